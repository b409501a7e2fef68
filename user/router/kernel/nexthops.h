/* The kernel's nexthop objects, as in `ip nexthop`. */
#pragma once

#include "router/kernel/netlink.h"

/* The gateway needs no route. An object with that ID stays as it is, unless this REPLACES it.
 * Returns 0 or an errno value. */
int nexthop_add(struct netlink *netlink, uint32_t id, uint8_t protocol, unsigned ifindex,
                const struct address *gateway, bool replaces);
/* Only if it carries PROTOCOL. */
void nexthop_remove(struct netlink *netlink, uint32_t id, uint8_t protocol);
/* A sum over the objects on an interface, or on all for 0, but for those of PROTOCOL. */
uint32_t nexthops_digest(struct netlink *netlink, unsigned ifindex, uint8_t protocol);
