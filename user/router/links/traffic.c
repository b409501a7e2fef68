#include "router/links/traffic.h"

bool traffic_is_counted(const struct links *links, const struct port *port)
{
    return links->dataplane && !links->are_shared && !port->attachment &&
           (port->kind != PORT_XDP || !port->vlan);
}

static struct port_counters read_redirects(const struct links *links, const struct port *port)
{
    struct port_counters counters = {0};
    struct error ignored;

    if (links->dataplane && port->kind == PORT_XDP)
        dataplane_read_port_counters(links->dataplane, port->health.slot, &counters, &ignored);
    return counters;
}

static struct frame_counts read_frames(const struct links *links, const struct port *port)
{
    struct frame_counts counts = {0};
    struct error ignored;

    if (traffic_is_counted(links, port))
        dataplane_read_frames(links->dataplane,
                              port->kind == PORT_XDP ? port->device.ifindex : port->health.slot,
                              &counts, &ignored);
    return counts;
}

uint32_t traffic_sent(const struct links *links, const struct port *port)
{
    struct port_counters redirects = read_redirects(links, port);

    return port->kind == PORT_XDP ? redirects.packets - redirects.dropped
                                  : read_frames(links, port).sent;
}

/* XDP counts the tallies too, so nothing at all means that frames arrive elsewhere: on the members
 * of a bond. */
bool traffic_received(const struct links *links, const struct port *port, uint32_t *received)
{
    uint64_t frames = read_frames(links, port).received;

    *received = frames - port->neighbour.tallies.not_traffic;
    return traffic_is_counted(links, port) && (frames || port->kind != PORT_XDP);
}

uint64_t traffic_refused(const struct links *links, const struct port *port)
{
    return read_redirects(links, port).dropped;
}
