#include "router/links/links.h"

#include <bpf/libbpf.h>
#include <sys/param.h>

#include "router/links/kinds.h"
#include "router/links/probes.h"

#define ABSENCE_REPEAT_NS (30 * SECOND)

void links_init(struct links *links, const struct notices *notices, uint64_t poll_interval_ns)
{
    *links = (struct links){
        .notices = notices,
        .poll_interval_ns = poll_interval_ns,
        .packet_socket = -1,
        .token = arc4random(),
    };
    thread_mutex_init(&links->lock);
}

int links_start(struct links *links, struct error *err)
{
    if ((links->packet_socket = packet_open(!links->guard, err)) < 0 ||
        (links->guard && kind_guard_listen(links, err)) ||
        netlink_open(&links->netlink, RTMGRP_LINK, err) ||
        thread_start(&links->carrier, "carrier", URGENCY_REAL_TIME, carrier_watch, links, err) ||
        thread_start(&links->deputy, "deputy", URGENCY_REAL_TIME, carrier_deputy, links, err) ||
        scout_start(&links->scout, err))
        return -1;
    return thread_start(&links->prober, "prober", URGENCY_REAL_TIME, prober_run, links, err);
}

void links_stop(struct links *links)
{
    thread_stop(&links->deputy);
    thread_stop(&links->carrier);
    thread_stop(&links->prober);
    thread_stop(&links->scout.thread);
}

void links_free(struct links *links)
{
    links_stop(links);
    netlink_close(&links->netlink);
    fd_close_if_open(&links->packet_socket);
    ring_buffer__free(links->ring);
    vec_free(&links->ports);
    pthread_mutex_destroy(&links->lock);
}

port_vec links_snapshot(struct links *links)
{
    port_vec copy = {0};

    vec_reserve(&copy, links->ports.count);
    /* One port at a time, as the copy's pages are still to be faulted in. */
    vec_each (port, &links->ports) {
        pthread_mutex_lock(&links->lock);
        struct port held = *port;
        pthread_mutex_unlock(&links->lock);
        copy.at[copy.count++] = held;
    }
    return copy;
}

bool links_drain(struct links *links, uint16_t link, bool drained, enum port_state *state)
{
    bool found = false;

    *state = PORT_MISSING;
    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        if (port->role != FIB_PORT_CORE || (port->attachment ?: port->link) != link)
            continue;
        port->health.drained = drained;
        links_update(links, port, clock_ns());
        *state = MAX(*state, port->health.state);
        found = true;
    }
    pthread_mutex_unlock(&links->lock);
    thread_wake(&links->prober);
    return found;
}

static bool is_alive_on_some_link(const port_vec *ports, uint16_t index)
{
    vec_each (port, ports) {
        if (port->neighbour.index == index && port->liveness.detection == DETECT_ECHO &&
            port->neighbour.alive)
            return true;
    }
    return false;
}

uint16_t links_take_absentee(struct links *links, uint64_t for_ns)
{
    uint64_t now = clock_ns();
    uint16_t index = 0;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        struct neighbour *neighbour = &port->neighbour;

        if (port->health.state != PORT_NO_SIDESTEP ||
            !echo_is_only_routed(&neighbour->echo, for_ns) ||
            (neighbour->absence_told_at && now < neighbour->absence_told_at + ABSENCE_REPEAT_NS) ||
            is_alive_on_some_link(&links->ports, neighbour->index))
            continue;
        neighbour->absence_told_at = now;
        index = neighbour->index;
        break;
    }
    pthread_mutex_unlock(&links->lock);
    return index;
}

int links_check_veth_peers(struct links *links, struct error *err)
{
    int result = 0;

    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        const struct redirect_check *check = &port->neighbour.redirects;

        if (port->role == FIB_PORT_CORE && port->device.veth_peer && check->fails &&
            !check->has_worked)
            result = fail_system(err, 0, "%s: %s", port->interface,
                                 port_advice[FAULT_PEER_REFUSES].cause);
    }
    pthread_mutex_unlock(&links->lock);
    return result;
}

/* A member that joins a LAN finds this router's attachment drained, if it is. */
static bool is_drained(const port_vec *ports, uint16_t attachment)
{
    vec_each (port, ports) {
        if (port->attachment == attachment)
            return port->health.drained;
    }
    return false;
}

void links_prepare(struct links *links, port_vec *ports, struct fib *staged)
{
    uint64_t now = clock_ns();

    vec_each (port, ports) {
        const struct port *old = port_predecessor(&links->ports, port);

        if (old)
            port_inherit(port, old, now);
        else if (port->attachment)
            port->health.drained = is_drained(&links->ports, port->attachment);
    }
    vec_each (port, ports) {
        records_judge(links, ports, port, now);
        port_publish(port, &staged->ports[port - ports->at]);
    }
}

void links_replace(struct links *links, port_vec *ports, struct fib *active)
{
    port_vec old = links->ports;

    links->ports = *ports;
    links->active = active;
    *ports = old;
    if (links->upstream_observer)
        thread_wake(links->upstream_observer);
    thread_wake(&links->deputy);
    thread_wake(&links->carrier);
    thread_wake(&links->prober);
}
