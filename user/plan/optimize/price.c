#include "plan/optimize/price.h"

#include <string.h>

/* Adds to COSTS what a unit of each demand pays more on each detour. */
static void add_detour_prices(const struct model *model, const double *prices, double *costs)
{
    double *outward = xcalloc(model->routers, sizeof *outward);
    uint32_t from = NONE;

    for (uint32_t at = 0; at < model->demands.count; at++) {
        const struct demand *demand = &model->demands.at[at];
        const double *inward = prices + segment_cell(model, 0, demand->to);
        double *cost = costs + choice_at(model, at, 0), direct = inward[demand->from];

        if (direct == INFINITY)
            continue;
        for (uint32_t via = 0; from != demand->from && via < model->routers; via++)
            outward[via] = prices[segment_cell(model, demand->from, via)];
        from = demand->from;
        for (uint32_t via = 0; via < model->routers; via++)
            cost[via] += detour_price(outward[via], inward[via], direct) - direct;
    }
    free(outward);
}

/* Fills TOLLS, by arc, from the duals of one state's rows. Returns false if there are none. */
static bool collect_tolls(const struct goal_step *step, uint32_t state, const double *duals,
                          double *tolls, double *bound)
{
    const struct rows *rows = &step->rows;
    double total = 0;

    for (uint32_t at = 0; at < rows->list.count; at++)
        total += rows->list.at[at].state == state ? duals[at] : 0;
    if (total == 0)
        return false;

    /* A soft state's overload costs 1, so its duals may not add up to more. */
    double factor = step_is_hard(step, state) ? 1 : 1 / fmax(1, total);

    memset(tolls, 0, step->model->arc_count * sizeof *tolls);
    for (uint32_t at = 0; at < rows->list.count; at++) {
        const struct capacity_row *row = &rows->list.at[at];

        if (row->state != state)
            continue;
        tolls[row->arc] = factor * duals[at] / step->model->capacity[row->arc];
        *bound += factor * duals[at] * (row->shortest - step->goal.limits[state]);
    }
    return true;
}

/* Returns the part of the bound that the rows give. States that cut nothing off treat every detour
 * as two segments, so their prices are summed first. */
static double price_states(const struct goal_step *step, const double *duals, double *costs)
{
    const struct model *model = step->model;
    size_t segments = segment_cell(model, 0, model->routers);
    double *tolls = xcalloc(model->arc_count, sizeof *tolls);
    double *prices = xcalloc(segments, sizeof *prices), *sum = xcalloc(segments, sizeof *sum);
    double bound = 0;

    for (uint32_t state = 0; state < model->state_count; state++) {
        if (!collect_tolls(step, state, duals, tolls, &bound))
            continue;
        traffic_prices(model, state, tolls, prices);
        if (model->states[state].component) {
            add_detour_prices(model, prices, costs);
            continue;
        }
        for (size_t segment = 0; segment < segments; segment++)
            sum[segment] += prices[segment];
    }
    add_detour_prices(model, sum, costs);
    free(tolls);
    free(prices);
    free(sum);
    return bound;
}

double price_detours(const struct goal_step *step, const double *duals, double *costs)
{
    const struct model *model = step->model;

    memset(costs, 0, choice_at(model, model->demands.count, 0) * sizeof *costs);

    double bound = price_states(step, duals, costs);

    for (uint32_t demand = 0; demand < model->demands.count; demand++) {
        double least = 0;

        for (size_t at = choice_at(model, demand, 0); at < choice_at(model, demand + 1, 0); at++) {
            costs[at] = model->eligible[at]
                            ? step->goal.tunnel_cost + costs[at] * model->demands.at[demand].rate
                            : INFINITY;
            least = costs[at] < least ? costs[at] : least;
        }
        bound += least;
    }
    return bound;
}
