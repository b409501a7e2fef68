/* How much a working link loses, and whether that is damage. It has no clock and no socket.
 *
 *            above the limit, again and again,       and the assessor has
 *            and nothing shows congestion            found a cleaner way
 *   clean ──────────────────────────────────► lossy ─────────────────────► avoided
 *     ▲                                         │                             │
 *     └──────── well under the limit for a while, longer after each relapse ──┘
 *
 * Each end measures what it sends, by the tallies that its neighbour returns (tally.h), and the
 * round trip by its echoes. A link is lossy for both ends when either says so.
 *
 * A policer drops without a queue, and passes for damage. But that loss leaves with the traffic and
 * comes back with it. Once that has been seen, loss at such a load counts as congestion. */
#pragma once

#include "router/links/congestion.h"
#include "router/links/meter.h"

/* Where the operator sets none. It is applied to probes alone. */
#define LOSS_DEFAULT_LIMIT 0.1
/* The figure that is shown covers this many seconds. */
#define LOSS_WINDOW 10

/* Weighs one stream of counts against a limit. */
struct judge {
    struct count block;
    unsigned score;
    uint64_t raised_at;
    struct count streak; /* since the score left 0 */
    uint64_t streak_since, traffic_before;
    struct count trial; /* of a lossy link, since it last lost too much */
    uint64_t trial_since;
};

/* What one end tells the other. */
struct loss_report {
    double share; /* of what it sends */
    bool is_losing, is_suspect, is_alert, is_lossy;
    enum queue_state queues;
};

/* Running counts that the neighbour has returned. */
struct loss_reading {
    uint32_t tallies_sent, tallies_received;
    bool has_traffic;
    uint32_t sent, received;
};

/* Zero is one that measures and never judges. Times are monotonic. */
struct loss {
    double limit;
    bool heeds_traffic;
    bool has_cleaner_way; /* set by the assessor */

    struct meter traffic, tallies, echoes;
    struct count sent[LOSS_WINDOW], returned[LOSS_WINDOW]; /* by second: one way, and both */
    uint64_t second, traffic_sent;
    uint64_t losing_until, alert_until, was_full_until;
    struct judge one_way, round_trip;
    struct congestion congestion;
    struct loss_report theirs;
    uint64_t theirs_until;

    bool is_lossy, is_avoided;
    uint64_t changed_at; /* `is_avoided`, that is */
    unsigned relapses;
    uint64_t lost_while_avoided;
    double policed_rate; /* frames a second */
    uint64_t policed_until, excused_until;
};

/* The link does not work, so what is missing until the next reading is no loss. */
void loss_pause(struct loss *loss, uint64_t now);
/* A frame seems to be missing. */
void loss_alert(struct loss *loss, uint64_t now);
/* Running counts: the number of the last echo that has returned, and how many have. */
void loss_read_echoes(struct loss *loss, uint32_t sent, uint32_t returned, uint64_t now);
void loss_read_tally(struct loss *loss, const struct loss_reading *reading, uint64_t now);
/* The neighbour's running counts begin anew. */
void loss_restart_tallies(struct loss *loss);
void loss_hear(struct loss *loss, struct loss_report theirs, uint64_t life_ns, uint64_t now);
/* Brings `is_lossy` and `is_avoided` up to date. */
void loss_judge(struct loss *loss, uint64_t now);

struct loss_report loss_report(const struct loss *loss, uint64_t now);
/* By either end's verdict. */
bool loss_is_excessive(const struct loss *loss);
bool loss_is_congestion(const struct loss *loss, uint64_t now);

/* Shares from 0 to 1, each negative if it is not measured. */
struct loss_figures {
    double out, in, round_trip;
    double worst; /* of the two directions, or else of the round trip */
};
struct loss_figures loss_figures(const struct loss *loss);
