/* Arc-disjoint spanning trees toward every router (Edmonds' theorem, built as in Lovász's proof).
 *
 * One bridge would leave a whole network a single tree, so the graph is split at its bridges into
 * parts. Each part has as many trees as it is link-connected, toward each of its own routers. */
#pragma once

#include "graph/distances.h"

struct forest {
    const struct distances *distances;
    uint32_t *part;       /* by router */
    unsigned *tree_count; /* by part; 0 for a lone router */
    uint32_t **arcs;      /* by root: the arc that leaves each router, tree after tree */
};

struct forest *forest_new(const struct distances *distances, unsigned max_trees);
void forest_free(struct forest *forest);

/* The last router of SOURCE's part on the way to a TARGET that it reaches. */
uint32_t forest_root_toward(const struct forest *forest, uint32_t source, uint32_t target);

static inline uint32_t forest_arc(const struct forest *forest, uint32_t root, unsigned tree,
                                  uint32_t router)
{
    return forest->arcs[root][(size_t)tree * forest->distances->graph->router_count + router];
}
