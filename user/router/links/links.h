/* Decides which ports are in use, and writes that into the table set that forwards.
 *
 * A failover is one store: the `up` word of a port's record, in a table that the daemon has mapped
 * and the XDP program reads. All that this folder does leads to that store, and nothing slow may
 * stand in its way.
 *
 * Threads
 *
 *   carrier  Real time. Hears of lost carriers from the kernel, and polls where notices come late.
 *   deputy   Real time. Polls too, from other CPUs, in case the kernel is busy on the first one's.
 *   prober   Real time. Sends and reads all probes, and ends hold-downs.
 *   scout    Real time. Finds out for the prober whether a CPU has stopped. Touches no port.
 *   assessor Does the slow parts of judging a lossy link (ports/assessor.h).
 *   bfdd     Optional. Tells FRR's BFD daemon what the first three have found (router/bfdd/).
 *   main     Installs tables and answers clients. It may take seconds, so nobody waits for it.
 *
 * Two more threads never touch a port: the responder, which answers the XDP program's events under
 * the forwarder's lock, and the compiler, which works on a topology of its own during an update.
 *
 * Locks
 *
 * `links->lock` guards every port, and the pointers to the tables. Whoever learns a fact takes the
 * lock, writes the fact into the port, and calls links_update(), which judges the port and stores
 * the verdict. The real-time threads hold the lock for one port or one event at a time, and neither
 * allocate nor block while they do. It inherits priority, so a holder runs as promptly as whoever
 * waits for it. The forwarder's lock is taken before it, and no lock after it.
 *
 * Only the main thread replaces the ports. So it can read what the topology and the survey put in a
 * port without the lock; for `neighbour` and `health` it takes a snapshot. An update holds the lock
 * from links_prepare() to links_replace(), so no failure falls between the old tables and the new.
 * News goes back to the main thread as notices, through a pipe that never blocks.
 *
 * The XDP program takes no lock. It shares three more fields of a record with the prober, through
 * which it tells that a neighbour's frames arrive and what its probes say (records.c).
 *
 * Files, each calling only those below it
 *
 *   links.c                    starting, stopping, draining, and the change of tables
 *   carrier.c, prober.c        the threads
 *   kind_xdp.c, kind_guard.c   what each kind of port does (kinds.h)
 *   probe_echo.c, probe_bfd.c  probing a Sidestep router, and a router that speaks BFD
 *   probe_tally.c, traffic.c   counting what a link loses
 *   questions.c, redirects.c   finding and watching a neighbour by ARP; whether data can reach it
 *   scout.c                    whether silence is the link's, or a stopped CPU's
 *   records.c, packet.c        writing the tables; the packet socket
 *   frames.c, frames_read.c    building and parsing frames
 *   succession.c, port.c       a port's past, and the verdict on it
 *   tally.c, loss.c            the message about loss, and the verdict on it
 *   the rest                   state machines without a clock or a socket
 */
#pragma once

#include "dataplane/kernel.h"
#include "router/kernel/netlink.h"
#include "router/links/packet.h"
#include "router/links/port.h"
#include "router/links/scout.h"
#include "router/process/notices.h"
#include "router/process/thread.h"

struct links {
    pthread_mutex_t lock; /* guards the next seven */
    port_vec ports;       /* numbered as in `active` */
    struct fib *active;
    struct fib *retiring; /* still forwards on some interfaces while the program is replaced */
    const struct thread *observer;     /* is woken when a port starts or stops working; or NULL */
    const struct thread *assessor;     /* is woken when a link loses frames */
    const struct dataplane *dataplane; /* once its programs count on every link; or NULL */
    struct unfit unfit;
    const struct thread *upstream_observer; /* as `observer`, and when the ports are replaced */

    const struct notices *notices;
    uint64_t poll_interval_ns; /* 0: never */
    struct thread carrier, deputy, prober;
    struct scout scout;
    struct netlink netlink; /* the carrier thread's */
    int packet_socket;
    /* A forwarding router and its fallback both probe them. Then only the guard sends tallies, and
     * it counts no traffic, as the other's probes pass its hook at one end only. */
    atomic_bool are_shared;
    /* A guard sets these before the start. */
    struct guard_state *guard;
    int messages; /* the ring in which its programs pass on what neighbours send */
    int crossed;  /* the ring of bpf/crossing.h, for the upstreams */
    int news;     /* a socket that takes those of the messages that are news */
    struct ring_buffer *ring;
    uint64_t reads_until;
    uint32_t token; /* tells this daemon's echoes from those of an earlier one */
};

/* Without a thread or a socket. */
void links_init(struct links *links, const struct notices *notices, uint64_t poll_interval_ns);
int links_start(struct links *links, struct error *err);
void links_stop(struct links *links);
void links_free(struct links *links);

/* A copy of the ports, to vec_free. */
port_vec links_snapshot(struct links *links);
/* LINK is the id of a link, or of this router's attachment to a LAN. False if the router has no
 * such link; otherwise its new STATE. */
bool links_drain(struct links *links, uint16_t link, bool drained, enum port_state *state);
/* The SID index of a neighbour that has gone without Sidestep for FOR_NS, or 0. Each is given once,
 * and again every half minute while that lasts. */
uint16_t links_take_absentee(struct links *links, uint64_t for_ns);
/* Fails, saying which, if a link's veth has a peer that has never taken a redirected frame. */
int links_check_veth_peers(struct links *links, struct error *err);

/* The rest need the lock. */

/* Carries the health of the present ports over to PORTS, and writes them into STAGED. */
void links_prepare(struct links *links, port_vec *ports, struct fib *staged);
/* Exchanges the ports for PORTS, once STAGED has become ACTIVE. */
void links_replace(struct links *links, port_vec *ports, struct fib *active);
