/* Which upstream takes the traffic of one that has failed. The daemon and verify both ask here. */
#pragma once

#include "graph/graph.h"

/* An upstream that works. */
struct candidate {
    uint32_t router; /* a position in the topology */
    uint16_t group;
    uint32_t which; /* the caller's; the lowest wins among one router's */
};
typedef VEC(struct candidate) candidate_vec;

/* What routers call a group among themselves. Never 0. */
uint16_t stand_in_group_id(const char *name);

/* The nearest of a GROUP, and of equally near ones that at the lowest index; or NULL. DISTANCE is
 * by router, from the one that asks, over the links that still work. Without a TOPOLOGY, all
 * candidates are that router's own. */
const struct candidate *stand_in_choose(const struct topology *topology, const distance_t *distance,
                                        const candidate_vec *candidates, uint16_t group);
