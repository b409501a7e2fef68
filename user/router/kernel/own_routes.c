#include "router/kernel/own_routes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <stdlib.h>
#include <string.h>

#include "util/aggregate.h"

/* IP6_RT_PRIO_ADDRCONF in Linux. */
#define IPV6_SUBNET_METRIC 256

static uint8_t protocol_for(const struct route *route)
{
    return route->metric == HIDDEN_METRIC && !route->prefix.length ? HIDDEN_PROTOCOL
                                                                   : SIDESTEP_PROTOCOL;
}

bool route_is_own(const struct route *route)
{
    return route->protocol == protocol_for(route);
}

int routes_read_own(struct netlink *netlink, route_vec *routes, struct error *err)
{
    routes_begin_dump(netlink);
    int code = routes_collect(netlink, route_is_own, routes);

    vec_sort(routes, route_compare);
    /* A routing daemon may never let a dump finish undisturbed. */
    return code && code != EINTR ? fail_system(err, code, "cannot list the routes") : 0;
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
        .rtm_protocol = protocol_for(route),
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
