#include "plan/optimize/step.h"

#include <stdio.h>

/* A value this near its bound, in proportion once above 1, is worth no more work; and ten times as
 * far, which the solver's tolerances can add up to, still counts as optimal. */
static const double CLOSED_GAP = 1e-6;

static double cost_of(const struct goal_step *step, const routing_t *routing)
{
    double cost = 0;

    for (uint32_t state = 0; state < step->model->state_count; state++) {
        double excess = excess_over(step->usage.worst[state].mlu, step->goal.limits[state]);

        if (excess && step_is_hard(step, state))
            return INFINITY;
        cost += excess;
    }
    vec_each (detour, routing)
        cost += step->goal.tunnel_cost * detour->share;
    return cost;
}

static bool is_unsplit(const routing_t *routing)
{
    vec_each (detour, routing) {
        if (detour->share != 1)
            return false;
    }
    return true;
}

double step_try(struct goal_step *step, const routing_t *routing)
{
    usage_measure(&step->usage, step->model, routing, step->goal.limits);

    double cost = cost_of(step, routing);

    if (cost < step->value && (!step->goal.unsplit || is_unsplit(routing))) {
        step->value = cost;
        routing_copy(&step->best, routing);
    }
    return cost;
}

void step_raise_bound(struct goal_step *step, double bound)
{
    if (step->goal.unsplit && step->goal.tunnel_cost)
        bound = ceil(bound - 1e-3);
    if (bound > step->bound)
        step->bound = bound;
}

static bool gap_is_within(double value, double bound, double gap)
{
    return value < INFINITY && value - bound <= gap * fmax(1, value);
}

bool step_is_within(const struct goal_step *step, double gap)
{
    return gap_is_within(step->value, step->bound, gap);
}

struct outcome step_outcome(double value, double bound)
{
    return (struct outcome){value, fmin(bound, value),
                            gap_is_within(value, bound, 10 * CLOSED_GAP)};
}

bool step_goes_on(struct goal_step *step, const struct budget *budget)
{
    char doing[80];

    if (step_is_within(step, CLOSED_GAP))
        return false;
    snprintf(doing, sizeof doing, "%s: %.4g, bound %.4g", step->goal.doing, step->value,
             step->bound);
    if (budget_allows(budget, doing, -1) && !step->rows.full)
        return true;
    step->stopped = true;
    return false;
}

double step_row_limit(const struct goal_step *step, uint32_t row, const routing_t *feasible)
{
    uint32_t state = step->rows.list.at[row].state;

    if (!step_is_hard(step, state))
        return step->goal.limits[state];
    return fmax(step->goal.limits[state], row_utilisation(&step->rows, row, feasible));
}
