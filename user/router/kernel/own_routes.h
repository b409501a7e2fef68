/* Changing the routes that Sidestep puts into the kernel. */
#pragma once

#include "guard_layout.h"
#include "router/kernel/routes.h"
#include "util/dict.h"

/* A forwarding router's carry SIDESTEP_PROTOCOL, but for a default that zebra must not see. That
 * has the one protocol which every version of zebra ignores, and a metric just better than zebra's
 * own. */
#define HIDDEN_PROTOCOL RTPROT_REDIRECT
#define HIDDEN_METRIC 19

/* FRR 8.4's zebra must not see a guard's spares (guard/spares.h): it aborts if one is deleted just
 * as the IGP changes and withdraws that prefix. It ignores routes that claim to be the kernel's
 * own. Later versions list them, and BIRD would delete a route of HIDDEN_PROTOCOL. */
static inline uint8_t spare_protocol(uint32_t metric)
{
    return metric >= GUARD_SPARE_METRIC ? RTPROT_KERNEL : SIDESTEP_PROTOCOL;
}

static inline bool route_is_spare(const struct route *route)
{
    return route->protocol == spare_protocol(route->metric) &&
           (route->metric >= GUARD_SPARE_METRIC || route->metric == GUARD_SPARE_FIRST);
}

/* Of a forwarding router. */
bool route_is_own(const struct route *route);
/* Appends them, and sorts them. */
int routes_read_own(struct netlink *netlink, route_vec *routes, struct error *err);

/* Orders by table, prefix, then metric. */
int route_compare(const void *a, const void *b);
/* The first of the SORTED routes that is in ROUTE's table and has its prefix, or NULL. */
const struct route *routes_find(const route_vec *sorted, const struct route *route);

/* Turns the PRESENT routes, which are sorted, into the WANTED ones. It adds before it removes, and
 * goes on after a failure. A route over an interface that is down or gone is left out. PRESENT then
 * holds what is there, and WANTED is freed. Returns 1 if anything changed. */
int routes_sync(struct netlink *netlink, route_vec *present, route_vec *wanted, struct error *err);

/* Puts back the route to the subnet of an interface's address, as the kernel made it, unless it is
 * there or the interface is down. */
int routes_restore_subnet(struct netlink *netlink, const struct prefix *address, unsigned ifindex,
                          struct error *err);

/* Merges adjacent routes that lead the same way. It makes none of the prefixes in BARRED. */
void routes_aggregate(route_vec *routes, const struct dict *barred);
