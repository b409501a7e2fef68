/* How a long computation reports, and learns that it should stop, without printing. */
#pragma once

#include <stdbool.h>

struct progress {
    /* FRACTION is 0 to 1, or negative when unknown. Returns false to ask for a stop. It may be
     * called often and from any thread. */
    bool (*report)(struct progress *self, const char *doing, double fraction);
};

/* PROGRESS may be NULL. */
static inline bool progress_report(struct progress *progress, const char *doing, double fraction)
{
    return !progress || progress->report(progress, doing, fraction);
}
