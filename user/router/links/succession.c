/* What a port takes over from the one that it replaces, after an update or a restart. */
#include <string.h>

#include "router/links/port.h"

/* A session that is down sends once a second, and takes a few packets to come up. */
#define BFD_RETURN_NS (5 * SECOND)

static bool has_same_neighbour(const struct port *a, const struct port *b)
{
    if (a->neighbour.index && b->neighbour.index)
        return a->neighbour.index == b->neighbour.index;
    return a->link == b->link;
}

const struct port *port_predecessor(const port_vec *old, const struct port *port)
{
    vec_each (other, old) {
        if (other->role == port->role && other->vlan == port->vlan &&
            has_same_neighbour(other, port) &&
            (*other->interface ? !strcmp(other->interface, port->interface)
                               : other->device.ifindex == port->device.ifindex))
            return other;
    }
    return NULL;
}

/* An IGP may know less of a link that it has withdrawn, and a hello may have told more. */
static void inherit_identity(struct neighbour *neighbour, const struct neighbour *old,
                             bool same_device)
{
    if (neighbour->index && !neighbour_has_address(neighbour)) {
        neighbour->ipv4 = old->ipv4;
        neighbour->ipv6 = old->ipv6;
    }
    neighbour->guards = old->guards;
    neighbour->has_left = old->has_left;
    if (!same_device)
        return;
    neighbour->link_local = old->link_local;
    neighbour->tunnel_version = old->tunnel_version;
    neighbour->redirects = old->redirects;
    if (neighbour->resolved)
        return;
    neighbour->resolved = old->resolved;
    memcpy(neighbour->mac, old->mac, ETH_ALEN);
}

static void inherit_probes(struct port *port, const struct neighbour *old)
{
    struct neighbour *neighbour = &port->neighbour;
    const struct neighbour_bfd fresh = neighbour->bfd;
    struct neighbour_bfd *bfd = &neighbour->bfd;

    neighbour->echo = old->echo;
    neighbour->echo.next_at = 0;
    neighbour->first_answers = old->first_answers;
    neighbour->tallies = old->tallies;
    neighbour->loss = old->loss;
    *bfd = old->bfd;
    bfd_configure(&bfd->session, port->liveness.interval_us, port->liveness.multiplier);
    if (bfd->session.local.state != BFD_UP) {
        bfd->local = fresh.local;
        bfd->remote = fresh.remote;
    }
    if (!neighbour->bfd_offered)
        bfd->speaks_at = 0;
}

void port_inherit(struct port *port, const struct port *old, uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;
    bool same_device = port->device.ifindex == old->device.ifindex;
    bool carrier = same_device ? old->health.carrier : port->health.carrier;
    bool presumed_alive = neighbour->alive;
    bool is_off = same_device ? old->health.is_off : port->health.is_off;

    port->health = old->health;
    port->health.carrier = carrier;
    port->health.is_off = is_off;
    inherit_identity(neighbour, &old->neighbour, same_device);
    neighbour->absence_told_at = old->neighbour.absence_told_at;
    neighbour->questions.ever_answered = old->neighbour.questions.ever_answered;
    if (port->liveness.detection == old->liveness.detection) {
        inherit_probes(port, &old->neighbour);
    } else if (port->liveness.detection == DETECT_BFD && old->neighbour.bfd.expected) {
        neighbour->bfd.expected = true;
        neighbour->bfd.due_at = now + BFD_RETURN_NS;
        neighbour->bfd.speaks_at = 0;
    }
    /* A neighbour that was found dead stays so while something watches it. */
    neighbour->alive = old->neighbour.alive || (presumed_alive && !neighbour->bfd.expected &&
                                                !neighbour_is_questioned(neighbour));
}

static struct port port_of_record(const struct fib_port *record)
{
    static const uint8_t unknown[ETH_ALEN];
    struct port port = {
        .role = record->role,
        .link = record->link,
        .attachment = record->attachment,
        .vlan = record->vlan,
        .liveness.detection = DETECT_CARRIER,
        .device = {.ifindex = record->ifindex,
                   .flags = record->flags & ~(FIB_PORT_MUTE | FIB_PORT_EXPECTS_BFD),
                   .watchers = record->role != FIB_PORT_HOST},
        .neighbour = {.resolved = record->up || memcmp(record->peer_mac, unknown, ETH_ALEN) != 0,
                      .alive = record->up,
                      .redirects.concluded = record->up,
                      .bfd.expected = record->flags & FIB_PORT_EXPECTS_BFD},
        .health = {.state = record->up ? PORT_UP : PORT_SILENT,
                   .slot = record->slot,
                   .carrier = record->ifindex,
                   .drained = record->flags & FIB_PORT_MUTE,
                   .well = record->up,
                   .was_well = record->up},
    };

    memcpy(port.neighbour.mac, record->peer_mac, ETH_ALEN);
    return port;
}

port_vec ports_of_image(const struct fib *image)
{
    port_vec ports = {0};

    for (unsigned i = 0; i < image->port_count; i++) {
        struct port port = port_of_record(&image->ports[i]);

        port.repeats = port.attachment && i && port.attachment == image->ports[i - 1].attachment;
        vec_push(&ports, port);
    }
    return ports;
}
