#include "router/life/staleness.h"

#include <linux/filter.h>
#include <sys/param.h>
#include <sys/socket.h>

#include "router/kernel/routes.h"
#include "router/life/detach.h"
#include "router/zebra/ways.h"
#include "tables/contest.h"
#include "util/clock.h"

/* A daemon that is only restarting, or an IGP that is only a step behind, has this long. */
#define PATIENCE_NS (1500 * MILLISECOND)
/* zebra may still be catching up with the last tables for this long. */
#define CATCHING_UP_NS (3 * SECOND)

#define PAUSE_PER_ROUTE_NS MILLISECOND

#define RTPROT_OPENFABRIC 197

/* A full BGP table must not wake the sentinel. */
static void listen_for_new_routes(struct netlink *notices)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RTM_NEWROUTE, 0, 5),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_protocol)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RTPROT_ISIS, 4, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RTPROT_OSPF, 3, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RTPROT_OPENFABRIC, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RTPROT_BIRD, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(steps), steps};
    struct error ignored;

    if (!netlink_open(notices, RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE, &ignored))
        setsockopt(mnl_socket_get_fd(notices->socket), SOL_SOCKET, SO_ATTACH_FILTER, &filter,
                   sizeof filter);
}

void staleness_init(struct staleness *staleness, bool has_additions)
{
    *staleness = (struct staleness){.has_additions = has_additions, .farewells = FAREWELLS_CLOSED};
    zebra_init(&staleness->zebra, NULL);
    listen_for_new_routes(&staleness->new_routes);
}

struct notices_seen {
    const struct fib *image; /* or NULL */
    bool has_news;
};

/* FRR puts back a route that Sidestep has left to it, which is no news. */
static void see_route(const struct nlmsghdr *message, void *context)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    struct notices_seen *seen = context;
    struct prefix held;
    struct route route;

    if (!seen->image || !route_parse(message, &route))
        return;
    uint32_t number = contest_find_holder(seen->image, &route.prefix);

    seen->has_news |= number == NONE || header->rtm_protocol == RTPROT_BIRD ||
                      image_prefix(seen->image, number, &held)->action == FIB_DROP ||
                      held.length != route.prefix.length;
}

static bool drain_new_routes(struct staleness *staleness, const struct fib *image)
{
    struct notices_seen seen = {.image = image};

    if (staleness->new_routes.socket && !netlink_drain(&staleness->new_routes, see_route, &seen))
        return true;
    return seen.has_news;
}

void staleness_forget(struct staleness *staleness)
{
    drain_new_routes(staleness, NULL);
    farewells_close(&staleness->farewells);
    dict_free(&staleness->additions);
    staleness->additions = (struct dict){0};
    staleness->farewells = FAREWELLS_CLOSED;
    staleness->began_at = staleness->changed_at = staleness->digest = 0;
    staleness->ask_at = 0;
    staleness->fact = NULL;
}

static bool hears_of_leaver(struct staleness *staleness)
{
    struct farewells *farewells = &staleness->farewells;
    struct error ignored;

    if (farewells->socket < 0 && farewells_open(farewells, true, &ignored))
        return false;
    farewells_work(farewells, &(struct pollfd){.revents = POLLIN}, &ignored);
    return farewells->has_new_leaver;
}

static uint64_t digest_of(const struct zebra_route *route)
{
    uint64_t digest =
        dict_hash_bytes(&route->prefix, sizeof route->prefix) * (2ULL * route->metric + 1);

    /* A default may be hidden, and then gives way to no other by itself. */
    digest += !route->prefix.length && route->has_better;
    vec_each (hop, &route->hops)
        digest += hop->is_active * dict_hash_bytes(&hop->ifindex, sizeof hop->ifindex);
    return digest;
}

/* An IGP that has no routes at all is starting, and the kernel would do no better. */
static bool differs(struct staleness *staleness, const struct fib *image,
                    const zebra_route_vec *routes)
{
    bool is_first = !staleness->digest, has_routes = false, found = false;
    uint64_t digest = 1;

    vec_each (route, routes) {
        enum way_verdict verdict =
            way_compare(image, contest_find_holder(image, &route->prefix), route, NULL);

        if (verdict == WAY_UNKNOWN && is_first && staleness->has_additions)
            dict_add(&staleness->additions, &route->prefix, sizeof route->prefix, NULL);
        has_routes |= verdict != WAY_UNKNOWN;
        found |= verdict != WAY_SAME &&
                 dict_find(&staleness->additions, &route->prefix, sizeof route->prefix) == NONE;
        digest += digest_of(route);
    }
    if (has_routes && (is_first || clock_ns() < staleness->began_at + CATCHING_UP_NS))
        staleness->digest = digest;
    return has_routes && (found || digest != staleness->digest);
}

static bool zebra_differs(struct staleness *staleness, const struct fib *image)
{
    zebra_route_vec routes = {0};
    struct error ignored;

    for (uint32_t i = 0; i < image->prefix_count; i++) {
        const struct fib_prefix *record = image_prefix_record(image, i);

        if (!way_is_remote(image, i) || !record->exit || record->contested == FIB_LEFT)
            continue;
        vec_push(&routes, (struct zebra_route){0});
        image_prefix(image, i, &vec_last(&routes)->prefix);
    }
    bool found = zebra_ask(&staleness->zebra, &routes, &ignored) == ZEBRA_ANSWERED &&
                 differs(staleness, image, &routes);

    zebra_routes_free(&routes);
    return found;
}

const char *staleness_look(struct staleness *staleness)
{
    struct error ignored;
    struct dataplane *running = detach_open_dataplane(&ignored);

    if (!running)
        return NULL;
    /* In a large network zebra is asked less often. */
    bool asks = clock_ns() >= staleness->ask_at;

    staleness->began_at = staleness->began_at ?: clock_ns();
    if (drain_new_routes(staleness, running->active))
        staleness->fact = "the routing daemon has a new route";
    if (asks) {
        staleness->differs = zebra_differs(staleness, running->active);
        staleness->ask_at =
            clock_ns() + MIN(running->active->prefix_count * PAUSE_PER_ROUTE_NS, SECOND);
    }
    const char *change = staleness->fact
                             ?: staleness->differs ? "the routing daemon's routes have changed"
                                                   : NULL;

    dataplane_free(running);
    /* That router is about to stop taking labels, so there is no time to wait. */
    if (hears_of_leaver(staleness))
        return "another router has left";
    staleness->changed_at = !change ? 0 : staleness->changed_at ?: clock_ns();
    return change && clock_ns() >= staleness->changed_at + PATIENCE_NS ? change : NULL;
}
