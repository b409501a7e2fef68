/* Undoes what any daemon set up, going only by what the kernel and the runtime directory hold. */
#include "router/control.h"
#include "router/host/parts.h"
#include "router/kernel/addresses.h"
#include "router/kernel/rules.h"
#include "router/kernel/sysctl.h"
#include "router/thread.h"

/* FRR never selects a route of this distance. */
#define UNUSABLE_DISTANCE 255U
/* A routing daemon has finished when it has changed no route for this long. */
#define QUIET_NS (200 * MILLISECOND)
#define FIRST_QUIET_BESIDE_IGP_NS (2 * SECOND)
#define PATIENCE_NS (30 * SECOND)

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

static void wait_for_quiet(struct netlink *changes, uint64_t quiet_ns)
{
    struct pollfd fd = {mnl_socket_get_fd(changes->socket), POLLIN, 0};
    uint64_t give_up_at = clock_ns() + PATIENCE_NS;

    do {
        fd.revents = 0;
        fd_poll_until(&fd, 1, clock_ns() + quiet_ns);
        netlink_drain(changes, NULL, NULL);
        quiet_ns = QUIET_NS;
    } while (fd.revents && clock_ns() < give_up_at);
}

/* FRR keeps its own routes out of the kernel while Sidestep's are better. So these first become the
 * worst, and go on forwarding until FRR has put its own back and moved BGP's onto them. */
void host_hand_back(struct netlink *netlink)
{
    route_vec present = {0}, demoted = {0};
    struct netlink changes;
    struct error ignored;

    if (netlink_open_beside(&changes, RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE, netlink, &ignored))
        return;
    routes_read_own(netlink, &present, &ignored);
    vec_each (route, &present) {
        vec_push(&demoted, *route);
        if (route->table == RT_TABLE_MAIN)
            vec_last(&demoted)->metric |= UNUSABLE_DISTANCE << ROUTE_COST_BITS;
    }
    if (routes_sync(netlink, &present, &demoted, &ignored))
        wait_for_quiet(&changes, has_own_addresses(netlink) ? QUIET_NS : FIRST_QUIET_BESIDE_IGP_NS);
    vec_free(&present);
    netlink_close(&changes);
}

static int remove_routes(struct netlink *netlink, struct error *err)
{
    route_vec present = {0};
    int result = rules_sync(netlink, &(rule_vec){0}, err);

    result |= routes_read_own(netlink, &present, err);
    result |= routes_sync(netlink, &present, &(route_vec){0}, err);
    vec_free(&present);
    return result;
}

static int remove_interface(struct netlink *netlink, const char *name, struct error *err)
{
    return if_nametoindex(name) ? interface_delete(netlink, name, err) : 0;
}

int host_detach(struct netlink *netlink, struct error *err)
{
    struct runtime_path notes;
    int result = remove_interface(netlink, HOST_INTERFACE, err);

    result |= remove_routes(netlink, err);
    result |= addresses_sync(netlink, &(host_address_vec){0}, err);
    result |= remove_interface(netlink, IGP_INTERFACE, err);
    if (runtime_path(NULL, RUNTIME_SYSCTLS, &notes, err))
        return -1;
    sysctl_restore(notes.text);
    return result < 0 ? -1 : 0;
}
