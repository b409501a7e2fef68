/* Turns the choices into what the kernel should have. */
#pragma once

#include "router/upstream/carriage.h"

/* In order of first mention. */
struct upstream_groups wishes_list_groups(const struct uplinks *uplinks);
/* It gives the kernel the gateways that the ways to other routers need. */
struct steering wishes_make(const struct choices *choices, const struct uplinks *uplinks,
                            const struct flood *flood, struct carriage *carriage,
                            struct netlink *netlink);
