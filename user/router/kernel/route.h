/* One route of the kernel, and reading it from a netlink message. */
#pragma once

#include "router/kernel/netlink.h"

/* The kernel tells routes apart by table, prefix and metric. */
struct route {
    struct prefix prefix;
    struct address gateway, source; /* each may be absent */
    bool onlink;                    /* the gateway needs no route of its own */
    bool is_multipath;              /* when read, as are the next two */
    bool has_nexthop_object;
    uint8_t protocol;
    uint32_t table, metric;
    uint32_t ifindex; /* of the first next hop; 0 makes the prefix unreachable */
    uint32_t label;   /* to push, or 0 */
};
typedef VEC(struct route) route_vec;

/* For the answer to a lookup. Among IPv6 routes that share a nexthop object, as FRR's do, the
 * kernel names whichever this CPU has used first. Only the next hop is sure to be right. */
static inline bool route_may_be_another(const struct route *route)
{
    return route->has_nexthop_object && route->prefix.address.version == 6;
}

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
