#include "router/links/port.h"

#include <string.h>

/* A session that is down sends once a second, and takes a few packets to come up. */
#define BFD_RETURN_NS (5 * SECOND)

const char *const port_state_names[] = {
    [PORT_MISSING] = "missing",       [PORT_MARKED_DOWN] = "marked-down",
    [PORT_DRAINED] = "drained",       [PORT_NO_CARRIER] = "no-carrier",
    [PORT_UNRESOLVED] = "unresolved", [PORT_SILENT] = "silent",
    [PORT_HOLD_DOWN] = "hold-down",   [PORT_UP] = "up",
};

/* A link that is drained or marked down is still watched, so that it can return without delay. */
static void time_recovery(struct port *port, uint64_t now)
{
    struct port_health *health = &port->health;
    uint64_t hold_down_ns = port->liveness.hold_down_us * 1000ULL;
    bool well = health->carrier && health->resolved && health->alive;

    if (health->well && !well) {
        health->failures++;
        damping_note_failure(&health->damping, hold_down_ns, now);
    }
    if (well && !health->well && health->was_well)
        health->usable_at = now + damping_hold_ns(&health->damping, hold_down_ns, now);
    health->well = well;
    health->was_well |= well;
}

static enum port_state state_of(const struct port *port, uint64_t now)
{
    const struct port_health *health = &port->health;

    return port->marked_down         ? PORT_MARKED_DOWN
           : !port->device.ifindex   ? PORT_MISSING
           : health->drained         ? PORT_DRAINED
           : !health->carrier        ? PORT_NO_CARRIER
           : !health->resolved       ? PORT_UNRESOLVED
           : !health->alive          ? PORT_SILENT
           : now < health->usable_at ? PORT_HOLD_DOWN
                                     : PORT_UP;
}

bool port_judge(struct port *port, uint64_t now)
{
    struct port_health *health = &port->health;
    enum port_state before = health->state;

    if (!health->carrier && port->liveness.detection == DETECT_ECHO)
        health->alive = false;
    time_recovery(port, now);
    health->state = state_of(port, now);
    if ((before == PORT_UP) != (health->state == PORT_UP))
        health->changed_at = now;
    return health->state != before;
}

void port_publish(const struct port *port, struct fib_port *record)
{
    memcpy(record->peer_mac, port->health.peer_mac, ETH_ALEN);
    __atomic_store_n(&record->up, port->health.state == PORT_UP, __ATOMIC_RELEASE);
    record->flags = port->device.flags | (port->health.drained ? FIB_PORT_MUTE : 0) |
                    (port->health.expects_bfd ? FIB_PORT_EXPECTS_BFD : 0);
}

const struct port *port_predecessor(const port_vec *old, const struct port *port)
{
    vec_each (other, old) {
        if (other->role == port->role && other->link == port->link && other->vlan == port->vlan &&
            (*other->interface ? !strcmp(other->interface, port->interface)
                               : other->device.ifindex == port->device.ifindex))
            return other;
    }
    return NULL;
}

void port_inherit(struct port *port, const struct port *old, uint64_t now)
{
    const struct port_health fresh = port->health;
    struct port_health *health = &port->health;
    enum detection detection = port->liveness.detection;
    bool same_device = port->device.ifindex == old->device.ifindex;

    *health = old->health;
    if (!same_device)
        health->carrier = fresh.carrier;
    if (!same_device || fresh.resolved) {
        health->resolved = fresh.resolved;
        memcpy(health->peer_mac, fresh.peer_mac, ETH_ALEN);
    }
    health->ask_interval_ns = health->echo.next_at = 0;

    if (detection != old->liveness.detection) {
        health->expects_bfd &= detection == DETECT_BFD;
        health->bfd_due_at = now + BFD_RETURN_NS;
        health->alive |= fresh.alive && !health->expects_bfd;
        health->echo = fresh.echo;
        health->bfd = fresh.bfd;
    } else if (detection == DETECT_BFD) {
        bfd_configure(&health->bfd, port->liveness.interval_us, port->liveness.multiplier);
    }
}
