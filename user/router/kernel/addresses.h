/* The addresses, routes and neighbours that carry SIDESTEP_PROTOCOL. */
#pragma once

#include "router/kernel/netlink.h"

#define LOOPBACK_IFINDEX 1

struct host_address {
    struct prefix prefix;
    unsigned ifindex;
    bool ours;
};
typedef VEC(struct host_address) host_address_vec;

/* Replaces what ADDRESSES held. */
int addresses_read(struct netlink *netlink, host_address_vec *addresses, struct error *err);
/* Adds what is missing, and removes what is ours and not wanted. It goes on after a failure.
 * Returns 1 if it added an address whose loss takes routes with it: IPv4, or on the loopback. */
int addresses_sync(struct netlink *netlink, const host_address_vec *wanted, struct error *err);

struct host_route {
    struct prefix prefix;
    struct address gateway, source; /* each may be absent */
    unsigned ifindex;
};
typedef VEC(struct host_route) host_route_vec;

/* Likewise for routes, whose gateways are taken to be on the link. It sorts WANTED, and aggregates
 * it if it is long. */
int routes_sync(struct netlink *netlink, host_route_vec *wanted, struct error *err);

int neighbour_pin(struct netlink *netlink, unsigned ifindex, const struct address *address,
                  const uint8_t *mac, struct error *err);
