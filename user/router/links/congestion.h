/* Tells a full link from a damaged one. A full link has a queue somewhere: one that overflows at
 * either end, or one in between that lengthens the round trip. It has no clock and no socket. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum queue_state {
    QUEUES_UNKNOWN,
    QUEUES_CLEAR,
    QUEUES_FULL,
};

/* Zero is one that knows nothing. Times are monotonic. */
struct congestion {
    uint64_t usual_ns; /* the round trip without a queue */
    uint64_t batch_ns;
    unsigned batched;
    uint8_t slow; /* a bit for each of the last round trips */
    uint64_t slow_until;

    uint64_t drops, looked_at, steady_since, full_until; /* of this router's own queues */
};

/* While the link IS_LOSING, a longer round trip never becomes the usual one. */
void congestion_note_round_trip(struct congestion *congestion, uint64_t ns, bool is_losing,
                                uint64_t now);
/* DROPS is a running count. */
void congestion_note_queues(struct congestion *congestion, uint64_t drops, bool is_backed_up,
                            uint64_t now);

enum queue_state congestion_of_queues(const struct congestion *congestion, uint64_t now);

static inline bool congestion_is_seen(const struct congestion *congestion, uint64_t now)
{
    return now < congestion->slow_until || now < congestion->full_until;
}
