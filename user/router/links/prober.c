/* The thread that talks to the neighbours: it resolves them, probes them, and ends hold-downs. */
#include <sys/param.h>

#include "router/links/kinds.h"
#include "router/links/probes.h"

static uint64_t tend_port(struct links *links, struct port *port, uint64_t read_at)
{
    if (!port->health.carrier) {
        records_await(links, port, false, read_at);
        probe_tally_review(links, port, read_at);
        return NEVER;
    }
    uint64_t due = port_ops_of(port)->tend(links, port, read_at);

    links_update(links, port, clock_ns());
    probe_tally_review(links, port, read_at);

    uint64_t held = port->health.state == PORT_HOLD_DOWN ? port->health.usable_at : NEVER;
    return MIN(due, held);
}

/* The lock is released between ports, so that a lost carrier never waits for a whole round. */
static uint64_t tend_ports(struct links *links, uint64_t read_at)
{
    uint64_t next = NEVER;

    for (uint32_t number = 0, more = true; more; number++) {
        pthread_mutex_lock(&links->lock);
        if (!number)
            unfit_expire(&links->unfit, read_at);
        more = number < links->ports.count;
        uint64_t due = more ? tend_port(links, &links->ports.at[number], read_at) : NEVER;
        pthread_mutex_unlock(&links->lock);
        next = MIN(next, due);
    }
    return next;
}

static void take_leave(struct links *links)
{
    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        records_await(links, port, false, 0);
        if (port_ops_of(port)->leave)
            port_ops_of(port)->leave(links, port);
    }
    pthread_mutex_unlock(&links->lock);
}

void *prober_run(void *context)
{
    struct links *links = context;
    int source = links->guard ? links->messages : links->packet_socket;

    for (uint64_t next = 0; thread_wait(&links->prober, source, next) != WAKE_STOP;) {
        uint64_t read_at = clock_ns();

        scout_look(&links->scout);
        if (links->guard)
            kind_guard_receive(links);
        else
            kind_xdp_receive(links);
        next = tend_ports(links, read_at);
        if (links->guard)
            next = MIN(next, kind_guard_renew_lease(links));
    }
    take_leave(links);
    return NULL;
}
