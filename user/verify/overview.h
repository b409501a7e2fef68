/* A first look at a network: its weak spots, and how much of it the tables protect. */
#pragma once

#include "protect/summary.h"

typedef VEC(const char *) name_vec;

/* Names are sorted. */
struct overview {
    name_vec bridges, cut_routers;
    VEC(name_vec) components; /* largest first */
    bool compiled;            /* false: that would have been slow, and there is no summary */
    unsigned asked_depth;     /* which the topology's may have been lowered from */
    struct summary summary;
    const struct link *tightest; /* one with the smallest MTU, or NULL */
    const struct router
        *cramped; /* of those that run Sidestep, one with the least headroom, or NULL */
};

/* Unless THOROUGH, lowers the depth of a large network until compiling it is quick, or does not
 * compile it. Free OVERVIEW even after a failure. */
int overview_take(struct overview *overview, struct topology *topology, bool thorough,
                  struct progress *progress, struct error *err);
void overview_free(struct overview *overview);
