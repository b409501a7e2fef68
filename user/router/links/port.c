#include "router/links/port.h"

#include <string.h>

const char *const port_state_names[] = {
    [PORT_MISSING] = "missing",         [PORT_MARKED_DOWN] = "marked-down",
    [PORT_DRAINED] = "drained",         [PORT_NO_CARRIER] = "no-carrier",
    [PORT_UNRESOLVED] = "unresolved",   [PORT_SILENT] = "silent",
    [PORT_NO_REDIRECT] = "no-redirect", [PORT_NO_SIDESTEP] = "no-sidestep",
    [PORT_OTHER_ENCAP] = "other-encap", [PORT_LOSSY] = "lossy",
    [PORT_HOLD_DOWN] = "hold-down",     [PORT_UP] = "up",
};

const struct port_advice port_advice[] = {
    [FAULT_NONE] = {0},
    [FAULT_NO_ANSWER] = {"nothing answers ARP or neighbour discovery",
                         "start the neighbour, or correct its ipv4, ipv6 or mac in the file"},
    [FAULT_NO_PROBES] = {"probes are not answered", "check the link in both directions, and "
                                                    "whether the neighbour has drained it"},
    [FAULT_NO_ECHOES] = {"the neighbour hears this router, but returns no echoes",
                         "run sidestep doctor on the neighbour, whose port may not redirect"},
    [FAULT_GATEWAY_SILENT] = {"the gateway has stopped answering ARP or neighbour discovery",
                              "check the gateway, and the way to it"},
    [FAULT_PEER_REFUSES] =
        {"the veth's peer drops the frames that XDP redirects to it",
         "on the peer, while it is up: ethtool -K PEER gro off; ethtool -K PEER gro on"},
    [FAULT_CANNOT_TAKE] = {"the driver does not send the frames that XDP redirects to it",
                           "sidestep detach, then start sidestepd with --xdp-mode generic"},
    [FAULT_CANNOT_MAKE] = {"frames that arrive here and are redirected never leave",
                           "sidestep detach, then start sidestepd with --xdp-mode generic"},
    [FAULT_NO_SIDESTEP] = {"the neighbour forwards IP, but does not run Sidestep on this link",
                           "start sidestepd there, or give that router stock: true"},
    [FAULT_OTHER_ENCAP] = {"the neighbour uses another encapsulation",
                           "give all routers the same encap, in the file or by --encap"},
    [FAULT_LOSSY] = {"it loses too many frames, and a cleaner way exists",
                     "check the cable, the optics or the provider"},
    [FAULT_LOSSY_IN_USE] = {"it loses too many frames, and is used as no way is cleaner",
                            "check the cable, the optics or the provider"},
};

struct edge_name port_edge_name(const struct port *port)
{
    struct edge_name name;

    snprintf(name.text, sizeof name.text, port->vlan ? "%s.%u" : "%s", port->interface, port->vlan);
    return name;
}

static bool loses_redirects(const struct neighbour *neighbour)
{
    return neighbour->redirects.fails || echo_is_not_returning(&neighbour->echo);
}

/* A link is not used before its first check of redirects has ended. A neighbour whose MAC address
 * stands in the file may never answer, and is not waited for. */
static bool is_resolved(const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;
    bool awaits_check = port->role == FIB_PORT_CORE && neighbour->alive &&
                        (neighbour->index || !neighbour->fixed_mac) &&
                        neighbour_has_address(neighbour) && !neighbour->redirects.concluded;

    return neighbour->resolved && !awaits_check;
}

static enum port_state silence_of(const struct neighbour *neighbour)
{
    return echo_is_only_routed(&neighbour->echo, 0) ? PORT_NO_SIDESTEP : PORT_SILENT;
}

/* What the kernel and the probes say, whatever the operator wants. */
static enum port_state condition_of(const struct port *port)
{
    if (port->kind != PORT_XDP && port->health.carrier)
        return port->neighbour.guards && !port->neighbour.alive ? PORT_SILENT : PORT_UP;
    return !port->health.carrier               ? PORT_NO_CARRIER
           : !is_resolved(port)                ? PORT_UNRESOLVED
           : !port->neighbour.alive            ? silence_of(&port->neighbour)
           : loses_redirects(&port->neighbour) ? PORT_NO_REDIRECT
                                               : PORT_UP;
}

/* A link that is drained or marked down is still watched, so that it can return without delay. */
static void time_recovery(struct port *port, bool well, uint64_t now)
{
    struct port_health *health = &port->health;
    uint64_t hold_down_ns = port->liveness.hold_down_us * 1000ULL;

    /* A bond that has lost one member is silent until it notices. Traffic takes the repair for
     * that long, but the link has not failed. */
    if (health->well && !well) {
        health->excused = true;
        health->excused_until = now + port->device.failover_ms * MILLISECOND;
    }
    if (health->excused && (!health->carrier || now >= health->excused_until)) {
        health->excused = false;
        health->failures++;
        damping_note_failure(&health->damping, hold_down_ns, now);
    }
    if (well && !health->well && health->was_well && !health->excused)
        health->usable_at = now + damping_hold_ns(&health->damping, hold_down_ns, now);
    health->excused &= !well;
    health->well = well;
    health->was_well |= well;
}

