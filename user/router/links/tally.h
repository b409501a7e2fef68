/* The message by which two neighbours count what a link loses (docs/design/wire-format.md).
 *
 * Each says how many frames it has sent. The other notes how many it has received by then, and
 * returns both numbers in its own next tally. This has no clock and no socket. */
#pragma once

#include <stddef.h>

#include "guard_layout.h"
#include "router/links/loss.h"
#include "router/links/unfit.h"

struct tally {
    uint32_t token, number; /* the first changes when the counts begin anew */
    uint32_t sent;
    uint32_t sent_us; /* by the sender's clock */
    struct loss_report report;

    uint32_t their_token; /* of the neighbour's last tally, which `reading` is about; or 0 */
    struct loss_reading reading;
    uint32_t their_us; /* its `sent_us`, and the time that has passed since it came */
};

/* What a link needs of the assessor. */
enum attention {
    ATTENTION_NONE,
    ATTENTION_LOSING, /* frames go missing */
    ATTENTION_URGENT, /* a verdict is near */
    ATTENTION_LOSSY,
};

/* What a port keeps of the exchange. */
struct tallies {
    struct tally own;
    uint32_t returned_number; /* of the last of its own that the neighbour has answered */
    uint32_t not_traffic;     /* tallies and echoes, which XDP counts as it does traffic */
    uint32_t clock_offset_us; /* from this clock to `their_us` */
    uint64_t sent_at;
    bool was_unfit;
    uint64_t told_changes, assessed; /* `changes` of the unfit links */
    enum attention attention;
};

/* Fills BYTES, which has GUARD_MAX_MESSAGE of room, and returns the size. HEADER gives `from` and
 * `to`. */
size_t tally_write(const struct tally *tally, const struct unfit *unfit,
                   struct guard_message header, uint64_t now, uint8_t *bytes);
/* False if it is malformed. The entries of UNFIT live from BORN_AT. */
bool tally_parse(const uint8_t *bytes, size_t size, uint64_t born_at, struct tally *tally,
                 struct unfit *unfit);
