/* Who stands in for which upstream, given all that this router has seen and heard. It changes
 * nothing outside itself. */
#pragma once

#include "router/upstream/flood.h"
#include "router/upstream/steering.h"
#include "router/upstream/uplinks.h"

/* BGP counts as converged once the kernel's routes have been left alone for the first time, and at
 * the latest after the second. On the Internet they never are. */
#define CONVERGED_AFTER_QUIET_NS (30 * SECOND)
#define CONVERGED_AT_LATEST_NS (300 * SECOND)

/* Zero is none. */
struct stand_in {
    uint16_t group;
    uint8_t uplink;      /* if it is one of this router's own: its position, plus 1 */
    uint16_t index;      /* otherwise its router, and then the rest is set too */
    uint16_t first_port; /* of the way there: a position in the flood's ports */
    struct address ipv4; /* that router's */
    __be16 secret[3];
};

/* Arrays of two are by IP version, IPv4 first. */
struct choices {
    struct uplink_choice {
        enum port_state state;
        uint64_t failed_at;   /* since when it has not been in use, or 0 */
        uint64_t diverted_at; /* when it last was, or 0 */
        bool works, is_diverted;
        bool is_converging; /* it is diverted, or has come back and BGP has yet to follow */
        struct stand_in stand_ins[2]; /* also while it works */
    } uplinks[UPSTREAM_MAX];

    struct border_choice {
        uint16_t index;
        bool is_dead, is_diverted;
        unsigned upstreams, working;
        struct stand_in stand_ins[2]; /* for when it is dead */
    } * borders;
    unsigned border_count;

    struct stand_in unrouted[2]; /* for packets without a route, while BGP converges */
    bool covers_border; /* another router's upstream has failed, so packets may come back */
};

/* What the choices are made from. */
struct facts {
    const struct config *config; /* NULL before the first tables */
    const struct graph *usable;  /* its topology, for the ways to stand-ins */
    const struct graph *whole;   /* as the routing daemon sees it, for who is dead */
    const struct uplinks *uplinks;
    bool guards;
    uint64_t now, routes_changed_at;
};

/* STATES has that of each uplink's port. */
void choices_judge_uplinks(struct choices *choices, const struct facts *facts,
                           const enum port_state *states);
/* After that. It notes in FLOOD's adverts since when their routers are dead, and forgets some. */
void choices_make(struct choices *choices, const struct facts *facts, struct flood *flood);
void choices_free(struct choices *choices);
