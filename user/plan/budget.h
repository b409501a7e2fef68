/* How long a search may go on: until a deadline, or until its user asks it to stop.
 *
 * plan/ holds the offline optimisers and their access to the solver. It calls protect/, graph/,
 * topology/ and util/. */
#pragma once

#include <math.h>

#include "util/clock.h"
#include "util/progress.h"

struct budget {
    struct progress *progress; /* or NULL */
    double deadline;           /* as clock_seconds() counts; INFINITY for none */
};

static inline struct budget budget_start(struct progress *progress, double seconds)
{
    return (struct budget){progress, clock_seconds() + seconds};
}

static inline double budget_seconds_left(const struct budget *budget)
{
    return fmax(0, budget->deadline - clock_seconds());
}

/* The first FRACTION of the time that is left, for one step of several. */
static inline struct budget budget_share(const struct budget *budget, double fraction)
{
    return budget_start(budget->progress, fraction * budget_seconds_left(budget));
}

/* Reports progress, and says whether to go on. Any thread may call it. */
static inline bool budget_allows(const struct budget *budget, const char *doing, double fraction)
{
    return progress_report(budget->progress, doing, fraction) && clock_seconds() < budget->deadline;
}
