/* Where a network breaks apart, whatever scheme protects it. */
#pragma once

#include "graph/graph.h"

/* A link that splits the network alone, or with one other. */
struct weak_link {
    uint32_t link;
    uint32_t partner; /* NONE: alone. Otherwise the one with which it cuts the most. */
    uint64_t pairs;   /* ordered pairs of routers that lose their last path */
};

struct cut_router {
    uint32_t router;
    uint64_t pairs; /* of other routers */
};

/* Each list has the worst first, and links that split it alone before the others. */
struct weak_spots {
    VEC(struct weak_link) links;
    VEC(struct cut_router) routers;
};

struct weak_spots weak_spots_find(const struct graph *graph);
void weak_spots_free(struct weak_spots *spots);
