/* Which links have a repair, and for each of the others why not. */
#include "router/serve/views.h"
#include "tables/image.h"

static const char *why_unguarded(const struct guard *guard, const struct config *config,
                                 const struct port *port)
{
    const struct hooked *hooked = guard_find_hooked(guard, port->device.ifindex);
    const struct topology *topology = config->topology;
    uint32_t neighbour = topology_router_of_index(topology, port->neighbour.index);

    if (!hooked)
        return port->vlan ? "its VLAN has no device" : "its interface does not exist";
    if (hooked->trouble.status != STATUS_OK)
        return hooked->trouble.message;
    if (port->health.state == PORT_OTHER_ENCAP)
        return port_advice[FAULT_OTHER_ENCAP].cause;
    if (!router_runs_sidestep(&topology->routers.at[neighbour]))
        return "the neighbour does not guard";
    if (!port_has_peer(port))
        return "the neighbour's guard has not answered on this link";
    if (guard->maps.state->ports[port->health.slot].way != GUARD_REPAIR)
        return "no other path of guards leads to the neighbour";
    return NULL;
}

/* The tables' repair toward the neighbour stands for all that cross the link. */
static const char *why_unrepaired(const struct forwarder *forwarder, const struct config *config,
                                  const struct port *port, unsigned number)
{
    const struct topology *topology = config->topology;
    uint32_t arc = arc_of_port(config_router(config), number);
    const struct fib_repair_key key = {{port->link},
                                       topology->routers.at[arc_far(topology, arc)->router].index};
    const struct fib_repair *repair = image_find_repair(forwarder->dataplane->active, &key);

    if (!port->device.ifindex)
        return "its interface does not exist";
    if (role_stands_by(&forwarder->role))
        return "the router stands by";
    if (topology->settings.scheme == SCHEME_NONE)
        return "the scheme is none";
    if (repair && repair->kind == FIB_REPAIR_TOO_DEEP)
        return "its repair exceeds the SID depth";
    return repair && repair->kind == FIB_REPAIR_UNREACHABLE ? "no other path leads to the neighbour"
                                                            : NULL;
}

static const char *why_unprotected(const struct instance *instance, const struct port *port,
                                   unsigned number)
{
    const struct forwarder *forwarder = &instance->forwarder;
    const struct config *config = instance_config(instance);

    return forwarder->guard ? why_unguarded(forwarder->guard, config, port)
                            : why_unrepaired(forwarder, config, port, number);
}

json_t *view_link_protection(struct instance *instance, const struct port *port, unsigned number)
{
    const char *why = why_unprotected(instance, port, number);
    const struct topology *topology = instance_config(instance)->topology;
    json_t *view = json_pack("{s:b, s:s?}", "protected", !why, "unprotected_because", why);

    if (instance->forwarder.guard)
        json_object_set_new(
            view, "neighbour_guards",
            json_boolean(port_has_peer(port) &&
                         router_runs_sidestep(&topology->routers.at[topology_router_of_index(
                             topology, port->neighbour.index)])));
    return view;
}

static json_t *view_guard(const struct guard *guard, const struct config *config)
{
    return json_pack("{s:i, s:i, s:i, s:I}", "guards", config->edition->guards.count + 1, "routers",
                     config->edition->topology->routers.count, "spare_routes",
                     (int)guard->spares.copied, "routes_without_spare",
                     (json_int_t)guard->spares.left_out);
}

json_t *view_protected(struct instance *instance, const port_vec *ports)
{
    const struct config *config = instance_config(instance);
    const struct guard *guard = instance->forwarder.guard;
    json_t *unprotected = json_array();
    int protected = 0;

    vec_each (port, ports) {
        if (port->role != FIB_PORT_CORE || port->marked_down || source_has_ceded(port->interface))
            continue;
        unsigned number = port - ports->at;
        const char *why = why_unprotected(instance, port, number);
        uint32_t arc = arc_of_port(config_router(config), number);

        protected += !why;
        if (why)
            json_array_append_new(unprotected,
                                  json_pack("{s:s, s:s, s:s}", "link",
                                            arc_remote_link(config->topology, arc)->name,
                                            "interface", port_edge_name(port).text, "reason", why));
    }
    return json_pack("{s:i, s:o, s:o?}", "links_protected", protected, "unprotected", unprotected,
                     "guard", guard ? view_guard(guard, config) : NULL);
}
