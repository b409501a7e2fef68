#include "router/zebra/ways.h"

#include <endian.h>

#include "tables/image.h"

struct first_hops {
    uint16_t ports[FIB_MAX_HOPS];
    unsigned count;
};

static const struct fib_route *route_of(const struct fib *image, uint32_t number)
{
    return image_at(image, image_prefix_record(image, number)->route);
}

bool way_is_of_srv6(const struct fib *image, const struct fib_prefix *record)
{
    const __u64 *bits = record->pattern.bits;

    return image->flags & FIB_SRV6 && record->version == 6 &&
           (fib_is_sid(image, bits[0], bits[1]) || bits[0] >> 32 == be32toh(image->repair_source));
}

bool way_is_remote(const struct fib *image, uint32_t number)
{
    uint8_t action = route_of(image, number)->action;

    return (action == FIB_STEER || action == FIB_FORWARD) &&
           !way_is_of_srv6(image, image_prefix_record(image, number));
}

static void add_hops(struct first_hops *first, const struct fib_route *route)
{
    const struct fib_hop *hops = (const struct fib_hop *)(route + 1);

    for (unsigned i = 0; route->action == FIB_FORWARD && i < route->primary; i++) {
        if (first->count < FIB_MAX_HOPS)
            first->ports[first->count++] = hops[i].port;
    }
}

/* A policy's waypoints, and a scheme that routes by ingress port, depart from the IGP's paths on
 * purpose. They give no hops. */
static struct first_hops first_hops_of(const struct fib *image, uint32_t number)
{
    const struct fib_route *route = route_of(image, number);
    const struct fib_steer *lists = (const struct fib_steer *)(route + 1);
    unsigned plain_length = !!(image->flags & FIB_SRV6);
    struct first_hops first = {0};

    add_hops(&first, route);
    for (unsigned i = 0; route->action == FIB_STEER && i < route->count; i++) {
        if (lists[i].first && lists[i].length <= plain_length)
            add_hops(&first, image_at(image, lists[i].first));
    }
    return first;
}

unsigned way_first_port(const struct fib *image, uint32_t number)
{
    const struct first_hops first = first_hops_of(image, number);

    return first.count ? first.ports[0] : FIB_HOST_PORT;
}

bool way_is_cut(const struct fib *image, uint32_t number)
{
    const struct first_hops first = first_hops_of(image, number);

    for (unsigned i = 0; i < first.count; i++) {
        if (image->ports[first.ports[i]].up)
            return false;
    }
    return first.count;
}

bool way_is_the_kernels(const struct fib *image, uint32_t number)
{
    const struct first_hops first = first_hops_of(image, number);

    for (unsigned i = 0; i < first.count; i++) {
        if (image->ports[first.ports[i]].flags & FIB_PORT_KERNEL)
            return true;
    }
    return false;
}

/* A hop that has lost its link is the same hop still, until the IGP has converged. */
static enum way_verdict compare_hop(const struct fib_port *port, const struct address *neighbour,
                                    const struct zebra_route *route)
{
    enum way_verdict verdict = WAY_OTHER_HOP;

    vec_each (hop, &route->hops) {
        if (hop->ifindex != port->routed_ifindex ||
            (port->attachment && neighbour->version && hop->gateway.version == neighbour->version &&
             !address_equal(&hop->gateway, neighbour)))
            continue;
        if (hop->is_active || !port->up)
            return WAY_SAME;
        verdict = WAY_DENIED;
    }
    return verdict;
}

/* isisd 8.4 mixes up the metrics of parallel links, so any link to the same router will do. */
static enum way_verdict compare_neighbour(const struct fib *image, const port_vec *ports,
                                          unsigned first, const struct zebra_route *route)
{
    const struct neighbour *wanted = &ports->at[first].neighbour;
    enum way_verdict verdict = compare_hop(&image->ports[first], &wanted->ipv4, route);

    for (unsigned i = 0; verdict == WAY_OTHER_HOP && i < image->port_count; i++) {
        const struct neighbour *other = &ports->at[i].neighbour;

        if (image->ports[i].role == FIB_PORT_CORE && other->index == wanted->index)
            verdict = compare_hop(&image->ports[i], &other->ipv4, route);
    }
    return verdict;
}

enum way_verdict way_compare(const struct fib *image, uint32_t number,
                             const struct zebra_route *route, const port_vec *ports)
{
    const struct first_hops first = first_hops_of(image, number);

    if (route->owner != ZEBRA_IGP)
        return route->owner == ZEBRA_NOBODY ? WAY_UNKNOWN : WAY_OTHER_PROTOCOL;
    for (unsigned i = 0; i < first.count; i++) {
        enum way_verdict verdict =
            ports ? compare_neighbour(image, ports, first.ports[i], route)
                  : compare_hop(&image->ports[first.ports[i]], &(struct address){0}, route);

        if (verdict != WAY_SAME)
            return verdict;
    }
    return WAY_SAME;
}

static bool is_link(const struct fib *image, unsigned ifindex)
{
    for (unsigned port = 0; port < image->port_count; port++) {
        if (image->ports[port].role == FIB_PORT_CORE &&
            image->ports[port].routed_ifindex == ifindex)
            return true;
    }
    return false;
}

bool way_leaves_here(const struct fib *image, const struct zebra_route *route)
{
    vec_each (hop, &route->hops) {
        if (hop->is_active && !is_link(image, hop->ifindex))
            return true;
    }
    return route->has_better;
}
