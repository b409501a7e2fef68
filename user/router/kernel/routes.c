#include "router/kernel/routes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "router/kernel/sysctl.h"
#include "util/aggregate.h"

/* IP6_RT_PRIO_ADDRCONF in Linux. */
#define IPV6_SUBNET_METRIC 256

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

void routes_begin_dump(struct netlink *netlink)
{
    const struct rtmsg header = {0};

    netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);
}

int routes_begin_table_dump(struct netlink *netlink, unsigned version, uint8_t table)
{
    const struct rtmsg header = {.rtm_family = version == 4 ? AF_INET : AF_INET6,
                                 .rtm_table = table};
    int on = true;

    if (mnl_socket_setsockopt(netlink->socket, NETLINK_GET_STRICT_CHK, &on, sizeof on))
        return errno;
    netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);
    return netlink_send(netlink);
}

static void collect_own(const struct nlmsghdr *message, void *context)
{
    struct route route;

    if (route_parse(message, &route) && route.protocol == SIDESTEP_PROTOCOL)
        vec_push((route_vec *)context, route);
}

int routes_read_own(struct netlink *netlink, route_vec *routes, struct error *err)
{
    routes_begin_dump(netlink);
    int code = netlink_call(netlink, collect_own, routes);

    vec_sort(routes, route_compare);
    /* A routing daemon may never let a dump finish undisturbed. */
    return code && code != EINTR ? fail_system(err, code, "cannot list the routes") : 0;
}

static void keep_route(const struct nlmsghdr *message, void *context)
{
    route_parse(message, context);
}

/* The kernel looks up addresses and not prefixes, and a longer route may hold any one of them. So
 * this tries the middle of the prefix, its last quarter and its second. */
bool routes_look_up(struct netlink *netlink, const struct prefix *prefix, struct route *route)
{
    static const uint8_t quarters[] = {2, 3, 1};
    unsigned bits = address_bits(&prefix->address);
    const struct rtmsg header = {.rtm_family = address_family(&prefix->address),
                                 .rtm_dst_len = bits,
                                 .rtm_flags = RTM_F_FIB_MATCH};

    for (size_t i = 0; i < ARRAY_SIZE(quarters); i++) {
        struct address address = prefix->address;

        for (unsigned bit = prefix->length; bit < MIN(prefix->length + 2U, bits); bit++)
            address.bytes[bit / 8] |= (quarters[i] >> (prefix->length + 1 - bit) & 1)
                                      << (7 - bit % 8);
        *route = (struct route){0};
        netlink_put_address(netlink_begin(netlink, RTM_GETROUTE, 0, &header, sizeof header),
                            RTA_DST, &address);
        if (!netlink_call(netlink, keep_route, route) && route->ifindex &&
            !prefix_compare(&route->prefix, prefix))
            return true;
    }
    return false;
}

static void collect_label(const struct nlmsghdr *message, void *context)
{
    u32_vec *labels = context;

    vec_push(labels, route_incoming_label(message));
}

int routes_read_labels(struct netlink *netlink, u32_vec *labels, struct error *err)
{
    const struct rtmsg header = {.rtm_family = AF_MPLS};

    /* A kernel without MPLS would answer with the routes of all other families. */
    if (sysctl_read(sysctl_of_mpls_table()) <= 0)
        return 0;
    netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);
    int code = netlink_call(netlink, collect_label, labels);

    return code && code != EINTR ? fail_system(err, code, "cannot list the label routes") : 0;
}

static int compare_destinations(const struct route *a, const struct route *b)
{
    return COMPARE(a->table, b->table) ?: prefix_compare(&a->prefix, &b->prefix);
}

int route_compare(const void *a, const void *b)
{
    const struct route *x = a, *y = b;

    return compare_destinations(x, y) ?: COMPARE(x->metric, y->metric);
}

/* Everything but the prefix. */
static int compare_ways(const void *a, const void *b)
{
    const struct route *x = a, *y = b;
    const uint32_t left[] = {x->table, x->metric, x->ifindex, x->label, x->onlink};
    const uint32_t right[] = {y->table, y->metric, y->ifindex, y->label, y->onlink};

    return memcmp(left, right, sizeof left)
               ?: memcmp(&x->gateway, &y->gateway, sizeof x->gateway)
                      ?: memcmp(&x->source, &y->source, sizeof x->source);
}

