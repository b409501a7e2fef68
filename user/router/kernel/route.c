#include "router/kernel/route.h"

#include <arpa/inet.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <string.h>

static void parse_first_hop(const struct nlattr *multipath, struct route *route)
{
    const struct rtnexthop *hop = mnl_attr_get_payload(multipath);
    const struct nlattr *first = (const struct nlattr *)(hop + 1);

    route->ifindex = hop->rtnh_ifindex;
    route->is_multipath = hop->rtnh_len < mnl_attr_get_payload_len(multipath);
    if (hop->rtnh_len > sizeof *hop && mnl_attr_get_type(first) == RTA_GATEWAY)
        route->gateway = netlink_address(first);
}

static uint32_t top_label(const struct nlattr *stack)
{
    return ntohl(netlink_u32(stack, 0)) >> MPLS_LS_LABEL_SHIFT;
}

static uint32_t parse_label(const struct nlmsghdr *message, const struct nlattr *encapsulation)
{
    const struct nlattr *type = netlink_attribute(message, sizeof(struct rtmsg), RTA_ENCAP_TYPE);

    if (!type || mnl_attr_get_u16(type) != LWTUNNEL_ENCAP_MPLS)
        return 0;
    return top_label(netlink_nested(encapsulation, MPLS_IPTUNNEL_DST));
}

bool route_parse(const struct nlmsghdr *message, struct route *route)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *attribute;

    if ((header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
        header->rtm_flags & RTM_F_CLONED)
        return false;
    *route = (struct route){.onlink = header->rtm_flags & RTNH_F_ONLINK,
                            .protocol = header->rtm_protocol,
                            .table = header->rtm_table};
    mnl_attr_for_each (attribute, message, sizeof *header) {
        switch (mnl_attr_get_type(attribute)) {
        case RTA_DST:
            route->prefix.address = netlink_address(attribute);
            break;
        case RTA_GATEWAY:
            route->gateway = netlink_address(attribute);
            break;
        case RTA_PREFSRC:
            route->source = netlink_address(attribute);
            break;
        case RTA_TABLE:
            route->table = mnl_attr_get_u32(attribute);
            break;
        case RTA_PRIORITY:
            route->metric = mnl_attr_get_u32(attribute);
            break;
        case RTA_OIF:
            route->ifindex = header->rtm_type == RTN_UNICAST ? mnl_attr_get_u32(attribute) : 0;
            break;
        case RTA_MULTIPATH:
            parse_first_hop(attribute, route);
            break;
        case RTA_NH_ID:
            route->has_nexthop_object = true;
            break;
        case RTA_ENCAP:
            route->label = parse_label(message, attribute);
            break;
        default:
            break;
        }
    }
    route->prefix.address.version = header->rtm_family == AF_INET ? 4 : 6;
    route->prefix.length = header->rtm_dst_len;
    return true;
}

struct address route_via(const struct nlattr *attribute)
{
    const struct rtvia *via = mnl_attr_get_payload(attribute);
    struct address address = {0};

    if (via->rtvia_family == AF_INET6 &&
        mnl_attr_get_payload_len(attribute) == sizeof *via + sizeof address.bytes) {
        address.version = 6;
        memcpy(address.bytes, via->rtvia_addr, sizeof address.bytes);
    }
    return address;
}

static struct address gateway_among(const void *start, const void *end)
{
    for (const struct nlattr *attribute = start;
         mnl_attr_ok(attribute, (int)((const char *)end - (const char *)attribute));
         attribute = mnl_attr_next(attribute)) {
        if (mnl_attr_get_type(attribute) == RTA_GATEWAY)
            return netlink_address(attribute);
        if (mnl_attr_get_type(attribute) == RTA_VIA)
            return route_via(attribute);
    }
    return (struct address){0};
}

struct address route_gateway_on(const struct nlmsghdr *message, unsigned ifindex)
{
    const size_t size = sizeof(struct rtmsg);
    const struct nlattr *multipath = netlink_attribute(message, size, RTA_MULTIPATH);
    const struct rtnexthop *hop = multipath ? mnl_attr_get_payload(multipath) : NULL;

    for (int left = multipath ? mnl_attr_get_payload_len(multipath) : 0;
         left >= (int)sizeof *hop && RTNH_OK(hop, left);
         left -= RTNH_ALIGN(hop->rtnh_len), hop = RTNH_NEXT(hop)) {
        if (hop->rtnh_ifindex == (int)ifindex)
            return gateway_among(hop + 1, (const char *)hop + hop->rtnh_len);
    }
    if (netlink_u32(netlink_attribute(message, size, RTA_OIF), 0) != ifindex)
        return (struct address){0};
    return gateway_among(mnl_nlmsg_get_payload_offset(message, size),
                         mnl_nlmsg_get_payload_tail(message));
}

bool route_encapsulates(const struct nlmsghdr *message)
{
    return netlink_attribute(message, sizeof(struct rtmsg), RTA_ENCAP_TYPE);
}

bool route_uses_srv6(const struct nlmsghdr *message)
{
    const struct nlattr *type = netlink_attribute(message, sizeof(struct rtmsg), RTA_ENCAP_TYPE);

    return type && (mnl_attr_get_u16(type) == LWTUNNEL_ENCAP_SEG6 ||
                    mnl_attr_get_u16(type) == LWTUNNEL_ENCAP_SEG6_LOCAL);
}

static bool is_plain_attribute(const struct nlattr *attribute)
{
    const uint64_t plain = 1 << RTA_TABLE | 1 << RTA_DST | 1 << RTA_PRIORITY | 1 << RTA_PREFSRC |
                           1 << RTA_GATEWAY | 1 << RTA_VIA | 1 << RTA_OIF | 1 << RTA_NH_ID |
                           1 << RTA_PREF | 1 << RTA_FLOW;
    uint16_t type = mnl_attr_get_type(attribute);

    if (type == RTA_CACHEINFO)
        return !((const struct rta_cacheinfo *)mnl_attr_get_payload(attribute))->rta_expires;
    if (type == RTA_METRICS)
        return !netlink_nested(attribute, RTAX_MTU);
    return type < 64 && plain >> type & 1;
}

struct address route_plain_gateway(const struct nlmsghdr *message)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *attribute;
    struct address gateway = {0};

    /* An advertisement can give its route an end, without a notice. */
    if (header->rtm_type != RTN_UNICAST || header->rtm_protocol == RTPROT_RA)
        return gateway;
    mnl_attr_for_each (attribute, message, sizeof *header) {
        const struct rtvia *via = mnl_attr_get_payload(attribute);

        if (!is_plain_attribute(attribute))
            return (struct address){0};
        if (mnl_attr_get_type(attribute) == RTA_GATEWAY)
            gateway = netlink_address(attribute);
        if (mnl_attr_get_type(attribute) == RTA_VIA && via->rtvia_family == AF_INET6) {
            gateway.version = 6;
            memcpy(gateway.bytes, via->rtvia_addr, sizeof gateway.bytes);
        }
    }
    return gateway;
}

uint32_t route_incoming_label(const struct nlmsghdr *message)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);

    if (header->rtm_family != AF_MPLS)
        return NONE;
    return top_label(netlink_attribute(message, sizeof *header, RTA_DST));
}
