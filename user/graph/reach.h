/* Which routers a path still joins, and what a network cannot lose without falling apart. */
#pragma once

#include "graph/graph.h"

/* Sets in REACHED, by router, those with a path to one of the COUNT ROOTS, and returns how many
 * they are. DOWN is by link, or NULL. */
uint32_t graph_reach(const struct graph *graph, const bool *down, const uint32_t *roots,
                     uint32_t count, bool *reached);

/* Returns how many ordered pairs of routers some path joins while the links in DOWN are down. Fills
 * in how many of those each link or attachment alone holds together, and how many pairs of others
 * each router does. Any of the three arrays may be NULL. */
uint64_t graph_connected_pairs(const struct graph *graph, const bool *down, uint64_t *by_link,
                               uint64_t *by_router);
/* About how many routers and links that visits, with BY_LINK or without. */
double graph_connected_work(const struct graph *graph, bool by_link);

/* Sets the bridges in BRIDGE, by link, and the cut routers in CUT, by router. */
void graph_articulations(const struct graph *graph, bool *bridge, bool *cut);
