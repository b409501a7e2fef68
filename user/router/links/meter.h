/* Turns two running counts, of frames sent at one end of a link and received at the other, into
 * frames lost.
 *
 * The two are never read at the same instant, and frames overtake each other. So their difference
 * jitters, and only a rise above its recent peak that lasts for two readings is a loss. */
#pragma once

#include <stdint.h>

struct count {
    uint64_t sent, lost;
};

static inline void count_add(struct count *sum, struct count more)
{
    sum->sent += more.sent;
    sum->lost += more.lost;
}

/* From 0 to 1. */
double count_share(struct count count);

/* Zero is one that starts afresh. */
struct meter {
    unsigned readings;
    uint32_t sent, received;
    uint32_t last_sent; /* between the last two readings */
    int64_t missing;
    /* The peak sinks to that of the last period, so that frames which only the receiver counts
     * hide no loss for long. */
    int64_t peak, period_peak;
    uint64_t period_ends_at;
};

/* Returns what happened before the last reading, now that this one confirms it. The counts may
 * wrap. */
struct count meter_read(struct meter *meter, uint32_t sent, uint32_t received, uint64_t period_ns,
                        uint64_t now);
