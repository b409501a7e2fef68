/* One minimisation. All of the paper's programmes are cases of it:
 *
 *     minimise   tunnel_cost * tunnels + sum over soft states of max(0, MLU - limit)
 *     such that  MLU <= limit in every hard state */
#pragma once

#include "plan/optimize/rows.h"

struct goal {
    const char *doing;
    const double *limits; /* by state; INFINITY leaves a state out */
    uint32_t hard_states; /* the first so many */
    double tunnel_cost;
    bool unsplit;
};

struct goal_step {
    const struct model *model;
    struct goal goal;
    struct rows rows;
    struct usage usage; /* of the routing that was tried last */
    routing_t best;     /* keeps the hard limits, and is unsplit if the goal is */
    double value, bound;
    bool stopped; /* by the budget, or for lack of memory */
};

/* What the linear programme tells the searches for an unsplit routing. */
struct relaxation {
    routing_t routing;
    double *levels; /* by state: its limit, or the routing's MLU in a soft state above it */
    /* No routing costs less than `bound` plus the regrets of its choices. They are by demand and
     * waypoint, and the demand's own end stands for the shortest path. */
    double bound, *regrets;
};

/* Measures a routing into step->usage, keeps it if it is the best, and returns its cost: INFINITY
 * if it breaks a hard limit. */
double step_try(struct goal_step *step, const routing_t *routing);
void step_raise_bound(struct goal_step *step, double bound);
/* Whether the best routing is this near its bound, in proportion once its value is above 1. */
bool step_is_within(const struct goal_step *step, double gap);
/* False once the best routing is proved optimal or BUDGET is spent. */
bool step_goes_on(struct goal_step *step, const struct budget *budget);
/* The highest utilisation that a row may have, by its own rounded coefficients, before it costs. */
double step_row_limit(const struct goal_step *step, uint32_t row, const routing_t *feasible);

static inline bool step_is_hard(const struct goal_step *step, uint32_t state)
{
    return state < step->goal.hard_states;
}

static inline double excess_over(double mlu, double limit)
{
    return mlu > limit + UTILISATION_TOLERANCE ? mlu - limit : 0;
}

struct outcome step_outcome(double value, double bound);

struct relaxation relaxation_solve(struct goal_step *step, const struct budget *budget);
/* The same, but the large demands that it would split do as in the best routing. What is still
 * split is then small, and easier to round. It has no regrets. */
struct relaxation relaxation_fix_large(struct goal_step *step, const struct budget *budget);
void relaxation_free(struct relaxation *relaxation);

/* Two ways from a relaxation to a better unsplit routing. */
void search_unsplit(struct goal_step *step, const struct relaxation *relaxation,
                    const struct budget *budget);
void branch_unsplit(struct goal_step *step, const struct relaxation *relaxation,
                    const struct budget *budget);
