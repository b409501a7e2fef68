/* The next hops of the copied routes, kept in line with the kernel's interfaces and neighbours.
 *
 * The kernel deletes routes without a notice when their interface, source address or nexthop object
 * goes. The next hops of such routes are then in doubt, and leave the answer to the kernel until no
 * route of the copy has them. */
#pragma once

#include "route_copy.h"
#include "router/kernel/interfaces.h"
#include "util/dict.h"

enum {
    HOP_NONE,
    HOP_KERNEL, /* of a route that the copy cannot stand in for */
};

/* It has no padding, so that it can be a key. */
struct hop_key {
    uint32_t ifindex;
    struct address gateway, source;
    bool is_own, unused;
    uint32_t object; /* the id of a nexthop object, or 0 */
};

struct hop {
    struct hop_key key;
    uint32_t routes;
    uint16_t sibling; /* the next one over the same gateway */
    bool is_doubted, is_resolved;
    uint8_t mac[ETH_ALEN];
};

struct next_hops {
    unsigned version;
    struct netlink *netlink;
    struct copy_head *head;
    interface_vec interfaces;
    struct dict keys, gateways;
    VEC(struct hop) all;    /* by number */
    u32_vec first_siblings; /* by gateway */
};

void next_hops_init(struct next_hops *hops, unsigned version, struct netlink *netlink,
                    struct copy_head *head);
void next_hops_free(struct next_hops *hops);

/* The number for one more route. HOP_KERNEL if there are too many. */
uint16_t next_hops_acquire(struct next_hops *hops, const struct hop_key *key);
void next_hops_release(struct next_hops *hops, uint16_t number);

bool next_hops_read_interfaces(struct next_hops *hops);
/* Takes a notice about an interface, an address, a neighbour or a nexthop object. Returns whether
 * routes may have gone unannounced. */
bool next_hops_take(struct next_hops *hops, const struct nlmsghdr *message);

/* Whether some route has a next hop that is in doubt. */
bool next_hops_are_doubted(const struct next_hops *hops);
/* Whether the copy can answer for some route that is not Sidestep's own. */
bool next_hops_are_useful(const struct next_hops *hops);
