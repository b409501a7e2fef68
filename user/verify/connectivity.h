/* How many cases any scheme could deliver. It looks at the graph alone, never at the tables. */
#pragma once

#include "verify/destinations.h"
#include "verify/risks.h"

/* The sum of the connected pairs over all sets of exactly FAILURES risks. A pair is two routers,
 * or if GROUPS is not NULL, a router and one of those. */
uint64_t connectivity_count(const struct graph *graph, const struct risks *risks,
                            const group_vec *groups, unsigned failures, struct progress *progress);
/* The same for the pairs whose second router is one of ROUTERS. */
uint64_t connectivity_count_toward(const struct graph *graph, const struct risks *risks,
                                   const u32_vec *routers, unsigned failures);
/* About how many routers and links that visits. */
double connectivity_work(const struct graph *graph, const struct risks *risks, unsigned failures);
