/* The answer of optimize, for people and as JSON. */
#pragma once

#include "cli/plan/planning.h"
#include "plan/optimize/optimize.h"

struct optimize_view {
    const struct planning *planning;
    const struct optimize_problem *problem;
    const struct optimize_result *result;
};

/* Unless ALL, long lists are cut to their worst or first rows. */
void optimize_print(const struct optimize_view *view, bool all);
json_t *optimize_json(const struct optimize_view *view);

/* The share of the value that is not proved necessary. */
static inline double outcome_gap(struct outcome outcome)
{
    return outcome.value > 0 ? (outcome.value - outcome.bound) / outcome.value : 0;
}
