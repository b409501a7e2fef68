/* Reading the kernel's routes, whoever made them. */
#pragma once

#include "router/kernel/route.h"

/* Starts a request for every route, of every family and table. */
void routes_begin_dump(struct netlink *netlink);
/* Asks for one table, on a socket that serves nothing else. Returns 0 or an errno value. */
int routes_begin_table_dump(struct netlink *netlink, unsigned version, uint8_t table);
/* Returns whether it wants more. */
typedef bool route_visitor(const struct route *route, const struct nlmsghdr *message,
                           void *context);
/* Shows VISITOR the main table's routes, over one interface unless IFINDEX is 0. Returns 0 or an
 * errno value, which is ECANCELED if VISITOR has had enough. */
int routes_visit_main(unsigned version, unsigned ifindex, route_visitor *visitor, void *context);
/* Sends the request that has been begun, and appends those routes of the answer that are WANTED.
 * Returns 0 or an errno value. */
int routes_collect(struct netlink *netlink, bool (*wanted)(const struct route *),
                   route_vec *routes);
/* Finds the route to exactly PREFIX, if the host's own packets for that would take one. */
bool routes_look_up(struct netlink *netlink, const struct prefix *prefix, struct route *route);
/* Appends the labels that the kernel has routes for. */
int routes_read_labels(struct netlink *netlink, u32_vec *labels, struct error *err);

/* In all tables. Reads one counter, however many there are. */
unsigned long routes_count_ipv6(void);