static void judge_loss(struct port *port, bool well, uint64_t now)
{
    struct loss *loss = &port->neighbour.loss;

    loss->heeds_traffic = port->liveness.max_loss_ppm;
    loss->limit = port->neighbour.is_believed ? 0
                  : loss->heeds_traffic       ? port->liveness.max_loss_ppm / 1e6
                                              : LOSS_DEFAULT_LIMIT;
    if (!well)
        loss_pause(loss, now);
    loss_judge(loss, now);
}

bool port_judge(struct port *port, uint64_t now)
{
    struct port_health *health = &port->health;
    enum port_state before = health->state;

    if (!health->carrier &&
        (port->liveness.detection == DETECT_ECHO || neighbour_is_questioned(&port->neighbour)))
        port->neighbour.alive = false;
    enum port_state condition = condition_of(port);
    time_recovery(port, condition == PORT_UP, now);
    judge_loss(port, condition == PORT_UP, now);
    if (condition == PORT_UP && port->neighbour.loss.is_avoided)
        condition = PORT_LOSSY;
    /* That is no failure of the link, which is used again as soon as both ends agree. */
    if (condition == PORT_UP && echo_is_of_other_encap(&port->neighbour.echo))
        condition = PORT_OTHER_ENCAP;
    health->state = port->marked_down         ? PORT_MARKED_DOWN
                    : !port->device.ifindex   ? PORT_MISSING
                    : health->drained         ? PORT_DRAINED
                    : condition != PORT_UP    ? condition
                    : now < health->usable_at ? PORT_HOLD_DOWN
                                              : PORT_UP;
    if ((before == PORT_UP) != (health->state == PORT_UP))
        health->changed_at = now;
    return health->state != before;
}

enum port_fault port_fault(const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;

    switch (port->health.state) {
    case PORT_UNRESOLVED:
        return FAULT_NO_ANSWER;
    case PORT_SILENT:
        return port->role == FIB_PORT_EDGE       ? FAULT_GATEWAY_SILENT
               : echo_is_heard(&neighbour->echo) ? FAULT_NO_ECHOES
                                                 : FAULT_NO_PROBES;
    case PORT_NO_REDIRECT:
        return !neighbour->redirects.fails ? FAULT_CANNOT_MAKE
               : port->device.veth_peer    ? FAULT_PEER_REFUSES
                                           : FAULT_CANNOT_TAKE;
    case PORT_NO_SIDESTEP:
        return FAULT_NO_SIDESTEP;
    case PORT_OTHER_ENCAP:
        return FAULT_OTHER_ENCAP;
    case PORT_LOSSY:
        return FAULT_LOSSY;
    case PORT_UP:
        return loss_is_excessive(&neighbour->loss) ? FAULT_LOSSY_IN_USE : FAULT_NONE;
    default:
        return FAULT_NONE;
    }
}

bool port_has_peer(const struct port *port)
{
    return port->neighbour.guards && port->health.state != PORT_OTHER_ENCAP;
}

bool port_has_failed(const struct port *port)
{
    if (port->role != FIB_PORT_CORE || !port->health.carrier)
        return port->role == FIB_PORT_CORE;
    if (port->marked_down)
        return !port->health.well;
    return port_has_peer(port) && port->health.state != PORT_UP;
}

static uint8_t guard_flags(const struct port *port)
{
    return (port_has_failed(port) ? GUARD_PORT_FAILED : 0) |
           (port_has_peer(port) ? GUARD_PORT_PEER : 0) |
           (port->health.is_off ? GUARD_PORT_OFF : 0) |
           (port->neighbour.tunnel_version == 6 ? GUARD_PORT_IPV6 : 0);
}

void port_publish(const struct port *port, struct fib_port *record)
{
    bool is_xdp = port->kind == PORT_XDP;

    memcpy(record->peer_mac, port->neighbour.mac, ETH_ALEN);
    __atomic_store_n(&record->up, port->health.state == PORT_UP && (is_xdp || port_has_peer(port)),
                     __ATOMIC_RELEASE);
    record->flags = (port->device.flags & ~(port->health.is_diverted ? FIB_PORT_DIRECT : 0)) |
                    (port->health.drained ? FIB_PORT_MUTE : 0) |
                    (port->neighbour.bfd.expected ? FIB_PORT_EXPECTS_BFD : 0) |
                    (is_xdp ? 0 : guard_flags(port));
}
