/* Keeps spare copies of the kernel's routes over guarded links.
 *
 * When a link loses its carrier or is set down, the kernel or the routing daemon deletes the routes
 * over it, and no packet would reach the egress hook. A copy of the worst metric outlives that. It
 * leads to a gateway that does not exist, whose MAC address tells the hook which port is meant.
 *
 * Each route has two. The first leaves by the same link, so the firewall and NAT see the interface
 * that they saw before. The second leaves by the first link of the way round, for when the first is
 * deleted or ignored with its interface; they then see the one that convergence will choose.
 *
 * A copy goes when its route is withdrawn. If the port has failed, it stays while the routing
 * daemon converges, and only as long as a repair delivers. A thread of its own does the work, since
 * reading a full table takes seconds. */
#pragma once

#include "router/guard/plan.h"
#include "router/kernel/neighbours.h"
#include "router/process/thread.h"

/* With more routes from BGP than this over guarded links, those have no copies: they would triple
 * the tables of the kernel and of zebra. BIRD's routes do not say where they come from, and count
 * as BGP's. */
#define SPARES_MAX_BGP 10000
#define SPARES_MAX_OTHERS 100000
/* How long the routing daemon has to put a new route in place of a deleted one. */
#define SPARES_HOLD_NS (10 * SECOND)

struct spares {
    struct thread thread;
    atomic_uint copied;               /* routes that have a copy */
    atomic_ulong left_out;            /* and those that lack one for being too many */
    atomic_ulong seen;                /* all that the kernel had when they were last read */
    atomic_bool uses_nexthop_objects; /* some of those left out do, which a lost carrier deletes */

    pthread_mutex_t lock; /* guards the next three */
    port_plan_vec next_ports;
    struct dict next_bypassed;
    bool has_next, must_read;

    struct keeper *keeper; /* the thread's own */
};

int spares_start(struct spares *spares, struct error *err);
/* The copies stay. */
void spares_stop(struct spares *spares);

/* Copies what it needs of PLAN. */
void spares_follow(struct spares *spares, const struct plan *plan);
/* Copies may have been removed behind its back. */
void spares_check(struct spares *spares);
