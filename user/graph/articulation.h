/* What a network cannot lose without falling apart, in time linear in its size. */
#pragma once

#include "graph/graph.h"

/* Sets the bridges in BRIDGE, by link, and the cut routers in CUT, by router. */
void graph_articulations(const struct graph *graph, bool *bridge, bool *cut);
