/* Where a network breaks apart, whatever scheme protects it.
 *
 * advice/ answers a planner's questions: what is weak, what Sidestep changes (outlook.h), what
 * overloads (overload.h), and what to add (suggest.h). */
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
struct weak_places {
    VEC(struct weak_link) links;
    VEC(struct cut_router) routers;
};

/* WITH_PARTNERS takes a search for each link. */
struct weak_places weak_places_find(const struct graph *graph, bool with_partners);
void weak_places_free(struct weak_places *places);
