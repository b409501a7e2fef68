/* The table behind spares.h: for each prefix its best route over a core link, and the copies of it
 * that the kernel has. */
#pragma once

#include "router/guard/plan.h"
#include "router/guard/spare_routes.h"
#include "router/kernel/neighbours.h"

struct copy {
    uint32_t metric;  /* of the route */
    uint32_t extras;  /* number in `extras` */
    uint32_t reading; /* the last in which the route was seen */
    uint16_t slot;    /* of its port; FIB_NO_PORT once the route needs no copy */
    bool is_bgp, is_static, pushes_labels;
    bool is_retracted; /* a route that says "unreachable" has taken its place */
    uint64_t lost_at;  /* when the route was deleted, or 0 */
    struct installed {
        uint32_t metric; /* 0: there is none */
        uint32_t ifindex, extras, reading;
    } installed[2];
};

struct gateway_use {
    struct address address;
    uint8_t unused;
    uint16_t slot;
};

/* With `netlink` set and the rest zero, it is an empty one. */
struct copies {
    struct netlink *netlink;
    port_plan_vec ports;
    struct dict bypassed;
    neighbour_entry_vec neighbours; /* the kernel's, which tell the members of a LAN apart */
    struct dict gateways;           /* of the routes in this reading, as struct gateway_use */

    struct dict keys; /* numbers the entries by table and prefix */
    VEC(struct copy) entries;
    struct dict extras;
    u32_vec unsettled; /* entries whose copies may have to change */
    uint32_t reading;

    bool omits_bgp;
    uint32_t counts[2];     /* of entries with a port, by is_bgp */
    unsigned long left_out; /* in this reading */
    bool lacks_neighbour;   /* a route leads to a member of a LAN that is yet unknown */
    bool uses_nexthop_objects;
};

void copies_free(struct copies *copies);

/* Takes an RTM_NEWROUTE or RTM_DELROUTE message, and touches no route. Returns false if it shows
 * that someone else has removed a copy. */
bool copies_take(struct copies *copies, const struct nlmsghdr *message, bool is_notice);
/* These enclose a reading of all routes. */
void copies_begin_reading(struct copies *copies);
void copies_end_reading(struct copies *copies);

/* Adds and removes copies, of ALL routes or of those that have changed. Returns when the next copy
 * of a deleted route is to go, among those. */
uint64_t copies_settle(struct copies *copies, bool all);
