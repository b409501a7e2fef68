/* A link that an update deletes still brings packets, from a neighbour that has not been updated
 * yet. So while the router settles, it keeps such links as though they were marked down. */
#pragma once

#include "topology/topology.h"

/* NEXT, with those links of ROUTER added that only OLD has; or NULL if there are none. It shares
 * memory with NEXT, which must outlive it, and has the same positions. */
struct topology *lingering_new(const struct topology *next, uint32_t router,
                               const struct topology *old);
void lingering_free(struct topology *view);
