#include "plan/disjoint/subgraphs.h"

static distance_t pair_cost(const struct subgraphs *subgraphs, const struct sr_path paths[2])
{
    distance_t worst = 0;

    for (const struct sr_path *path = paths; path < paths + 2; path++) {
        distance_t cost = 0;

        for (uint32_t at = 1; at < path->count; at++)
            cost +=
                subgraphs->cost[segment_at(subgraphs, path->routers[at - 1], path->routers[at])];
        worst = cost > worst ? cost : worst;
    }
    return worst;
}

void disjoint_settle(struct disjoint_result *result, const struct disjoint_problem *problem,
                     const struct subgraphs *single_links, const struct flow flows[2],
                     unsigned detours, const struct budget *budget)
{
    struct disjoint_result easier = disjoint_search(single_links, flows, detours, budget);

    if (!easier.proved)
        return;
    if (!easier.found || (result->found && pair_cost(single_links, result->paths) ==
                                               pair_cost(single_links, easier.paths))) {
        result->proved = true;
        return;
    }

    struct pair_check check = disjoint_check(problem, easier.paths, 1, budget);

    if (check.conflicts.count) {
        result->near_miss = check.conflicts.at[0];
        if (single_links->has_delays)
            result->bound_us = (double)pair_cost(single_links, easier.paths) / COST_PER_US;
    } else if (check.complete) {
        *result = easier;
    }
    pair_check_free(&check);
}
