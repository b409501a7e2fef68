/* Bridges and cut routers, in time linear in the size of the network. It takes every router to have
 * transit, and each pair of a LAN for a link of its own; reach.h makes up for both. */
#pragma once

#include "graph/graph.h"

/* As graph_connected_pairs. */
uint64_t articulation_count(const struct graph *graph, const bool *down, uint64_t *by_link,
                            uint64_t *by_router);
