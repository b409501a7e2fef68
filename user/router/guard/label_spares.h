/* Keeps the kernel switching labels toward a link that has lost its carrier.
 *
 * The kernel sends no labelled packet to such a link, and a label has no metric by which a copy
 * could wait behind its route. So these are made only after the failure. They leave by the way
 * round, to the MAC address that names the port.
 *
 * zebra deletes its route at once, and a copy takes the place until zebra has a new one. Anybody
 * else's route stays, and gets a second next hop for as long as the first is of no use. */
#pragma once

#include "router/guard/plan.h"
#include "router/kernel/netlink.h"

/* For an RTM_DELROUTE message of the family AF_MPLS. Returns whether it has made a copy. */
bool label_spares_replace(struct netlink *netlink, const port_plan_vec *ports,
                          const struct nlmsghdr *deletion);
/* Adds and removes second next hops. It removes the copies too, unless it KEEPS those that still
 * deliver. Returns whether anything of Sidestep's is left. */
bool label_spares_settle(struct netlink *netlink, const port_plan_vec *ports, bool keeps);
