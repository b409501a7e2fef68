/* Finds the router at the far end of an upstream's link. The kernel has no route over an upstream
 * that BGP does not prefer, so routes alone do not tell. */
#pragma once

#include "router/kernel/interfaces.h"

/* By IP version, IPv4 first. */
struct gateways {
    struct address addresses[2]; /* each may be absent */
    bool is_guess[2];            /* neither a route nor a BGP session names it */
    bool has_routes;             /* other than to the interface's subnets */
};

/* It takes the gateway of a route over the interface; or else a BGP peer there; or else the other
 * address of a /30, /31 or /127; or else the only neighbour that the kernel knows there. */
struct gateways gateways_find(struct netlink *netlink, const struct interface *interface,
                              const struct prefix *subnets, unsigned subnet_count);
