/* Flows that cross this router toward a failed upstream, and come back because it is the stand-in.
 *
 * Linux decides a flow's NAT when it first passes, so the second time is too late, and the host's
 * own packets come back as martians. No route tells which flows those are, since it names a
 * neighbour and not the exit. But a packet that does come back proves it (bpf/crossing.h). Then:
 *
 *   1. its destination gets a route to this router's upstream, so the next packets are kept here
 *   2. if the host has NAT, the kernel forgets the flow, to decide afresh
 *   3. the packet, which has been held if it needs either, goes on
 *
 * The routes go when the router no longer stands in. */
#pragma once

#include "router/upstream/steering.h"

/* What customers can cause. Beyond the first, packets go on as they are; beyond the second, the
 * older half of the routes goes. */
#define CROSSINGS_A_SECOND 10000
#define CROSSINGS_MOST_KEPT 100000

/* Zero is a closed one. */
struct crossings {
    struct crossing_state *state;
    struct ring_buffer *ring;
    struct release_bpf *release;
    struct netlink *routes, flows;
    struct way_out ways[2];  /* by IP version, IPv4 first */
    address_vec kept, stale; /* destinations that have a route; the latter are about to lose it */
    unsigned count;          /* of packets, in the second that ends at `count_until` */
    bool was_swamped;        /* in this outage */
    uint64_t count_until, stop_at; /* the latter ends the present call */
};

/* STATE and RING are those of the role's programs. They and ROUTES must outlast it. */
int crossings_open(struct crossings *crossings, struct netlink *routes,
                   struct crossing_state *state, int ring, struct error *err);
/* Lets go of what is held. The routes are left to steering_sweep. */
void crossings_close(struct crossings *crossings);

/* Packets that come back with MARKS are to take WAYS. Both are by IP version, and zero for none. */
void crossings_follow(struct crossings *crossings, const struct way_out *ways,
                      const uint32_t *marks, bool translates);
/* The routing daemon has new routes, which may lead elsewhere. It spoils PREFIXES. */
void crossings_doubt(struct crossings *crossings, prefix_vec *prefixes);
/* Does a part of what is due, and returns whether stale routes are left. */
bool crossings_serve(struct crossings *crossings, struct error *err);
