#include "router/kernel/route_query.h"

#include <errno.h>
#include <string.h>

/* FRR's staticd. */
#define RTPROT_ZSTATIC 196

static void read_gateway(const struct nlattr *attribute, struct next_hop *hop)
{
    const struct rtvia *via = mnl_attr_get_payload(attribute);

    if (mnl_attr_get_type(attribute) == RTA_GATEWAY) {
        hop->gateway = netlink_address(attribute);
    } else if (mnl_attr_get_type(attribute) == RTA_VIA && via->rtvia_family == AF_INET6) {
        hop->gateway.version = 6;
        memcpy(hop->gateway.bytes, via->rtvia_addr, sizeof hop->gateway.bytes);
    }
}

static void read_multipath(const struct nlattr *multipath, struct route_answer *answer)
{
    int left = mnl_attr_get_payload_len(multipath);

    for (const struct rtnexthop *at = mnl_attr_get_payload(multipath);
         left >= (int)sizeof *at && RTNH_OK(at, left);
         left -= RTNH_ALIGN(at->rtnh_len), at = RTNH_NEXT(at)) {
        struct next_hop hop = {.ifindex = at->rtnh_ifindex};
        const struct nlattr *attr;

        mnl_attr_for_each_payload((void *)(at + 1), at->rtnh_len - sizeof *at)
            read_gateway(attr, &hop);
        if (!(at->rtnh_flags & RTNH_F_DEAD))
            vec_push(&answer->hops, hop);
    }
}

static void read_answer(const struct nlmsghdr *message, void *context)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    struct route_answer *answer = context;
    const struct nlattr *attribute;
    struct next_hop only = {0};

    route_parse(message, &answer->route);
    answer->is_local = header->rtm_type == RTN_LOCAL;
    mnl_attr_for_each (attribute, message, sizeof *header) {
        if (mnl_attr_get_type(attribute) == RTA_MULTIPATH)
            read_multipath(attribute, answer);
        else if (mnl_attr_get_type(attribute) == RTA_OIF)
            only.ifindex = mnl_attr_get_u32(attribute);
        else
            read_gateway(attribute, &only);
    }
    if (only.ifindex && !answer->hops.count)
        vec_push(&answer->hops, only);
}

/* Returns 0 or an errno value. */
static int ask(struct netlink *netlink, const struct address *address, unsigned flags,
               struct route_answer *answer)
{
    const struct rtmsg header = {.rtm_family = address_family(address),
                                 .rtm_dst_len = address_bits(address),
                                 .rtm_flags = flags | RTM_F_LOOKUP_TABLE};

    netlink_put_address(netlink_begin(netlink, RTM_GETROUTE, 0, &header, sizeof header), RTA_DST,
                        address);
    return netlink_call(netlink, read_answer, answer);
}

struct search {
    const struct address *address;
    struct route best;
};

static bool keep_longest(const struct route *route, const struct nlmsghdr *message, void *context)
{
    struct search *search = context;
    const struct route *best = &search->best;

    (void)message;
    if (prefix_contains(&route->prefix, search->address) &&
        (!best->table || (COMPARE(route->prefix.length, best->prefix.length)
                              ?: COMPARE(best->metric, route->metric)) > 0))
        search->best = *route;
    return true;
}

/* Goes through the routes over the answer's interface, for the one that was really taken. */
static void correct_route(const struct address *address, struct route_answer *answer)
{
    struct search search = {address, {.table = 0}};

    routes_visit_main(6, answer->hops.at->ifindex, keep_longest, &search);
    if (search.best.table)
        answer->route = search.best;
}

int route_query(struct netlink *netlink, const struct address *address, struct route_answer *answer,
                struct error *err)
{
    struct route_answer resolved = {0};

    *answer = (struct route_answer){0};
    int code = ask(netlink, address, RTM_F_FIB_MATCH, answer);

    /* With nexthop_compat_mode off, a route names only its nexthop object. */
    if (!code && !answer->hops.count) {
        code = ask(netlink, address, 0, &resolved);
        answer->hops = resolved.hops;
    }
    if (answer->hops.count && route_may_be_another(&answer->route) &&
        answer->route.table == RT_TABLE_MAIN)
        correct_route(address, answer);
    answer->refusal = code == ENETUNREACH    ? "the kernel has no route"
                      : code == EHOSTUNREACH ? "the kernel's route says unreachable"
                      : code == EACCES       ? "the kernel's route says prohibit"
                      : code == EINVAL       ? "the kernel's route is a blackhole"
                                             : NULL;
    if (!code || answer->refusal)
        return 0;
    return fail_system(err, code, "cannot look up the route to %s", address_text(address).text);
}

const char *route_protocol_name(uint8_t protocol)
{
    static const char *const names[UINT8_MAX + 1] = {
        [RTPROT_KERNEL] = "kernel", [RTPROT_BOOT] = "static",
        [RTPROT_STATIC] = "static", [RTPROT_ZSTATIC] = "static",
        [RTPROT_RA] = "ra",         [RTPROT_ZEBRA] = "zebra",
        [RTPROT_BIRD] = "bird",     [RTPROT_DHCP] = "dhcp",
        [RTPROT_BABEL] = "babel",   [RTPROT_BGP] = "bgp",
        [RTPROT_ISIS] = "isis",     [RTPROT_OSPF] = "ospf",
        [RTPROT_RIP] = "rip",       [SIDESTEP_PROTOCOL] = "sidestep",
    };

    return names[protocol];
}
