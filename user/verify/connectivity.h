/* How many cases any scheme could deliver. It looks at the graph alone, never at the tables. */
#pragma once

#include "verify/risks.h"

/* The sum of the connected pairs over all sets of exactly FAILURES risks. */
uint64_t count_connected(const struct graph *graph, const struct risks *risks, unsigned failures,
                         struct progress *progress);
/* About how many routers and links that visits. */
double count_connected_work(const struct graph *graph, const struct risks *risks,
                            unsigned failures);
