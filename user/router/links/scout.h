/* Tells a silent link from a CPU that has stopped.
 *
 * A hypervisor may pause one CPU for milliseconds, or a thread of higher priority may hold it. The
 * frames that this CPU should receive then wait, while the prober runs on another and hears
 * nothing. So shortly before the prober would give a link up, it sends out the scout: a thread that
 * runs once on each of the daemon's CPUs. While the scout waits for one, time stands still for the
 * prober's verdicts. The prober itself never waits. */
#pragma once

#include "router/process/thread.h"

/* Zero is one that is at home, and whose thread does not run. */
struct scout {
    struct thread thread;
    _Atomic uint64_t waiting_since; /* for the CPU that it goes to next; 0 at home */
    uint64_t last_seen;             /* the prober's copy of that */
};

int scout_start(struct scout *scout, struct error *err);

/* The rest are for the prober. */

void scout_send(struct scout *scout, uint64_t now);
/* Comes before frames are read, so that none arrives unseen between the two. */
void scout_look(struct scout *scout);
/* The time by which to judge silence: NOW, or when the scout began to wait, unless that is over
 * PATIENCE_NS ago. */
uint64_t scout_time(const struct scout *scout, uint64_t now, uint64_t patience_ns);
