/* Decides which ports are in use, and writes that into the table set that forwards.
 *
 * Threads of real-time priority do the watching: one hears of carriers, with a deputy (carrier.c),
 * and one talks to the neighbours (prober.c). None allocates, and nobody holds their lock for long,
 * so nothing else that the daemon does can delay a failover. */
#pragma once

#include "router/kernel/netlink.h"
#include "router/links/port.h"
#include "router/notices.h"
#include "router/thread.h"

struct links {
    pthread_mutex_t lock; /* guards the next three; only the main thread replaces them */
    port_vec ports;       /* numbered as in `active` */
    struct fib *active;
    struct fib *retiring; /* still forwards on some interfaces while the program is replaced */

    const struct notices *notices;
    uint64_t poll_interval_ns; /* 0: never */
    struct thread carrier, deputy, prober;
    struct netlink netlink; /* the carrier thread's */
    int packet_socket;
    int bfd_socket; /* keeps the kernel from refusing BFD packets; -1 until one is expected */
    uint32_t token;
};

/* Without a thread or a socket. */
void links_init(struct links *links, const struct notices *notices, uint64_t poll_interval_ns);
int links_start(struct links *links, struct error *err);
void links_stop(struct links *links);
void links_free(struct links *links);

/* A copy of the ports, to vec_free. */
port_vec links_snapshot(struct links *links);
/* False if the router has no such link; otherwise its new STATE. */
bool links_drain(struct links *links, uint16_t link, bool drained, enum port_state *state);

/* The rest need the lock. */

/* Acts on a change to the port's health. */
void links_update(struct links *links, struct port *port, uint64_t now);
/* Carries the health of the present ports over to PORTS, and writes them into STAGED. */
void links_prepare(struct links *links, port_vec *ports, struct fib *staged);
/* Exchanges the ports for PORTS, once STAGED has become ACTIVE. */
void links_replace(struct links *links, port_vec *ports, struct fib *active);

/* The threads' own. */
void *carrier_watch(void *links);
void *carrier_deputy(void *links);
void *prober_run(void *links);
/* Returns whether the frame left. */
bool packet_send(int socket, unsigned ifindex, const uint8_t *frame, size_t size);
