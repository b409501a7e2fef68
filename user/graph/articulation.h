/* What a network cannot lose without falling apart, in time linear in its size. */
#pragma once

#include "graph/graph.h"

/* Returns how many ordered pairs of routers some path joins while the links in DOWN are down. Fills
 * in how many of those each link alone holds together, and how many pairs of others each router
 * does. Any of the three arrays may be NULL. */
uint64_t graph_connected_pairs(const struct graph *graph, const bool *down, uint64_t *by_link,
                               uint64_t *by_router);

/* Sets the bridges in BRIDGE, by link, and the cut routers in CUT, by router. */
void graph_articulations(const struct graph *graph, bool *bridge, bool *cut);
