#include "router/kernel/addresses.h"

#include <errno.h>
#include <linux/if_ether.h>

#include "util/aggregate.h"

static void collect_address(const struct nlmsghdr *message, void *context)
{
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *protocol = netlink_attribute(message, sizeof *header, IFA_PROTO);
    struct host_address found = {
        .prefix = {netlink_address(netlink_attribute(message, sizeof *header, IFA_LOCAL)
                                       ?: netlink_attribute(message, sizeof *header, IFA_ADDRESS)),
                   header->ifa_prefixlen},
        .ifindex = header->ifa_index,
        .ours = protocol && mnl_attr_get_u8(protocol) == SIDESTEP_PROTOCOL,
    };

    if (found.prefix.address.version)
        vec_push((host_address_vec *)context, found);
}

int addresses_read(struct netlink *netlink, host_address_vec *addresses, struct error *err)
{
    const struct ifaddrmsg header = {0};
    int code;

    do {
        addresses->count = 0;
        netlink_begin(netlink, RTM_GETADDR, NLM_F_DUMP, &header, sizeof header);
    } while ((code = netlink_call(netlink, collect_address, addresses)) == EINTR);
    return code ? fail_system(err, code, "cannot list the addresses") : 0;
}

/* Returns 1 if that changed anything. */
static int change_address(struct netlink *netlink, bool add, unsigned ifindex,
                          const struct prefix *prefix, struct error *err)
{
    const struct ifaddrmsg header = {
        .ifa_family = address_family(&prefix->address),
        .ifa_prefixlen = prefix->length,
        .ifa_flags = prefix->address.version == 6 ? IFA_F_NODAD : 0,
        .ifa_index = ifindex,
    };
    struct nlmsghdr *message =
        netlink_begin(netlink, add ? RTM_NEWADDR : RTM_DELADDR, add ? NLM_F_CREATE | NLM_F_EXCL : 0,
                      &header, sizeof header);

    netlink_put_address(message, IFA_LOCAL, &prefix->address);
    mnl_attr_put_u8(message, IFA_PROTO, SIDESTEP_PROTOCOL);
    int code = netlink_call(netlink, NULL, NULL);
    if (!code || code == (add ? EEXIST : EADDRNOTAVAIL))
        return !code;
    return fail_system(err, code, "cannot %s address %s", add ? "add" : "remove",
                       prefix_text(prefix).text);
}

static bool holds(const host_address_vec *addresses, const struct host_address *address)
{
    vec_each (held, addresses) {
        if (held->ifindex == address->ifindex && !prefix_compare(&held->prefix, &address->prefix))
            return true;
    }
    return false;
}

int addresses_sync(struct netlink *netlink, const host_address_vec *wanted, struct error *err)
{
    host_address_vec present = {0};
    int result = addresses_read(netlink, &present, err);

    vec_each (address, &present) {
        if (address->ours && !holds(wanted, address) &&
            change_address(netlink, false, address->ifindex, &address->prefix, err) < 0)
            result = -1;
    }
    vec_each (address, wanted) {
        int added = holds(&present, address)
                        ? 0
                        : change_address(netlink, true, address->ifindex, &address->prefix, err);

        if (added < 0 || address->prefix.address.version == 4 ||
            address->ifindex == LOOPBACK_IFINDEX)
            result |= added;
    }
    vec_free(&present);
    return result;
}

/* Of the main table. */
struct present_routes {
    host_route_vec ours;
    struct dict others; /* their prefixes */
};

static void collect_route(const struct nlmsghdr *message, void *context)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    struct present_routes *present = context;

    if (header->rtm_table != RT_TABLE_MAIN)
        return;
    struct host_route route = {
        .prefix = {netlink_address(netlink_attribute(message, sizeof *header, RTA_DST)),
                   header->rtm_dst_len},
        .gateway = netlink_address(netlink_attribute(message, sizeof *header, RTA_GATEWAY)),
        .source = netlink_address(netlink_attribute(message, sizeof *header, RTA_PREFSRC)),
        .ifindex = netlink_u32(netlink_attribute(message, sizeof *header, RTA_OIF), 0),
    };

    route.prefix.address.version = header->rtm_family == AF_INET ? 4 : 6;
    if (header->rtm_protocol == SIDESTEP_PROTOCOL)
        vec_push(&present->ours, route);
    else
        dict_add(&present->others, &route.prefix, sizeof route.prefix, NULL);
}

static int read_routes(struct netlink *netlink, struct present_routes *routes, struct error *err)
{
    const struct rtmsg header = {0};

    netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);
    int code = netlink_call(netlink, collect_route, routes);
    /* A routing daemon may never let a dump finish undisturbed, and a route that is missed is
     * merely added again. */
    return code && code != EINTR ? fail_system(err, code, "cannot list the routes") : 0;
}

