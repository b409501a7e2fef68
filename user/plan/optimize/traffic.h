/* Traffic that splits evenly at each hop, followed forward for loads and backward for prices.
 *
 * A demand whose ends are cut off from each other is left out. A detour whose waypoint is cut off
 * takes the shortest path. */
#pragma once

#include "plan/optimize/model.h"

/* What one routing does in every state. */
struct usage {
    double *utilisation;       /* by state, then by arc */
    struct utilisation *worst; /* by state */
};

static inline double *usage_in(const struct usage *usage, const struct model *model, uint32_t state)
{
    return usage->utilisation + (size_t)state * model->arc_count;
}

/* Where the segment between two routers is in a table by segment. */
static inline size_t segment_cell(const struct model *model, uint32_t from, uint32_t to)
{
    return (size_t)to * model->routers + from;
}

/* USAGE starts as zero. LIMITS, by state, may be NULL; a state whose limit is INFINITY is skipped.
 */
void usage_measure(struct usage *usage, const struct model *model, const routing_t *routing,
                   const double *limits);
void usage_free(struct usage *usage);

/* Fills PRICES, by segment, with what a unit of traffic pays when it pays TOLLS, by arc. A segment
 * without a route costs INFINITY. */
void traffic_prices(const struct model *model, uint32_t state, const double *tolls, double *prices);

/* The price of a detour from those of its two segments and of the shortest path. */
static inline double detour_price(double first, double second, double direct)
{
    return first + second < INFINITY ? first + second : direct;
}
