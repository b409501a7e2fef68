/* Gives the routing daemon its routes back, without a moment in which a prefix has none.
 *
 * FRR keeps its own routes out of the kernel while Sidestep's are better. So these first become the
 * worst, and go on forwarding until FRR has put its own back and moved BGP's onto them. */
#include "router/host/parts.h"
#include "router/kernel/addresses.h"

/* A routing daemon has finished when it has changed no route for this long. */
#define QUIET_NS (200 * MILLISECOND)
#define FIRST_QUIET_BESIDE_IGP_NS (2 * SECOND)
#define PATIENCE_NS (30 * SECOND)
#define ASK_PAUSE_NS (20 * MILLISECOND)

bool host_is_demoted(const struct route *route)
{
    return route->metric >> ROUTE_COST_BITS == UNUSABLE_DISTANCE;
}

/* The cost changes too. FRR 10.7 matches a deleted route by its cost alone, and would take the end
 * of the old route for that of the new. */
struct route host_demote(struct route route)
{
    if (route.table == RT_TABLE_MAIN && !host_is_demoted(&route))
        route.metric = (route.metric ^ 1) | UNUSABLE_DISTANCE << ROUTE_COST_BITS;
    return route;
}

/* Beside an IGP the daemon adds no address. */
static bool has_own_addresses(struct netlink *netlink)
{
    host_address_vec addresses = {0};
    struct error ignored;
    bool found = false;

    addresses_read(netlink, &addresses, &ignored);
    vec_each (address, &addresses)
        found |= address->ours;
    vec_free(&addresses);
    return found;
}

static void wait_for_quiet(struct netlink *changes, uint64_t quiet_ns, uint64_t give_up_at)
{
    struct pollfd fd = {mnl_socket_get_fd(changes->socket), POLLIN, 0};

    do {
        fd.revents = 0;
        fd_poll_until(&fd, 1, clock_ns() + quiet_ns);
        netlink_drain(changes, NULL, NULL);
        quiet_ns = QUIET_NS;
    } while (fd.revents && clock_ns() < give_up_at);
}

static bool is_missing(struct netlink *netlink, const struct zebra_route *asked)
{
    struct route held;

    return zebra_route_is_usable(asked) &&
           (!asked->is_installed ||
            (routes_look_up(netlink, &asked->prefix, &held) && route_is_own(&held)));
}

/* Keeps those of ROUTES that zebra has, and has not yet put back. */
static void keep_missing(struct netlink *netlink, zebra_route_vec *routes)
{
    zebra_route_vec missing = {0};

    vec_each (asked, routes) {
        if (is_missing(netlink, asked))
            vec_push(&missing, (struct zebra_route){.prefix = asked->prefix});
    }
    zebra_routes_free(routes);
    *routes = missing;
}

static enum zebra_outcome wait_for_zebra(struct netlink *netlink, const route_vec *demoted,
                                         uint64_t give_up_at, struct error *err)
{
    zebra_route_vec routes = {0};
    enum zebra_outcome outcome;
    struct zebra zebra;

    vec_each (route, demoted) {
        if (route->table == RT_TABLE_MAIN)
            vec_push(&routes, (struct zebra_route){.prefix = route->prefix});
    }
    zebra_init(&zebra, NULL);
    while ((outcome = zebra_ask(&zebra, &routes, err)) == ZEBRA_ANSWERED) {
        keep_missing(netlink, &routes);
        if (!routes.count)
            break;
        if (clock_ns() >= give_up_at) {
            fail_system(err, 0, "zebra has not put back its route to %s",
                        prefix_text(&routes.at->prefix).text);
            outcome = ZEBRA_FAILED;
            break;
        }
        fd_poll_until(NULL, 0, clock_ns() + ASK_PAUSE_NS);
    }
    zebra_free(&zebra);
    zebra_routes_free(&routes);
    return outcome;
}

/* Returns the routes as they are then, to vec_free. */
static route_vec demote_all(struct netlink *netlink)
{
    route_vec present = {0}, demoted = {0};
    struct error ignored;

    routes_read_own(netlink, &present, &ignored);
    vec_each (route, &present)
        vec_push(&demoted, host_demote(*route));
    routes_sync(netlink, &present, &demoted, &ignored);
    return present;
}

void host_demote_routes(struct netlink *netlink)
{
    route_vec demoted = demote_all(netlink);

    vec_free(&demoted);
}

int host_hand_back(struct netlink *netlink, struct error *err)
{
    uint64_t give_up_at = clock_ns() + PATIENCE_NS;
    enum zebra_outcome outcome = ZEBRA_ABSENT;
    struct netlink changes;

    if (netlink_open_beside(&changes, RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE, netlink, err))
        return -1;
    route_vec present = demote_all(netlink);

    if (present.count) {
        outcome = wait_for_zebra(netlink, &present, give_up_at, err);
        bool is_blind = outcome == ZEBRA_ABSENT && !has_own_addresses(netlink);

        wait_for_quiet(&changes, is_blind ? FIRST_QUIET_BESIDE_IGP_NS : QUIET_NS, give_up_at);
        /* The kernel's list of sockets can skip one while others close. */
        if (is_blind)
            outcome = wait_for_zebra(netlink, &present, give_up_at, err);
    }
    vec_free(&present);
    netlink_close(&changes);
    if (outcome != ZEBRA_FAILED)
        return 0;
    error_prefix(err, "the routing daemon's routes are not back, so Sidestep's stay as a last "
                      "resort; detach again later");
    return -1;
}