const struct route *routes_find(const route_vec *sorted, const struct route *route)
{
    uint32_t low = 0, high = sorted->count;

    while (low < high) {
        uint32_t middle = low + (high - low) / 2;

        if (compare_destinations(&sorted->at[middle], route) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < sorted->count && !compare_destinations(&sorted->at[low], route) ? &sorted->at[low]
                                                                                 : NULL;
}

static const struct route *find_same(const route_vec *sorted, const struct route *route)
{
    return sorted->count ? bsearch(route, sorted->at, sorted->count, sizeof *route, route_compare)
                         : NULL;
}

static struct nlmsghdr *begin_change(struct netlink *netlink, uint16_t type, uint16_t flags,
                                     const struct route *route)
{
    const struct rtmsg header = {
        .rtm_family = address_family(&route->prefix.address),
        .rtm_dst_len = route->prefix.length,
        .rtm_protocol = SIDESTEP_PROTOCOL,
        .rtm_scope = type == RTM_DELROUTE ? RT_SCOPE_NOWHERE : RT_SCOPE_UNIVERSE,
        .rtm_type = route->ifindex ? RTN_UNICAST : RTN_UNREACHABLE,
        .rtm_flags = type == RTM_NEWROUTE && route->onlink ? RTNH_F_ONLINK : 0,
    };
    struct nlmsghdr *message = netlink_begin(netlink, type, flags, &header, sizeof header);

    netlink_put_address(message, RTA_DST, &route->prefix.address);
    mnl_attr_put_u32(message, RTA_TABLE, route->table);
    mnl_attr_put_u32(message, RTA_PRIORITY, route->metric);
    return message;
}

/* Returns 0 or an errno value. */
static int add_route(struct netlink *netlink, const struct route *route)
{
    struct nlmsghdr *message =
        begin_change(netlink, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE, route);

    netlink_put_address(message, RTA_GATEWAY, &route->gateway);
    netlink_put_address(message, RTA_PREFSRC, &route->source);
    if (route->ifindex)
        mnl_attr_put_u32(message, RTA_OIF, route->ifindex);
    if (route->label) {
        mnl_attr_put_u16(message, RTA_ENCAP_TYPE, LWTUNNEL_ENCAP_MPLS);
        struct nlattr *nest = mnl_attr_nest_start(message, RTA_ENCAP);

        mnl_attr_put_u32(message, MPLS_IPTUNNEL_DST,
                         htonl(route->label << MPLS_LS_LABEL_SHIFT | MPLS_LS_S_MASK));
        mnl_attr_nest_end(message, nest);
    }
    return netlink_call(netlink, NULL, NULL);
}

static int remove_route(struct netlink *netlink, const struct route *route)
{
    begin_change(netlink, RTM_DELROUTE, 0, route);
    int code = netlink_call(netlink, NULL, NULL);

    return code == ESRCH ? 0 : code;
}

static int fail_route(struct error *err, int code, const char *verb, const struct route *route)
{
    return fail_system(err, code, "cannot %s the route to %s", verb,
                       prefix_text(&route->prefix).text);
}

int routes_sync(struct netlink *netlink, route_vec *present, route_vec *wanted, struct error *err)
{
    uint32_t kept = 0;
    int result = 0;

    vec_sort(wanted, route_compare);
    vec_each (route, wanted) {
        const struct route *old = find_same(present, route);
        bool is_there = old && !compare_ways(old, route);
        int code = is_there ? 0 : add_route(netlink, route);

        if (!code) {
            wanted->at[kept++] = *route;
            result |= !is_there;
        } else if (code != ENETDOWN && code != ENODEV) {
            result = fail_route(err, code, "add", route);
        }
    }
    wanted->count = kept;
    vec_each (route, present) {
        if (find_same(wanted, route))
            continue;
        int code = remove_route(netlink, route);

        result |= code ? fail_route(err, code, "remove", route) : 1;
    }
    vec_free(present);
    *present = *wanted;
    *wanted = (route_vec){0};
    return result;
}

int routes_restore_subnet(struct netlink *netlink, const struct prefix *address, unsigned ifindex,
                          struct error *err)
{
    bool ipv4 = address->address.version == 4;
    const struct route route = {.prefix = prefix_network(address),
                                .table = RT_TABLE_MAIN,
                                .metric = ipv4 ? 0 : IPV6_SUBNET_METRIC,
                                .ifindex = ifindex};

    if (address->length == address_bits(&address->address))
        return 0;
    struct nlmsghdr *message =
        begin_change(netlink, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_EXCL, &route);
    struct rtmsg *header = mnl_nlmsg_get_payload(message);

    header->rtm_protocol = RTPROT_KERNEL;
    mnl_attr_put_u32(message, RTA_OIF, ifindex);
    if (ipv4) {
        header->rtm_scope = RT_SCOPE_LINK;
        netlink_put_address(message, RTA_PREFSRC, &address->address);
    }
    int code = netlink_call(netlink, NULL, NULL);

    if (!code || code == EEXIST || code == ENETDOWN || code == ENODEV)
        return 0;
    return fail_route(err, code, "add", &route);
}

/* No merged prefix may be one that another of the routes has. Only a prefix with the next one
 * inside it can be made by merging. */
static void bar_enclosing(route_vec *routes, struct dict *barred)
{
    vec_sort(routes, route_compare);
    for (uint32_t i = 0; i + 1 < routes->count; i++) {
        const struct prefix *prefix = &routes->at[i].prefix;

        if (prefix_contains(prefix, &routes->at[i + 1].prefix.address))
            dict_add(barred, prefix, sizeof *prefix, NULL);
    }
}

void routes_aggregate(route_vec *routes, const struct dict *barred)
{
    VEC(struct prefix) prefixes = {0};
    struct dict all_barred = {0};
    uint32_t kept = 0;

    for (uint32_t i = 0; i < dict_count(barred); i++)
        dict_add(&all_barred, dict_key(barred, i, NULL), sizeof(struct prefix), NULL);
    bar_enclosing(routes, &all_barred);
    vec_sort(routes, compare_ways);
    for (uint32_t next = 0; next < routes->count;) {
        struct route model = routes->at[next];

        prefixes.count = 0;
        while (next < routes->count && !compare_ways(&routes->at[next], &model))
            vec_push(&prefixes, routes->at[next++].prefix);
        prefixes.count = prefixes_aggregate(prefixes.at, prefixes.count, 1, &all_barred);
        vec_each (prefix, &prefixes) {
            model.prefix = *prefix;
            routes->at[kept++] = model;
        }
    }
    routes->count = kept;
    vec_free(&prefixes);
    dict_free(&all_barred);
}

/* It is the fourth of the hexadecimal numbers. */
unsigned long routes_count_ipv6(void)
{
    FILE *file = fopen("/proc/net/rt6_stats", "re");
    char line[80] = "", *next = line;
    unsigned long count = 0;

    if (!file)
        return 0;
    if (fgets(line, sizeof line, file)) {
        for (int field = 0; field < 4; field++)
            count = strtoul(next, &next, 16);
    }
    fclose(file);
    return count;
}
