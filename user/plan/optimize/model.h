/* The network in each of its states: state 0 is intact, and state N follows failure N - 1.
 *
 * Everything is visited in order of router index and link id. Rounding errors decide ties in the
 * solver, so even sums must not depend on the order of the file. */
#pragma once

#include "plan/optimize/optimize.h"
#include "topology/demands.h"

struct network_state {
    uint32_t *component; /* by router; NULL unless the failure cuts routers off */
    u32_vec *dags;       /* by target: its shortest-path arcs, those of nearer routers first */
};

typedef VEC(struct demand) demand_list;

/* A demand that one of the user's policies steers. */
struct pinned {
    const struct policy *policy;
    double rate;
};

struct model {
    const struct optimize_problem *problem;
    const struct graph *graph;
    uint32_t routers, arc_count, state_count;
    uint32_t *order;     /* the routers by index */
    uint32_t *component; /* by router, with nothing failed */
    u32_vec arcs;        /* in service */
    double *capacity;    /* by arc */
    struct network_state *states;
    demand_list demands; /* scaled, and only those that have a route and may move */
    VEC(struct pinned) pinned;
    double unroutable; /* bit/s */
    bool *eligible;    /* by demand, then by waypoint */
};

/* A part of a demand that goes through a waypoint. */
struct detour_share {
    uint32_t demand, via;
    double share;
};
/* What no detour takes follows the shortest path. */
typedef VEC(struct detour_share) routing_t;

int model_init(struct model *model, const struct optimize_problem *problem,
               const struct budget *budget, struct error *err);
void model_free(struct model *model);

/* What a state carries without tunnels: the demands, and each segment of the pinned ones as a
 * demand of its own. The caller frees the list. */
demand_list model_state_demands(const struct model *model, const struct network_state *state);

void routing_copy(routing_t *into, const routing_t *from);
/* By demand, then by waypoint. */
void routing_sort(routing_t *routing, const struct model *model);

static inline bool state_connects(const struct network_state *state, uint32_t a, uint32_t b)
{
    return !state->component || state->component[a] == state->component[b];
}

static inline const struct failure *state_failure(const struct model *model, uint32_t state)
{
    return state ? &model->problem->failures->list.at[state - 1] : NULL;
}

/* Where a demand and a waypoint are in tables by both. */
static inline size_t choice_at(const struct model *model, uint32_t demand, uint32_t via)
{
    return (size_t)demand * model->routers + via;
}
