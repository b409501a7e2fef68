/* Keeps a copy of the kernel's routes for the XDP program, which can look a packet up there in a
 * fraction of the time that bpf_fib_lookup takes. docs/routes.md tells the operator's side.
 *
 * The copy gives the kernel's own answer or none, and without one the program asks the kernel. It
 * answers for routes of the main table that have one resolved gateway, and only under a lease. A
 * thread for each IP version renews that whenever it has taken all of the kernel's notices. So a
 * daemon that is dead, hangs or falls behind leaves the routing to the kernel. So does one that has
 * lost notices, while it reads the routes again.
 *
 * keeper.c decides when to read, reading.c talks to the kernel, table.c picks each prefix's route,
 * next_hops.c resolves it, and trie.c writes it. The threads share nothing with the daemon. */
#pragma once

#include "router/process/thread.h"

struct route_keeper {
    struct thread thread;
    int map;
    unsigned version;
    atomic_uint routes; /* in the copy, while it is in use */
};

/* Zero is one that is not kept. */
struct route_copy {
    struct route_keeper keepers[2];
};

/* MAP is a dataplane's MAP_ROUTE_COPY. It does nothing if the copy is kept already. */
int route_copy_start(struct route_copy *copy, int map, struct error *err);
void route_copy_stop(struct route_copy *copy);
unsigned route_copy_count(const struct route_copy *copy);
