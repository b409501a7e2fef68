#include "router/links/records.h"

static struct fib_port *record_of(const struct links *links, const struct port *port)
{
    return &links->active->ports[port - links->ports.at];
}

/* The ports that share an interface with PORT are *FIRST and those after it, up to the result. */
static const struct port *span_of(const port_vec *ports, const struct port *port,
                                  const struct port **first)
{
    const struct port *end = port + 1;

    for (*first = port; (*first)->repeats;)
        --*first;
    while (end < ports->at + ports->count && end->repeats)
        end++;
    return end;
}

static bool is_last_in_use(const port_vec *ports, const struct port *port)
{
    const struct port *other, *end = span_of(ports, port, &other);

    for (; other < end; other++) {
        if (other != port && other->health.state == PORT_UP)
            return false;
    }
    return true;
}

static void post(const struct links *links, const struct port *port, uint16_t link, uint64_t now)
{
    enum port_state state = port->health.state;
    struct notice notice = {
        .kind = port->role == FIB_PORT_EDGE ? NOTICE_EDGE : NOTICE_LINK,
        .link = link,
        .edge = port_edge_name(port),
        .state = state,
        .switched = port->health.changed_at == now,
        .fault = port_fault(port),
        .hold_ns = state == PORT_HOLD_DOWN ? port->health.usable_at - now : 0,
    };

    notices_post(links->notices, notice);
}

/* On a LAN, the router's own attachment is down when no neighbour is left. A neighbour's is not
 * blamed for what is wrong with the interface. */
static void report(const struct links *links, const port_vec *ports, const struct port *port,
                   enum port_state before, uint64_t now)
{
    enum port_state state = port->health.state;
    bool switched = before == PORT_UP || state == PORT_UP;
    bool own_fault = state == PORT_MISSING || state == PORT_DRAINED || state == PORT_NO_CARRIER;

    if (port->role == FIB_PORT_HOST || (!switched && state < PORT_NO_REDIRECT))
        return;
    if (!port->attachment || !own_fault)
        post(links, port, port->link, now);
    if (port->attachment && switched && is_last_in_use(ports, port))
        post(links, port, port->attachment, now);
}

static void announce(const struct links *links, const port_vec *ports, const struct port *port,
                     struct port_health before, uint64_t now)
{
    if (port->health.state != before.state)
        report(links, ports, port, before.state, now);
    if (links->guard && port_has_failed(port))
        links->guard->alert = true;
    if (links->upstream_observer && port->health.state != before.state)
        thread_wake(links->upstream_observer);
    if (links->observer &&
        (port->health.state != before.state || port->health.is_off != before.is_off ||
         port->health.well != before.well || port->health.failures != before.failures))
        thread_wake(links->observer);
}

void records_judge(const struct links *links, const port_vec *ports, struct port *port,
                   uint64_t now)
{
    const struct port_health before = port->health;

    port_judge(port, now);
    announce(links, ports, port, before, now);
}

void links_update(struct links *links, struct port *port, uint64_t now)
{
    const struct port_health before = port->health;

    port_judge(port, now);
    port_publish(port, record_of(links, port));
    for (unsigned i = 0; links->retiring && i < links->retiring->port_count; i++) {
        if (links->retiring->ports[i].slot == port->health.slot)
            port_publish(port, &links->retiring->ports[i]);
    }
    announce(links, &links->ports, port, before, now);
}

void records_await(struct links *links, struct port *port, bool awaited, uint64_t now)
{
    if (!awaited && !port->neighbour.awaited_since)
        return;
    const struct port *first, *end = span_of(&links->ports, port, &first);
    uint8_t count = 0;

    if (!awaited || !port->neighbour.awaited_since) {
        port->neighbour.awaited_since = awaited ? now : 0;
        __atomic_store_n(&record_of(links, port)->awaited, awaited, __ATOMIC_RELAXED);
    }
    for (const struct port *other = first; other < end; other++)
        count += __atomic_load_n(&record_of(links, other)->awaited, __ATOMIC_RELAXED);
    __atomic_store_n(&record_of(links, first)->listening, count, __ATOMIC_RELEASE);
}

uint64_t records_take_arrival(struct links *links, struct port *port)
{
    uint64_t since = port->neighbour.awaited_since;

    if (!since || __atomic_load_n(&record_of(links, port)->awaited, __ATOMIC_RELAXED))
        return 0;
    records_await(links, port, false, 0);
    return since;
}

uint16_t records_take_report(struct links *links, const struct port *port)
{
    __u16 *report = &record_of(links, port)->report;

    /* Reading first leaves the cache line shared with the CPUs that forward. */
    if (!__atomic_load_n(report, __ATOMIC_RELAXED))
        return 0;
    return __atomic_exchange_n(report, 0, __ATOMIC_RELAXED);
}
