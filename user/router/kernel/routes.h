/* The kernel's routes: reading anybody's, and changing those that carry SIDESTEP_PROTOCOL. */
#pragma once

#include "router/kernel/netlink.h"
#include "util/dict.h"

/* The kernel tells routes apart by table, prefix and metric. */
struct route {
    struct prefix prefix;
    struct address gateway, source; /* each may be absent */
    bool onlink;                    /* the gateway needs no route of its own */
    bool is_multipath;              /* when read, as is the next */
    uint8_t protocol;
    uint32_t table, metric;
    uint32_t ifindex; /* of the first next hop; 0 makes the prefix unreachable */
    uint32_t label;   /* to push, or 0 */
};
typedef VEC(struct route) route_vec;

/* Of an RTM_NEWROUTE or RTM_DELROUTE message. False unless it is a unicast IPv4 or IPv6 route. */
bool route_parse(const struct nlmsghdr *message, struct route *route);
/* The gateway of such a message's next hop on an interface, of either version; it may be absent. */
struct address route_gateway_on(const struct nlmsghdr *message, unsigned ifindex);
/* The address in an RTA_VIA attribute, if it is one of IPv6. */
struct address route_via(const struct nlattr *attribute);
/* Whether such a message is about a route with any kind of encapsulation. */
bool route_encapsulates(const struct nlmsghdr *message);
/* Whether that is SRv6, or a behaviour of a SID. */
bool route_uses_srv6(const struct nlmsghdr *message);
/* The gateway of such a message, if the route does nothing but send to that one, and for good.
 * Otherwise it is no address. */
struct address route_plain_gateway(const struct nlmsghdr *message);
/* The incoming label of such a message, or NONE if it is not about an MPLS route. */
uint32_t route_incoming_label(const struct nlmsghdr *message);
/* Starts a request for every route, of every family and table. */
void routes_begin_dump(struct netlink *netlink);
/* Asks for one table, on a socket that serves nothing else. Returns 0 or an errno value. */
int routes_begin_table_dump(struct netlink *netlink, unsigned version, uint8_t table);
/* Appends Sidestep's own, and sorts them. */
int routes_read_own(struct netlink *netlink, route_vec *routes, struct error *err);
/* Finds the route to exactly PREFIX, if the host's own packets for that would take one. */
bool routes_look_up(struct netlink *netlink, const struct prefix *prefix, struct route *route);
/* Appends the labels that the kernel has routes for. */
int routes_read_labels(struct netlink *netlink, u32_vec *labels, struct error *err);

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

/* In all tables. Reads one counter, however many there are. */
unsigned long routes_count_ipv6(void);
