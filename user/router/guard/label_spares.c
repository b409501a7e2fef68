#include "router/guard/label_spares.h"

#include <arpa/inet.h>
#include <linux/mpls.h>
#include <string.h>

#include "router/kernel/interfaces.h"
#include "router/kernel/routes.h"
#include "router/kernel/sysctl.h"

struct label_hop {
    unsigned ifindex; /* 0: there is none */
    uint8_t via_size, labels_size;
    uint8_t via[sizeof(struct rtvia) + 16];
    uint8_t labels[4 * FIB_MAX_LABELS];
};

struct label_route_of_kernel {
    uint32_t label;
    uint8_t protocol;
    unsigned real_hops;
    struct label_hop real, spare;
};
typedef VEC(struct label_route_of_kernel) label_route_vec;

static void read_hop_attribute(const struct nlattr *attribute, struct label_hop *hop)
{
    uint16_t type = mnl_attr_get_type(attribute), size = mnl_attr_get_payload_len(attribute);

    if (type == RTA_OIF)
        hop->ifindex = mnl_attr_get_u32(attribute);
    if (type == RTA_VIA && size <= sizeof hop->via)
        memcpy(hop->via, mnl_attr_get_payload(attribute), hop->via_size = size);
    if (type == RTA_NEWDST && size <= sizeof hop->labels)
        memcpy(hop->labels, mnl_attr_get_payload(attribute), hop->labels_size = size);
}

/* The slot that a spare next hop names, or FIB_NO_PORT for any other. */
static uint16_t slot_named_by(const struct label_hop *hop)
{
    const uint8_t *mac = hop->via + sizeof(struct rtvia);
    const uint32_t start = htonl(GUARD_SPARE_MAC_START);

    return hop->via_size == sizeof(struct rtvia) + ETH_ALEN && !memcmp(mac, &start, sizeof start)
               ? mac[4] << 8 | mac[5]
               : FIB_NO_PORT;
}

static void add_hop(struct label_route_of_kernel *route, const struct label_hop *hop)
{
    bool is_spare = slot_named_by(hop) != FIB_NO_PORT;

    *(is_spare ? &route->spare : &route->real) = *hop;
    route->real_hops += !is_spare;
}

static struct label_route_of_kernel parse(const struct nlmsghdr *message)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *multipath = netlink_attribute(message, sizeof *header, RTA_MULTIPATH),
                        *attribute;
    struct label_route_of_kernel route = {route_incoming_label(message),
                                          .protocol = header->rtm_protocol};
    const struct rtnexthop *next = multipath ? mnl_attr_get_payload(multipath) : NULL;
    struct label_hop hop = {0};

    for (int left = multipath ? mnl_attr_get_payload_len(multipath) : 0;
         left && RTNH_OK(next, left); left -= RTNH_ALIGN(next->rtnh_len), next = RTNH_NEXT(next)) {
        hop = (struct label_hop){.ifindex = next->rtnh_ifindex};
        for (attribute = (const struct nlattr *)(next + 1); mnl_attr_ok(
                 attribute, (int)((const char *)next + next->rtnh_len - (const char *)attribute));
             attribute = mnl_attr_next(attribute))
            read_hop_attribute(attribute, &hop);
        add_hop(&route, &hop);
    }
    if (multipath)
        return route;
    mnl_attr_for_each (attribute, message, sizeof *header)
        read_hop_attribute(attribute, &hop);
    add_hop(&route, &hop);
    return route;
}

static void put_hop(struct nlmsghdr *message, const struct label_hop *hop)
{
    if (!hop->ifindex)
        return;
    struct rtnexthop *next = mnl_nlmsg_put_extra_header(message, sizeof *next);

    next->rtnh_ifindex = (int)hop->ifindex;
    if (hop->via_size)
        mnl_attr_put(message, RTA_VIA, hop->via_size, hop->via);
    if (hop->labels_size)
        mnl_attr_put(message, RTA_NEWDST, hop->labels_size, hop->labels);
    next->rtnh_len = (char *)mnl_nlmsg_get_payload_tail(message) - (char *)next;
}

