#include "router/life/detach.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <sys/pidfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "router/guard/janitor.h"
#include "router/host/host.h"
#include "router/igp/farewells.h"
#include "router/ports/hooks.h"
#include "router/process/control.h"
#include "router/process/thread.h"
#include "router/upstream/carriage.h"

#define EXIT_PATIENCE_NS (10 * SECOND)

/* A veth without XDP needs these settings to exchange frames with a neighbour that has it. */
static void suit_to_neighbour(struct netlink *netlink, const struct interface *interface)
{
    struct error ignored;

    if (!interface || !interface_is(interface, "veth"))
        return;
    interface_ethtool(netlink, interface->name, ETHTOOL_SGRO, &(uint32_t){true});
    interface_finish_checksums(netlink, interface->name, &ignored);
}

void detach_announce(struct netlink *netlink)
{
    u32_vec answered = farewells_say();
    interface_vec interfaces = {0};
    struct error ignored;

    interfaces_read(netlink, &interfaces, &ignored);
    vec_each (ifindex, &answered)
        suit_to_neighbour(netlink, interface_numbered(&interfaces, *ifindex));
    vec_free(&interfaces);
    vec_free(&answered);
}

struct dataplane *detach_open_dataplane(struct error *err)
{
    int program = attach_open(if_nametoindex(HOST_PEER_INTERFACE), err);
    struct dataplane *running = program < 0 ? NULL : dataplane_adopt(program, err);

    fd_close_if_open(&program);
    return running;
}

int detach_traffic(struct error *err)
{
    struct dataplane *running = detach_open_dataplane(err);
    struct netlink netlink;

    if (running)
        host_yield_image(running->active);
    dataplane_free(running);
    if (netlink_open(&netlink, 0, err))
        return -1;
    host_demote_routes(&netlink);
    detach_announce(&netlink);
    netlink_close(&netlink);
    return 0;
}

int detach_here(struct netlink *netlink, struct error *err)
{
    struct hooks hooks = {.netlink = netlink};

    carriage_sweep(netlink);
    if (host_hand_back(netlink, err))
        return -1;
    int detached = hooks_remove_all(&hooks, err), result = host_detach(netlink, err);
    runtime_remove(NULL);
    return result < 0 ? -1 : detached;
}

json_t *detach_without_daemon(struct error *err)
{
    struct netlink netlink;
    int lock = host_lock(err), detached = -1;

    if (lock < 0)
        return NULL;
    attach_init();
    if (!netlink_open(&netlink, 0, err)) {
        unsigned guarded = janitor_sweep_leftovers();

        detach_announce(&netlink);
        detached = detach_here(&netlink, err);
        detached += detached < 0 ? 0 : (int)guarded;
    }
    netlink_close(&netlink);
    close(lock);
    return detached < 0 ? NULL : json_pack("{s:i}", "interfaces", detached);
}

/* A descriptor that becomes readable when the daemon has ended, or -1. */
static int open_daemon(const struct control *control)
{
    struct ucred peer = {0};

    getsockopt(fileno(control->stream), SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    return pidfd_open(peer.pid, 0);
}

json_t *detach_router(const char *socket, struct error *err)
{
    struct control control;

    if (control_open(&control, socket, control_request("detach"), err)) {
        /* A named socket may be another namespace's, which says nothing about this one. */
        bool absent = !socket && (err->code == ENOENT || err->code == ECONNREFUSED);

        return absent ? detach_without_daemon(err) : NULL;
    }
    struct pollfd daemon = {open_daemon(&control), POLLIN, 0};
    json_t *result = control_receive(&control, err);

    /* On its way out it removes its socket, which by then might be the next daemon's. */
    if (result && daemon.fd >= 0)
        fd_poll_until(&daemon, 1, clock_ns() + EXIT_PATIENCE_NS);
    fd_close_if_open(&daemon.fd);
    control_close(&control);
    return result;
}
