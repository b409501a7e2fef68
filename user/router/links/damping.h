/* How long a link must be well before it is used again: longer each time that it flaps. */
#pragma once

#include <math.h>
#include <stdint.h>

/* Each failure adds 1 to a penalty that halves in this many hold-downs. */
#define DAMPING_HALF_LIFE 10
/* The penalty beyond this many doubles the hold-down, at most DAMPING_DOUBLINGS times. */
#define DAMPING_GRACE 2
#define DAMPING_DOUBLINGS 5

struct damping {
    double penalty;
    uint64_t failed_at;
};

static inline double damping_penalty(const struct damping *damping, uint64_t hold_down_ns,
                                     uint64_t now)
{
    return damping->penalty *
           exp2(-(double)(now - damping->failed_at) / (DAMPING_HALF_LIFE * hold_down_ns + 1.0));
}

static inline void damping_note_failure(struct damping *damping, uint64_t hold_down_ns,
                                        uint64_t now)
{
    damping->penalty = fmin(damping_penalty(damping, hold_down_ns, now) + 1,
                            DAMPING_GRACE + DAMPING_DOUBLINGS + 1);
    damping->failed_at = now;
}

static inline uint64_t damping_hold_ns(const struct damping *damping, uint64_t hold_down_ns,
                                       uint64_t now)
{
    double excess = ceil(damping_penalty(damping, hold_down_ns, now)) - DAMPING_GRACE;

    return hold_down_ns << (unsigned)fmin(fmax(excess, 0), DAMPING_DOUBLINGS);
}
