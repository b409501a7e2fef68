#include "router/links/scout.h"

#include <sched.h>
#include <unistd.h>

#include "util/clock.h"

/* A CPU that has kept the scout waiting for this long gets as long again to work off its frames. */
#define LATE_NS (MILLISECOND / 2)

static void visit(struct scout *scout, int cpu)
{
    uint64_t began = scout->waiting_since;
    cpu_set_t only;

    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    /* Returns once the thread runs there. */
    sched_setaffinity(0, sizeof only, &only);
    if (clock_ns() > began + LATE_NS)
        fd_poll_until(NULL, 0, clock_ns() + LATE_NS);
    scout->waiting_since = clock_ns();
}

static void make_round(struct scout *scout)
{
    cpu_set_t cpus;

    if (sched_getaffinity(getpid(), sizeof cpus, &cpus))
        return;
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (CPU_ISSET(cpu, &cpus))
            visit(scout, cpu);
    }
    sched_setaffinity(0, sizeof cpus, &cpus);
}

static void *run(void *context)
{
    struct scout *scout = context;

    while (thread_wait(&scout->thread, -1, NEVER) != WAKE_STOP) {
        if (!scout->waiting_since)
            continue;
        make_round(scout);
        scout->waiting_since = 0;
    }
    return NULL;
}

int scout_start(struct scout *scout, struct error *err)
{
    return thread_start(&scout->thread, "scout", URGENCY_REAL_TIME, run, scout, err);
}

/* A round that is under way serves as well. */
void scout_send(struct scout *scout, uint64_t now)
{
    uint64_t at_home = 0;

    if (atomic_compare_exchange_strong(&scout->waiting_since, &at_home, now))
        thread_wake(&scout->thread);
}

void scout_look(struct scout *scout)
{
    scout->last_seen = scout->waiting_since;
}

uint64_t scout_time(const struct scout *scout, uint64_t now, uint64_t patience_ns)
{
    uint64_t since = scout->last_seen;

    return since && since < now && now - since <= patience_ns ? since : now;
}
