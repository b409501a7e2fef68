/* Follows packets through a network in which some routers have switched to new tables and the
 * others have not, over every such mixture at once.
 *
 * Mixtures are not tried one by one. The search follows a packet, and decides whether a router has
 * switched only when the packet comes to it and the two tables disagree. The decision holds for the
 * rest of that packet's way, so what is found can really happen. A place from which nothing bad was
 * found is remembered, unless an earlier decision barred a branch from it. That keeps the search
 * close to linear, and exact. */
#pragma once

#include "verify/walk.h"

enum side {
    SIDE_BEFORE,
    SIDE_AFTER,
    SIDES,
};

/* The two sets of tables. Their topologies may differ; routers are matched by SID index, and links
 * by id. A router that only one of them has always uses that one. */
struct mixture {
    struct network *networks[SIDES];
    const bool *down[SIDES]; /* by link */
    bool lingers[SIDES];     /* its routers still take packets from links that its topology lacks */
    /* By arc: an arc of the other side that comes in at the same interface, or NONE. */
    uint32_t *twins[SIDES];
};

/* Fills in `twins`. */
void mixture_match(struct mixture *mixture);
void mixture_free(struct mixture *mixture);

/* One router on a packet's way. */
struct mixture_hop {
    enum side side;    /* whose tables it uses, and whose positions these are */
    bool side_matters; /* the other tables would have done something else */
    uint32_t router;
    uint32_t arc; /* that it sends the packet over, or NONE if it drops it */
};
typedef VEC(struct mixture_hop) mixture_way;

/* Working memory for the packets that go to one router. */
struct mixture_search;

/* Takes over the destinations, which are the same addresses in the positions of each side. */
struct mixture_search *mixture_search_new(const struct mixture *mixture,
                                          destination_vec destinations[SIDES]);
void mixture_search_free(struct mixture_search *search);

/* The worst that any mixture does to a packet from the router with this SID index. Unless that is
 * delivery, it replaces WAY with an example. */
enum case_outcome mixture_worst(struct mixture_search *search, uint32_t index, uint32_t destination,
                                mixture_way *way);
