/* Turns the kernel's notices of other people's changes into marks and jobs. */
#include "router/host/parts.h"
#include "router/kernel/addresses.h"
#include "router/kernel/rules.h"

#define GROUP(number) (1U << ((number)-1))

/* Changes come in bursts, and the first moments after a failure belong to its repair. */
#define BURST_NS (50 * MILLISECOND)
/* A census that can only clear marks waits this many times as long as the last one took. */
#define IDLE_CENSUS_RATIO 100

int host_listen(struct host *host, struct error *err)
{
    const unsigned groups =
        GROUP(RTNLGRP_LINK) | GROUP(RTNLGRP_NEIGH) | GROUP(RTNLGRP_IPV4_IFADDR) |
        GROUP(RTNLGRP_IPV6_IFADDR) | GROUP(RTNLGRP_IPV4_ROUTE) | GROUP(RTNLGRP_IPV6_ROUTE) |
        GROUP(RTNLGRP_MPLS_ROUTE) | GROUP(RTNLGRP_IPV4_RULE) | GROUP(RTNLGRP_IPV6_RULE) |
        GROUP(RTNLGRP_IPV4_NETCONF) | GROUP(RTNLGRP_IPV6_NETCONF) | GROUP(RTNLGRP_MPLS_NETCONF);

    return netlink_open_beside(&host->changes, groups, &host->netlink, err);
}

static void take_new_route(struct host *host, const struct nlmsghdr *message)
{
    if (host->census.dump.socket)
        host_note_route(host, &host->census.found, message);
    if (host_note_route(host, &host->others, message)) {
        host_schedule(host, HOST_SETTINGS, 0);
        host_schedule(host, HOST_ROUTES, 0);
    }
}

/* Customers may fall to a management default now, so this cannot wait for a census. */
static void forget_default(struct host *host, const struct route *gone)
{
    route_vec *defaults = &host->others.defaults;

    for (uint32_t i = defaults->count; i--;) {
        const struct route *route = &defaults->at[i];

        if (!route_compare(route, gone) && route->ifindex == gone->ifindex)
            defaults->at[i] = defaults->at[--defaults->count];
    }
    host_schedule(host, HOST_ROUTES, 0);
}

/* Nothing records which routes overlap a prefix, so only a census can tell that none is left. */
static void take_route(struct host *host, const struct nlmsghdr *message)
{
    struct route route = {0};
    bool is_ip = route_parse(message, &route);
    uint32_t overlap = is_ip ? host_find_overlap(host->image, &route, message) : NONE;
    bool is_default = is_ip && !route.prefix.length && route.table == RT_TABLE_MAIN;
    /* Another's route with the same metric may have replaced one of Sidestep's. */
    bool is_own = route_is_own(&route) || route.metric >> ROUTE_COST_BITS == ROUTE_DISTANCE;

    if (is_own || is_default)
        host_schedule(host, HOST_CENSUS, BURST_NS);
    /* It may have been the subnet of an address, or have gone because IPv6 was turned off. */
    if (message->nlmsg_type == RTM_DELROUTE && (is_own || route.protocol == RTPROT_KERNEL))
        host_schedule(host, HOST_SETTINGS, BURST_NS);
    if (route_is_own(&route))
        return;
    /* A hidden default beats whatever zebra has just chosen. */
    if (is_default && host_hides(host, &route.prefix))
        host->claims.ask_at = 0;
    if (message->nlmsg_type == RTM_NEWROUTE) {
        take_new_route(host, message);
        if (overlap != NONE)
            host_mark_overlap(host, overlap, &route);
    } else if (is_default) {
        forget_default(host, &route);
    } else if (overlap != NONE || !is_ip) {
        host_schedule(host, HOST_CENSUS, MAX(BURST_NS, host->census.took_ns * IDLE_CENSUS_RATIO));
    }
}

/* Without a word, the kernel drops the routes over an interface that goes down or loses its
 * addresses, and those whose source address is gone. */
static void take_interface(struct host *host, unsigned ifindex)
{
    host_schedule(host, HOST_SETTINGS, BURST_NS);
    if (ifindex == LOOPBACK_IFINDEX || ifindex == host->veth || host_is_edge(host, ifindex))
        host_schedule(host, HOST_CENSUS, BURST_NS);
}

/* bpf_fib_lookup uses a stale neighbour without asking the kernel to confirm it. */
static void take_neighbour(struct host *host, const struct nlmsghdr *message)
{
    struct neighbour_entry entry;

    if (!neighbour_entry_parse(message, &entry))
        return;
    if (host_is_edge_gateway(host, &entry))
        host_schedule(host, HOST_SHORTCUTS, 0);
    if (entry.ifindex == host->veth)
        host_schedule(host, HOST_NEIGHBOURS, BURST_NS);
    else if (entry.stale && message->nlmsg_type == RTM_NEWNEIGH &&
             host_is_edge(host, entry.ifindex))
        neighbour_entry_use(&host->netlink, &entry);
}

static void take_rule(struct host *host)
{
    host->has_rules = rules_have_others(&host->netlink);
    host_update_marks(host);
    host_schedule(host, HOST_ROUTES, BURST_NS);
}

static void take_change(const struct nlmsghdr *message, void *context)
{
    const void *header = mnl_nlmsg_get_payload(message);
    struct host *host = context;

    switch (message->nlmsg_type) {
    case RTM_NEWROUTE:
    case RTM_DELROUTE:
        take_route(host, message);
        break;
    case RTM_NEWLINK:
    case RTM_DELLINK:
        take_interface(host, ((const struct ifinfomsg *)header)->ifi_index);
        break;
    case RTM_NEWADDR:
    case RTM_DELADDR:
        take_interface(host, ((const struct ifaddrmsg *)header)->ifa_index);
        break;
    case RTM_NEWNEIGH:
    case RTM_DELNEIGH:
        take_neighbour(host, message);
        break;
    case RTM_NEWRULE:
    case RTM_DELRULE:
        take_rule(host);
        break;
    case RTM_NEWNETCONF:
        host_schedule(host, HOST_SETTINGS, BURST_NS);
        break;
    default:
        break;
    }
}

void host_take_changes(struct host *host)
{
    if (netlink_drain(&host->changes, take_change, host))
        return;
    /* What is known of overlaps, and what a running census has found, may now be too little. */
    free(host->others.overlaps);
    host->others.overlaps = NULL;
    host->census.missed_notices = true;
    host_mark_all(host);
    for (unsigned job = 0; job < HOST_JOBS; job++)
        host_schedule(host, job, BURST_NS);
}
