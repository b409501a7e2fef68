#include "router/kernel/routes.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "router/kernel/sysctl.h"

void routes_begin_dump(struct netlink *netlink)
{
    const struct rtmsg header = {0};

    netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);
}

/* IFINDEX may be 0. */
static int ask_strictly(struct netlink *netlink, unsigned version, uint8_t table, unsigned ifindex)
{
    const struct rtmsg header = {.rtm_family = version == 4 ? AF_INET : AF_INET6,
                                 .rtm_table = table};
    int on = true;

    if (mnl_socket_setsockopt(netlink->socket, NETLINK_GET_STRICT_CHK, &on, sizeof on))
        return errno;
    struct nlmsghdr *message =
        netlink_begin(netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof header);

    if (ifindex)
        mnl_attr_put_u32(message, RTA_OIF, ifindex);
    return netlink_send(netlink);
}

int routes_begin_table_dump(struct netlink *netlink, unsigned version, uint8_t table)
{
    return ask_strictly(netlink, version, table, 0);
}

struct visit {
    route_visitor *visitor;
    void *context;
    bool is_over;
};

static void visit_route(const struct nlmsghdr *message, void *context)
{
    struct visit *visit = context;
    struct route route;

    if (!visit->is_over && route_parse(message, &route))
        visit->is_over = !visit->visitor(&route, message, visit->context);
}

/* On a socket of its own, so that the rest of a long dump can be left unread. */
int routes_visit_main(unsigned version, unsigned ifindex, route_visitor *visitor, void *context)
{
    struct visit visit = {visitor, context, false};
    struct netlink dump = {0};
    struct error ignored;

    if (netlink_open(&dump, 0, &ignored))
        return EIO;
    int code = ask_strictly(&dump, version, RT_TABLE_MAIN, ifindex) ?: EINPROGRESS;

    while (code == EINPROGRESS && !visit.is_over)
        code = netlink_receive(&dump, visit_route, &visit);
    netlink_close(&dump);
    /* A table comes with its first route. */
    return visit.is_over ? ECANCELED : code == ENOENT ? 0 : code;
}

struct collection {
    bool (*wanted)(const struct route *);
    route_vec *routes;
};

static void collect(const struct nlmsghdr *message, void *context)
{
    const struct collection *collection = context;
    struct route route;

    if (route_parse(message, &route) && collection->wanted(&route))
        vec_push(collection->routes, route);
}

int routes_collect(struct netlink *netlink, bool (*wanted)(const struct route *), route_vec *routes)
{
    return netlink_call(netlink, collect, &(struct collection){wanted, routes});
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
        if (netlink_call(netlink, keep_route, route) || !route->ifindex)
            continue;
        if (route_may_be_another(route) &&
            (route->prefix.length < prefix->length || !prefix_contains(&route->prefix, &address)))
            route->prefix = *prefix;
        if (!prefix_compare(&route->prefix, prefix))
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
