/* How many cases any scheme could deliver. It looks at the graph alone, never at the tables. */
#pragma once

#include "verify/risks.h"

/* Ordered pairs of routers that some path still joins. DOWN is by link. */
uint64_t connected_pairs(const struct graph *graph, const bool *down);
/* By link: how many of those pairs it alone holds together. Returns connected_pairs. */
uint64_t pairs_on_bridges(const struct graph *graph, const bool *down, uint64_t *pairs);

/* The sum of connected_pairs over all sets of exactly FAILURES risks. */
uint64_t count_connected(const struct graph *graph, const struct risks *risks, unsigned failures,
                         struct progress *progress);
/* About how many routers and links that visits. */
double count_connected_work(const struct graph *graph, const struct risks *risks,
                            unsigned failures);
