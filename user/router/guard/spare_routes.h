/* Spare routes as the kernel sees them: reading a route to copy, and adding and removing copies. */
#pragma once

#include "guard_layout.h"
#include "router/kernel/own_routes.h"

/* What a copy keeps of a route besides its prefix: the source address, the encapsulation, the MTU.
 */
struct route_extras {
    size_t size;
    _Alignas(struct nlattr) uint8_t attributes[384];
};

struct original {
    struct route route; /* `gateway` may be of the other family */
    bool can_be_copied;
    bool pushes_labels;
    bool is_retraction; /* Babel's: the prefix is unreachable until it has found a new way */
    struct route_extras extras;
};

/* Of an RTM_NEWROUTE or RTM_DELROUTE message. False unless it is about a plain IP prefix. */
bool original_parse(const struct nlmsghdr *message, struct original *original);

/* One way out for the copies of one port's routes. */
struct spare_way {
    uint32_t metric;
    unsigned ifindex; /* 0: there is none */
    bool is_tunnel;
    uint16_t slot;
};

/* The table for the copy of a route in TABLE. */
uint32_t spare_table(uint32_t table, const struct prefix *prefix);

/* Makes the gateways that the way needs. */
void spare_way_prepare(struct netlink *netlink, const struct spare_way *way);
/* Returns whether the kernel took it. It replaces a copy with the same metric. */
bool spare_route_add(struct netlink *netlink, uint32_t table, const struct prefix *prefix,
                     const struct spare_way *way, const void *extras, size_t size);
void spare_route_remove(struct netlink *netlink, uint32_t table, const struct prefix *prefix,
                        uint32_t metric);
/* The gateways too. */
void spare_routes_remove_all(struct netlink *netlink);
