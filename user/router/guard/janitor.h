/* Clears away what a guard has set up, whatever becomes of its daemon.
 *
 * The janitor is a second, small process that does nothing else. When the daemon is killed, it
 * sweeps and ends too. When the daemon hangs and its lease runs out, it sweeps and waits. It counts
 * `sweeps` in the shared state before and after, from which a daemon that wakes up learns to start
 * afresh. */
#pragma once

#include <sys/types.h>

#include "guard_layout.h"
#include "router/kernel/netlink.h"

/* The guard's veth is these two, with the number of its domain after each. */
#define GUARD_VETH_IN "sidestep-in"
#define GUARD_VETH_OUT "sidestep-out"

struct janitor {
    pid_t pid; /* 0 if it does not run */
    int pipe;  /* whose closing tells it that the daemon has ended */
};

/* The process must have no other thread yet. STATE is mapped and shared. */
int janitor_start(struct janitor *janitor, struct guard_state *state, struct error *err);
/* Sweeps, and ends it. Returns the number of interfaces that had hooks. */
unsigned janitor_finish(struct janitor *janitor, struct guard_state *state);

/* Waits for the janitor of an earlier daemon, and sweeps if that one was killed too. Returns as
 * janitor_finish does. */
unsigned janitor_sweep_leftovers(void);
