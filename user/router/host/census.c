/* Reads all of the kernel's routes, to learn which of Sidestep's are there and what the others mean
 * for it. */
#include <errno.h>

#include "router/host/parts.h"
#include "router/kernel/addresses.h"
#include "router/kernel/rules.h"

/* A VPN's label comes from BGP, or hands its packets to a VRF with no next hop. */
static bool note_label_route(struct other_routes *others, const struct nlmsghdr *message)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    uint32_t ifindex = netlink_u32(netlink_attribute(message, sizeof *header, RTA_OIF), 0);
    bool had_labels = others->labels, had_services = others->services;

    if (header->rtm_protocol == RTPROT_KERNEL)
        return false;
    others->labels = true;
    others->services |=
        header->rtm_protocol == RTPROT_BGP ||
        (ifindex > LOOPBACK_IFINDEX && !netlink_attribute(message, sizeof *header, RTA_VIA));
    return !had_labels || others->services != had_services;
}

static bool is_over_link(const struct host *host, const struct route *route)
{
    vec_each (port, host->ports) {
        if (port->role == FIB_PORT_CORE && route->ifindex &&
            port->device.address_ifindex == route->ifindex)
            return true;
    }
    return false;
}

/* Of a route of the main table inside the image's prefix of this number. Under the IGP alone it
 * would catch packets that now pass in a segment. */
static bool is_bypassed(const struct host *host, const struct route *route, uint32_t number)
{
    return number != NONE && way_is_remote(host->image, number) && route->ifindex != host->veth &&
           route->protocol != RTPROT_KERNEL && route->protocol != RTPROT_ISIS &&
           route->protocol != RTPROT_OSPF && route->protocol != RTPROT_BIRD &&
           route->metric >> ROUTE_COST_BITS != UNUSABLE_DISTANCE && !is_over_link(host, route);
}

bool host_note_route(const struct host *host, struct other_routes *others,
                     const struct nlmsghdr *message)
{
    uint32_t label = route_incoming_label(message);
    struct route route;
    bool covers_anew = false;

    if (label != NONE) {
        if (role_stands_by(host->role))
            contest_yield_label(host->image, label);
        return note_label_route(others, message);
    }
    if (!route_parse(message, &route))
        return false;
    others->count += !(message->nlmsg_flags & NLM_F_REPLACE);

    uint32_t overlap = host_find_overlap(host->image, &route, message);
    if (overlap != NONE && others->overlaps)
        others->overlaps[overlap] |= host_judge_overlap(host->image, overlap, &route);
    bool is_first_tunnel = !others->tunnels && route_uses_srv6(message);

    others->tunnels |= is_first_tunnel;
    if (route.table != RT_TABLE_MAIN)
        return is_first_tunnel;
    if (!others->bypassed.address.version && is_bypassed(host, &route, overlap))
        others->bypassed = route.prefix;
    if (host->image->prefix_count > FEW_ROUTES / 2 &&
        contest_has_inside(host->image, &route.prefix))
        dict_add(&others->covering, &route.prefix, sizeof route.prefix, &covers_anew);
    if (!route.prefix.length)
        vec_push(&others->defaults, route);
    return is_first_tunnel || covers_anew || !route.prefix.length;
}

void host_forget_routes(struct other_routes *others)
{
    free(others->overlaps);
    dict_free(&others->covering);
    vec_free(&others->defaults);
    *others = (struct other_routes){0};
}

void host_cancel_census(struct host *host)
{
    netlink_close(&host->census.dump);
    host_forget_routes(&host->census.found);
    vec_free(&host->census.own);
}

int host_begin_census(struct host *host, struct error *err)
{
    struct census *census = &host->census;

    if (netlink_open(&census->dump, 0, err))
        return -1;
    census->found.overlaps = xcalloc(host->image->prefix_count + 1, 1);
    census->disturbed = census->missed_notices = false;
    census->began_at = clock_ns();
    routes_begin_dump(&census->dump);
    int code = netlink_send(&census->dump);
    if (!code)
        return 0;
    host_cancel_census(host);
    return fail_system(err, code, "cannot list the routes");
}

static void count_route(const struct nlmsghdr *message, void *context)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    struct host *host = context;
    struct route route;

    if ((header->rtm_protocol == SIDESTEP_PROTOCOL || !header->rtm_dst_len) &&
        route_parse(message, &route) && route_is_own(&route))
        vec_push(&host->census.own, route);
    else if (header->rtm_protocol != SIDESTEP_PROTOCOL)
        host_note_route(host, &host->census.found, message);
}

static void conclude(struct host *host)
{
    struct census *census = &host->census;
    struct other_routes known = host->others;

    if (census->found.labels != known.labels)
        host_schedule(host, HOST_SETTINGS, 0);
    if (census->missed_notices) {
        free(census->found.overlaps);
        census->found.overlaps = NULL;
    }
    host->others = census->found;
    census->found = known;
    if (census->disturbed) {
        host_schedule(host, HOST_CENSUS, 0);
    } else {
        route_vec believed = host->routes;

        vec_sort(&census->own, route_compare);
        host->routes = census->own;
        census->own = believed;
    }
    /* Until zebra has been asked, an earlier daemon's hidden default says what that knew. */
    vec_each (route, &host->routes)
        host->claims.habits.originates_default |=
            !host->claims.has_asked && route->protocol == HIDDEN_PROTOCOL;
    census->took_ns = clock_ns() - census->began_at;
    host_cancel_census(host);

    host->has_rules = rules_have_others(&host->netlink);
    host_update_marks(host);
    host_schedule(host, HOST_ROUTES, 0);
}

int host_continue_census(struct host *host, uint32_t limit, struct error *err)
{
    struct census *census = &host->census;
    uint32_t before = census->found.count + census->own.count;
    int code;

    do
        code = netlink_receive(&census->dump, count_route, host);
    while (code == EINPROGRESS && census->found.count + census->own.count - before < limit);
    if (code == EINPROGRESS)
        return 0;
    /* A routing daemon may never let a dump finish undisturbed. Its changes come as notices. */
    if (!code || code == EINTR) {
        conclude(host);
        return 0;
    }
    host_cancel_census(host);
    host_schedule(host, HOST_CENSUS, SECOND);
    return fail_system(err, code, "cannot list the routes");
}