static int change_route(struct netlink *netlink, bool add, const struct host_route *route,
                        struct error *err)
{
    const struct rtmsg header = {
        .rtm_family = address_family(&route->prefix.address),
        .rtm_dst_len = route->prefix.length,
        .rtm_table = RT_TABLE_MAIN,
        .rtm_protocol = SIDESTEP_PROTOCOL,
        .rtm_type = RTN_UNICAST,
        .rtm_flags = add && route->gateway.version == 4 ? RTNH_F_ONLINK : 0,
    };
    struct nlmsghdr *message =
        netlink_begin(netlink, add ? RTM_NEWROUTE : RTM_DELROUTE,
                      add ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header, sizeof header);

    netlink_put_address(message, RTA_DST, &route->prefix.address);
    mnl_attr_put_u32(message, RTA_PRIORITY, SIDESTEP_METRIC);
    if (add) {
        netlink_put_address(message, RTA_GATEWAY, &route->gateway);
        netlink_put_address(message, RTA_PREFSRC, &route->source);
        mnl_attr_put_u32(message, RTA_OIF, route->ifindex);
    }
    int code = netlink_call(netlink, NULL, NULL);
    if (!code || (!add && code == ESRCH))
        return 0;
    return fail_system(err, code, "cannot %s the route to %s", add ? "add" : "remove",
                       prefix_text(&route->prefix).text);
}

static const struct host_route *find_route(const host_route_vec *sorted,
                                           const struct prefix *prefix)
{
    return sorted->count
               ? bsearch(prefix, sorted->at, sorted->count, sizeof *sorted->at, prefix_compare)
               : NULL;
}

static bool same_next_hop(const struct host_route *a, const struct host_route *b)
{
    return a->ifindex == b->ifindex && address_equal(&a->gateway, &b->gateway) &&
           address_equal(&a->source, &b->source);
}

/* Aggregates the routes that go where MODEL goes. */
static void aggregate_routes(host_route_vec *routes, struct host_route model,
                             const struct dict *others)
{
    VEC(struct prefix) prefixes = {0};
    struct dict barred = {0};
    uint32_t kept = 0;

    for (uint32_t i = 0; i < dict_count(others); i++)
        dict_add(&barred, dict_key(others, i, NULL), sizeof(struct prefix), NULL);
    vec_each (route, routes) {
        if (same_next_hop(route, &model)) {
            vec_push(&prefixes, route->prefix);
        } else {
            dict_add(&barred, &route->prefix, sizeof route->prefix, NULL);
            routes->at[kept++] = *route;
        }
    }
    routes->count = kept;
    prefixes.count = prefixes_aggregate(prefixes.at, prefixes.count, 1, &barred);
    vec_each (prefix, &prefixes) {
        model.prefix = *prefix;
        vec_push(routes, model);
    }
    vec_free(&prefixes);
    dict_free(&barred);
}

/* At a carrier loss the kernel walks its routes before it tells anyone, so failover slows with
 * their number. */
static void keep_routes_few(host_route_vec *routes, const struct dict *others)
{
    enum {
        FEW = 1000
    };
    host_route_vec models = {0};

    for (uint32_t i = 0; routes->count > FEW && i < routes->count; i++) {
        bool known = false;

        vec_each (model, &models)
            known |= same_next_hop(model, &routes->at[i]);
        if (!known)
            vec_push(&models, routes->at[i]);
    }
    vec_each (model, &models)
        aggregate_routes(routes, *model, others);
    vec_free(&models);
}

int routes_sync(struct netlink *netlink, host_route_vec *wanted, struct error *err)
{
    struct present_routes present = {0};
    int result = read_routes(netlink, &present, err);

    keep_routes_few(wanted, &present.others);
    vec_sort(&present.ours, prefix_compare);
    vec_sort(wanted, prefix_compare);
    vec_each (route, wanted) {
        const struct host_route *old = find_route(&present.ours, &route->prefix);

        if (!old || !same_next_hop(old, route))
            result |= change_route(netlink, true, route, err);
    }
    vec_each (route, &present.ours) {
        if (!find_route(wanted, &route->prefix))
            result |= change_route(netlink, false, route, err);
    }
    vec_free(&present.ours);
    dict_free(&present.others);
    return result;
}

int neighbour_pin(struct netlink *netlink, unsigned ifindex, const struct address *address,
                  const uint8_t *mac, struct error *err)
{
    const struct ndmsg header = {
        .ndm_family = address_family(address), .ndm_ifindex = ifindex, .ndm_state = NUD_PERMANENT};
    struct nlmsghdr *message =
        netlink_begin(netlink, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, &header, sizeof header);

    netlink_put_address(message, NDA_DST, address);
    mnl_attr_put(message, NDA_LLADDR, ETH_ALEN, mac);
    int code = netlink_call(netlink, NULL, NULL);
    return code ? fail_system(err, code, "cannot add neighbour %s", address_text(address).text) : 0;
}
