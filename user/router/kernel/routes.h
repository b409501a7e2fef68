/* Reading the kernel's routes, whoever made them. */
#pragma once

#include "router/kernel/route.h"

/* Starts a request for every route, of every family and table. */
void routes_begin_dump(struct netlink *netlink);
/* Asks for one table, on a socket that serves nothing else. Returns 0 or an errno value. */
int routes_begin_table_dump(struct netlink *netlink, unsigned version, uint8_t table);
/* Opens DUMP, and asks for the main table's routes, over one interface unless IFINDEX is 0. Returns
 * as that does, and DUMP is to be closed either way. */
int routes_open_main_dump(struct netlink *dump, unsigned version, unsigned ifindex);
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