/* A route without next hops is deleted. */
static bool write_route(struct netlink *netlink, const struct label_route_of_kernel *route,
                        uint16_t flags)
{
    const struct rtmsg header = {.rtm_family = AF_MPLS,
                                 .rtm_dst_len = 20,
                                 .rtm_table = RT_TABLE_MAIN,
                                 .rtm_protocol = route->protocol,
                                 .rtm_type = RTN_UNICAST};
    bool has_hops = route->real.ifindex || route->spare.ifindex;
    struct nlmsghdr *message = netlink_begin(netlink, has_hops ? RTM_NEWROUTE : RTM_DELROUTE,
                                             has_hops ? flags : 0, &header, sizeof header);

    mnl_attr_put_u32(message, RTA_DST, htonl(route->label << MPLS_LS_LABEL_SHIFT | MPLS_LS_S_MASK));
    if (has_hops) {
        struct nlattr *hops = mnl_attr_nest_start(message, RTA_MULTIPATH);

        put_hop(message, &route->real);
        put_hop(message, &route->spare);
        mnl_attr_nest_end(message, hops);
    }
    return !netlink_call(netlink, NULL, NULL);
}

static bool leads_to(const struct label_hop *hop, const struct port_plan *port)
{
    const uint8_t *via = hop->via + sizeof(struct rtvia);
    size_t size = hop->via_size - sizeof(struct rtvia);

    return hop->ifindex == port->ifindex &&
           (!port->is_on_lan || (size == 4 && !memcmp(via, port->ipv4.bytes, size)) ||
            (size == 16 && !memcmp(via, port->ipv6.bytes, size)));
}

/* The next hop that stands in for the route's, or none if its port has carrier or no repair. */
static struct label_hop find_spare(struct netlink *netlink, const port_plan_vec *ports,
                                   const struct label_route_of_kernel *route)
{
    struct label_hop spare = route->real_hops ? route->real : route->spare;
    const struct rtvia via = {AF_PACKET};
    const uint32_t start = htonl(GUARD_SPARE_MAC_START);

    vec_each (port, ports) {
        if (!port->ifindex || !port->has_peer || port->way != GUARD_REPAIR ||
            ports->at[port->first_hop].is_tunnel ||
            (route->real_hops ? !leads_to(&route->real, port)
                              : slot_named_by(&route->spare) != port->slot) ||
            interface_is_running(netlink, port->ifindex))
            continue;
        const uint16_t slot = htons(port->slot);

        memcpy(spare.via, &via, sizeof via);
        memcpy(spare.via + sizeof via, &start, sizeof start);
        memcpy(spare.via + sizeof via + sizeof start, &slot, sizeof slot);
        spare.via_size = sizeof via + ETH_ALEN;
        spare.ifindex = ports->at[port->first_hop].ifindex;
        return spare;
    }
    return (struct label_hop){0};
}

bool label_spares_replace(struct netlink *netlink, const port_plan_vec *ports,
                          const struct nlmsghdr *deletion)
{
    struct label_route_of_kernel route = parse(deletion);

    if (route.protocol != RTPROT_ZEBRA || !route.real_hops)
        return false;
    route = (struct label_route_of_kernel){route.label, SIDESTEP_PROTOCOL,
                                           .spare = find_spare(netlink, ports, &route)};
    return route.spare.ifindex && write_route(netlink, &route, NLM_F_CREATE | NLM_F_EXCL);
}

static void collect(const struct nlmsghdr *message, void *context)
{
    struct label_route_of_kernel route = parse(message);

    if (route.label != NONE && route.real_hops <= 1 && route.protocol != RTPROT_ZEBRA &&
        route.protocol != RTPROT_KERNEL)
        vec_push((label_route_vec *)context, route);
}

bool label_spares_settle(struct netlink *netlink, const port_plan_vec *ports, bool keeps)
{
    label_route_vec routes = {0};
    bool is_any_left = false;

    /* A kernel without MPLS would answer with the routes of every other family. */
    if (sysctl_read(sysctl_of_mpls_table()) <= 0)
        return false;
    netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &(struct rtmsg){.rtm_family = AF_MPLS},
                  sizeof(struct rtmsg));
    netlink_call(netlink, collect, &routes);
    vec_each (route, &routes) {
        struct label_hop spare =
            route->real_hops || keeps ? find_spare(netlink, ports, route) : (struct label_hop){0};
        bool differs = spare.ifindex != route->spare.ifindex;

        route->spare = spare;
        if (differs)
            write_route(netlink, route, NLM_F_REPLACE);
        is_any_left |= spare.ifindex;
    }
    vec_free(&routes);
    return is_any_left;
}
