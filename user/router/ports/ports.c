#include "router/ports/ports.h"

#include <string.h>
#include <sys/param.h>

#include "router/kernel/attach.h"

/* ARP is answered by a router's slowest part, so it is not asked as often as the timers may say. */
#define LEAST_QUESTION_INTERVAL_US 50000
#define BELIEVED_INTERVAL_US 250000
#define DEFAULT_GATEWAY_INTERVAL_US 100000

static struct liveness with_defaults(struct liveness set, const struct liveness *defaults,
                                     uint32_t interval_us)
{
    set.interval_us = set.interval_us ?: defaults->interval_us ?: interval_us;
    set.multiplier = set.multiplier ?: defaults->multiplier ?: DEFAULT_MULTIPLIER;
    set.hold_down_us = set.hold_down_us ?: defaults->hold_down_us ?: DEFAULT_HOLD_DOWN_US;
    set.max_loss_ppm = set.max_loss_ppm ?: defaults->max_loss_ppm;
    return set;
}

static struct port plain_port(enum fib_port_role role, const char *interface, uint16_t vlan)
{
    struct port port = {.role = role,
                        .vlan = vlan,
                        .liveness.detection = DETECT_CARRIER,
                        .neighbour = {.resolved = true, .alive = true}};

    snprintf(port.interface, sizeof port.interface, "%s", interface);
    return port;
}

/* Beside an IGP and on a guard, the addresses that a topology makes up are on no interface. */
static void address_port(struct port *port, const struct link_end *near, const struct link_end *far,
                         bool only_given)
{
    struct neighbour *neighbour = &port->neighbour;

    if (near->has_ipv4 || !only_given)
        port->ipv4 = near->ipv4;
    if (near->has_ipv6 || !only_given)
        port->ipv6 = near->ipv6;
    if (far->has_ipv4 || !only_given)
        neighbour->ipv4 = far->ipv4.address;
    if (far->has_ipv6 || !only_given)
        neighbour->ipv6 = far->ipv6.address;
    neighbour->resolved = neighbour->fixed_mac = far->has_mac;
    memcpy(neighbour->mac, far->mac, ETH_ALEN);
}

/* A stock router that nobody configured for BFD must still be usable, so it is watched by ARP
 * until a session comes up. Beside an IGP the host's own BFD daemon may have that session, so the
 * neighbour has to speak first. */
static void choose_probes(struct port *port, struct liveness set, bool stock,
                          const struct options *options)
{
    struct neighbour *neighbour = &port->neighbour;

    neighbour->stock = stock;
    neighbour->bfd_offered = stock && set.detection == DETECT_AUTO;
    if (set.detection == DETECT_AUTO)
        set.detection = stock ? DETECT_BFD : DETECT_ECHO;
    port->liveness = with_defaults(set, &options->liveness,
                                   set.detection == DETECT_BFD ? DEFAULT_BFD_INTERVAL_US
                                                               : DEFAULT_ECHO_INTERVAL_US);
    neighbour->alive = set.detection == DETECT_CARRIER || neighbour->bfd_offered;
    bfd_init(&neighbour->bfd.session, 0, port->liveness.interval_us, port->liveness.multiplier);
    if (!neighbour->bfd_offered)
        return;
    neighbour->question_interval_us = MAX(port->liveness.interval_us, LEAST_QUESTION_INTERVAL_US);
    neighbour->bfd.speaks_at = options_adapt_to_neighbours(options) ? UINT64_MAX : 0;
}

/* Whether the neighbour guards is found out by the probes. The default interval depends on the
 * device, so the survey fills it in. */
static void choose_guard_probes(struct port *port, struct liveness set,
                                const struct options *options)
{
    port->neighbour.is_believed = set.detection == DETECT_CARRIER;
    set.detection = DETECT_ECHO;
    port->liveness = with_defaults(set, &options->liveness,
                                   port->neighbour.is_believed ? BELIEVED_INTERVAL_US : 0);
    port->neighbour.alive = false;
}

static struct port core_port(const struct topology *topology, uint32_t arc,
                             const struct options *options)
{
    const struct link *local = arc_local_link(topology, arc);
    const struct link *remote = arc_remote_link(topology, arc);
    const struct link_end *near = arc_near(topology, arc), *far = arc_far(topology, arc);
    const struct router *other = &topology->routers.at[far->router];
    struct port port = plain_port(FIB_PORT_CORE, near->interface, local->vlan);

    port.link = remote->id;
    port.attachment = local->kind == LINK_ATTACHMENT ? local->id : 0;
    port.marked_down = local->down || remote->down;
    port.device.mtu = MIN(local->mtu ?: remote->mtu, remote->mtu ?: local->mtu);
    port.neighbour.index = options_follow_igp(options) || options->guard ? other->index : 0;
    address_port(&port, near, far, !options_configure_host(options) || options->guard);
    if (options->guard)
        choose_guard_probes(&port, local->liveness, options);
    else
        choose_probes(&port, local->liveness, !router_runs_sidestep(other), options);
    return port;
}

/* Whether traffic that leaves at ROUTER has anywhere else to go. */
static bool shares_a_prefix(const struct topology *topology, uint32_t router)
{
    vec_each (set, &topology->exit_sets) {
        vec_each (exit, &set->exits) {
            if (exit->router == router && set->exits.count > 1)
                return true;
        }
    }
    return false;
}

struct port ports_plan_edge(const struct liveness *domain, const struct edge *edge,
                            bool has_other_exit, const struct options *options)
{
    struct port port = plain_port(FIB_PORT_EDGE, edge->interface, edge->vlan);
    struct neighbour *gateway = &port.neighbour;

    port.ipv4 = edge->ipv4;
    port.ipv6 = edge->ipv6;
    port.liveness = with_defaults(*domain, &options->liveness, DEFAULT_GATEWAY_INTERVAL_US);
    port.liveness.detection = DETECT_CARRIER;
    if (!has_other_exit)
        port.liveness.hold_down_us = 0;
    gateway->ipv4 = edge->gateway4;
    gateway->ipv6 = edge->gateway6;
    gateway->resolved = !neighbour_has_address(gateway);
    if (!gateway->resolved && domain->detection != DETECT_CARRIER)
        gateway->question_interval_us = MAX(port.liveness.interval_us, LEAST_QUESTION_INTERVAL_US);
    return port;
}

port_vec ports_of_config(const struct config *config, const struct options *options)
{
    const struct router *router = config_router(config);
    bool has_other_exit = shares_a_prefix(config->topology, config->router);
    port_vec ports = {0};

    vec_push(&ports, plain_port(FIB_PORT_HOST, HOST_PEER_INTERFACE, 0));
    vec_each (arc, &router->arcs) {
        struct port port = core_port(config->topology, *arc, options);

        port.repeats = port.attachment && port.attachment == vec_last(&ports)->attachment;
        vec_push(&ports, port);
    }
    vec_each (edge, &router->edges)
        vec_push(&ports,
                 ports_plan_edge(&config->topology->liveness, edge, has_other_exit, options));
    return ports;
}
