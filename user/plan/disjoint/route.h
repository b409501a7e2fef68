/* Where one path's packets go in one state of the network, by plain Dijkstra. */
#pragma once

#include "plan/disjoint/bitset.h"

/* Fills EDGES with every branch of the path, or of the shortest path if FAILURE cuts a waypoint
 * off. Returns false, and no edges, if it separates the ends. FAILURE may be NULL. */
bool route_edges(const struct disjoint_problem *problem, const struct sr_path *path,
                 const struct failure *failure, word_t *edges);

/* Sets a conflict's kind and link from its cut flows and the edges that each flow uses. */
void conflict_settle(struct conflict *conflict, const struct disjoint_problem *problem,
                     const word_t *a, const word_t *b);

static inline bool failure_ends_flow(const struct failure *failure, struct flow flow)
{
    return failure_is_of_router(failure, flow.from) || failure_is_of_router(failure, flow.to);
}
