#include "router/links/links.h"

#include <errno.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

#include "router/links/frames.h"
#include "util/clock.h"

#define SOCKET_BUFFER_BYTES (1 << 20)
/* TC_PRIO_CONTROL: ahead of other traffic in the default queue. */
#define SOCKET_PRIORITY 7

void links_init(struct links *links, const struct notices *notices, uint64_t poll_interval_ns)
{
    *links = (struct links){
        .notices = notices,
        .poll_interval_ns = poll_interval_ns,
        .packet_socket = -1,
        .bfd_socket = -1,
        .token = arc4random(),
    };
    prompt_mutex_init(&links->lock);
}

static int set_option(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof value);
}

static int open_packet_socket(struct links *links, struct error *err)
{
    const struct sockaddr_ll everywhere = {.sll_family = AF_PACKET,
                                           .sll_protocol = htons(ETH_P_ALL)};
    int fd = links->packet_socket = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

    if (fd < 0 ||
        setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &frame_filter, sizeof frame_filter) ||
        set_option(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, true) ||
        bind(fd, (const struct sockaddr *)&everywhere, sizeof everywhere))
        return fail_system(err, errno, "cannot open a packet socket");
    set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER_BYTES);
    set_option(fd, SOL_SOCKET, SO_PRIORITY, SOCKET_PRIORITY);
    return 0;
}

bool packet_send(int socket, unsigned ifindex, const uint8_t *frame, size_t size)
{
    const struct sockaddr_ll to = {.sll_family = AF_PACKET, .sll_ifindex = ifindex};

    return sendto(socket, frame, size, 0, (const struct sockaddr *)&to, sizeof to) > 0;
}

/* Nothing reads it. If the port is taken, another BFD daemon has the same effect. */
static void claim_bfd_port(struct links *links)
{
    const struct sockaddr_in any = {.sin_family = AF_INET, .sin_port = htons(BFD_CONTROL_PORT)};

    if (links->bfd_socket >= 0 ||
        (links->bfd_socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)) < 0)
        return;
    set_option(links->bfd_socket, SOL_SOCKET, SO_REUSEADDR, true);
    set_option(links->bfd_socket, SOL_SOCKET, SO_RCVBUF, 0);
    (void)!bind(links->bfd_socket, (const struct sockaddr *)&any, sizeof any);
}

int links_start(struct links *links, struct error *err)
{
    if (open_packet_socket(links, err) || netlink_open(&links->netlink, RTMGRP_LINK, err) ||
        thread_start(&links->carrier, "carrier", URGENCY_REAL_TIME, carrier_watch, links, err) ||
        thread_start(&links->deputy, "deputy", URGENCY_REAL_TIME, carrier_deputy, links, err))
        return -1;
    return thread_start(&links->prober, "prober", URGENCY_REAL_TIME, prober_run, links, err);
}

void links_stop(struct links *links)
{
    thread_stop(&links->deputy);
    thread_stop(&links->carrier);
    thread_stop(&links->prober);
}

void links_free(struct links *links)
{
    links_stop(links);
    netlink_close(&links->netlink);
    close_if_open(&links->packet_socket);
    close_if_open(&links->bfd_socket);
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

static void publish(struct links *links, const struct port *port)
{
    port_publish(port, &links->active->ports[port - links->ports.at]);
    for (unsigned i = 0; links->retiring && i < links->retiring->port_count; i++) {
        if (links->retiring->ports[i].slot == port->health.slot)
            port_publish(port, &links->retiring->ports[i]);
    }
}

static void report(const struct links *links, const struct port *port, enum port_state before,
                   uint64_t now)
{
    enum port_state state = port->health.state;

    if (port->role != FIB_PORT_CORE || state == before ||
        (before != PORT_UP && state < PORT_HOLD_DOWN))
        return;
    notices_post(links->notices,
                 (struct notice){
                     .kind = NOTICE_LINK,
                     .link = port->link,
                     .state = state,
                     .hold_ns = state == PORT_HOLD_DOWN ? port->health.usable_at - now : 0,
                 });
}

void links_update(struct links *links, struct port *port, uint64_t now)
{
    enum port_state before = port->health.state;

    port_judge(port, now);
    publish(links, port);
    report(links, port, before, now);
}

bool links_drain(struct links *links, uint16_t link, bool drained, enum port_state *state)
{
    vec_each (port, &links->ports) {
        if (port->link != link)
            continue;
        pthread_mutex_lock(&links->lock);
        port->health.drained = drained;
        links_update(links, port, clock_ns());
        *state = port->health.state;
        pthread_mutex_unlock(&links->lock);
        thread_wake(&links->prober);
        return true;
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
        enum port_state before = port->health.state;
        port_judge(port, now);
        port_publish(port, &staged->ports[port - ports->at]);
        report(links, port, before, now);
    }
}

void links_replace(struct links *links, port_vec *ports, struct fib *active)
{
    port_vec old = links->ports;

    links->ports = *ports;
    links->active = active;
    *ports = old;
    vec_each (port, &links->ports) {
        if (port->liveness.detection == DETECT_BFD)
            claim_bfd_port(links);
    }
    thread_wake(&links->deputy);
    thread_wake(&links->carrier);
    thread_wake(&links->prober);
}
