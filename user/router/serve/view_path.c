/* What only the running router knows of the way to an address: the kernel's route, what each of its
 * next hops stands for, and what is down. The client follows the packet on from there, as that
 * takes other routers' tables, and so time. */
#include <arpa/inet.h>

#include "gateway.h"
#include "router/guard/spare_routes.h"
#include "router/kernel/neighbours.h"
#include "router/kernel/route_query.h"
#include "router/serve/views.h"

struct lookup {
    struct address address;
    struct route_answer answer;
    neighbour_entry_vec neighbours;
};

/* Zero if the kernel has not resolved it. */
static const uint8_t *mac_of(const struct lookup *lookup, const struct next_hop *hop)
{
    static const uint8_t unknown[ETH_ALEN];

    vec_each (entry, &lookup->neighbours) {
        if (entry->ifindex == hop->ifindex && entry->resolved &&
            address_equal(&entry->address, hop->gateway.version ? &hop->gateway : &lookup->address))
            return entry->mac;
    }
    return unknown;
}

/* The number in the last two bytes of a gateway's MAC address that has this START, or NONE. */
static uint32_t number_in(const uint8_t *mac, uint32_t start)
{
    start = htonl(start);
    return memcmp(mac, &start, sizeof start) ? NONE : (uint32_t)mac[4] << 8 | mac[5];
}

/* A spare route stands for the port whose route it copies, wherever it leaves. */
static bool leads_over(const struct lookup *lookup, const struct next_hop *hop,
                       const struct port *port)
{
    const struct route *route = &lookup->answer.route;
    const uint8_t *mac = mac_of(lookup, hop);

    if (route_is_spare(route))
        return port->health.slot == (route->metric == GUARD_SPARE_FIRST
                                         ? number_in(mac, GUARD_SPARE_MAC_START)
                                         : route->metric % FIB_MAX_PORTS);
    if (port->device.address_ifindex != hop->ifindex)
        return false;
    return !port->attachment ||
           neighbour_owns(&port->neighbour,
                          hop->gateway.version ? &hop->gateway : &lookup->address) ||
           (port->neighbour.resolved && !memcmp(mac, port->neighbour.mac, ETH_ALEN));
}

static bool has_interface(const port_vec *ports, unsigned ifindex)
{
    vec_each (port, ports) {
        if (port->device.address_ifindex == ifindex)
            return true;
    }
    return false;
}

/* Adds to ENTRY what the next hop is to this domain. False if nothing. */
static bool add_port(struct instance *instance, const struct lookup *lookup,
                     const struct next_hop *hop, json_t *entry)
{
    const struct config *config = instance_config(instance);
    const struct guard *guard = instance->forwarder.guard;
    port_vec ports = links_snapshot(&instance->forwarder.links);
    const struct port *found = NULL;

    vec_each (port, &ports) {
        if (!found && port->role != FIB_PORT_HOST && leads_over(lookup, hop, port) &&
            has_interface(&ports, hop->ifindex))
            found = port;
    }
    uint32_t arc = found ? arc_of_port(config_router(config), found - ports.at) : NONE;

    if (arc != NONE) {
        json_object_update_new(
            entry,
            json_pack("{s:s, s:s, s:s, s:b}", "link", arc_remote_link(config->topology, arc)->name,
                      "neighbour",
                      config->topology->routers.at[arc_far(config->topology, arc)->router].name,
                      "interface", port_edge_name(found).text, "neighbour_is_dead",
                      guard && guard->maps.state->ports[found->health.slot].way == GUARD_BYPASS));
        json_object_update_new(entry, view_link_protection(instance, found, found - ports.at));
    } else if (found) {
        json_object_set_new(entry, "edge", json_string(port_edge_name(found).text));
    }
    vec_free(&ports);
    return found;
}

/* The tables decide for the daemon's own routes. Another's gateway names the exit (gateway.h). */
static void add_exit(const struct instance *instance, const struct lookup *lookup,
                     const struct next_hop *hop, json_t *entry)
{
    uint32_t index = number_in(mac_of(lookup, hop), GATEWAY_MAC_START);
    bool is_own = route_is_own(&lookup->answer.route);

    json_object_set_new(entry, "by_tables", json_true());
    if (!is_own && index != NONE)
        json_object_set_new(entry, "exit",
                            jsonify_router_name(instance_config(instance)->topology, index));
}

static json_t *view_domain(struct instance *instance)
{
    const struct config *config = instance_config(instance);
    port_vec ports = links_snapshot(&instance->forwarder.links);
    json_t *down = json_array(), *edges_down = json_array(), *stock = json_array();
    bool guards = instance->forwarder.guard;

    vec_each (port, &ports) {
        uint32_t arc = arc_of_port(config_router(config), port - ports.at);

        if (arc != NONE && (guards ? port_has_failed(port) : port->health.state != PORT_UP))
            json_array_append_new(down, json_string(arc_remote_link(config->topology, arc)->name));
        if (port->role == FIB_PORT_EDGE && !guards && port->health.state != PORT_UP)
            json_array_append_new(edges_down, json_string(port_edge_name(port).text));
    }
    vec_free(&ports);
    vec_each (router, &config->topology->routers) {
        if (!router_runs_sidestep(router))
            json_array_append_new(stock, json_string(router->name));
    }
    return json_pack("{s:s, s:o, s:o, s:o, s:o, s:b, s:b}", "router", config_router(config)->name,
                     "topology", config_written(edition_original(config->edition)->topology, false),
                     "down", down, "edges_down", edges_down, "stock", stock, "settling",
                     config->settling, "on_demand", instance->options.on_demand > 0);
}

/* Adds the domain that it belongs to, unless DOMAINS has that. */
static json_t *view_next_hop(struct instance *first, const struct lookup *lookup,
                             const struct next_hop *hop, json_t *domains)
{
    char name[IF_NAMESIZE] = "", key[16];
    bool is_spare = route_is_spare(&lookup->answer.route);

    if_indextoname(hop->ifindex, name);
    json_t *entry =
        json_pack("{s:o, s:s?}", "interface", jsonify_text(name), "gateway",
                  hop->gateway.version && !is_spare ? address_text(&hop->gateway).text : NULL);

    for (struct instance *at = first; at; at = at->next) {
        if (!instance_config(at))
            continue;
        if (!at->forwarder.guard && !strcmp(name, HOST_INTERFACE))
            add_exit(at, lookup, hop, entry);
        else if (!add_port(at, lookup, hop, entry))
            continue;
        snprintf(key, sizeof key, "%u", at->forwarder.domain);
        json_object_set_new(entry, "domain", json_string(key));
        if (!json_object_get(domains, key))
            json_object_set_new(domains, key, view_domain(at));
        break;
    }
    return entry;
}

static json_t *view_kernel_route(const struct route_answer *answer)
{
    const struct route *route = &answer->route;
    const char *protocol = route_is_spare(route) ? "spare"
                           : route->protocol == STEERING_PROTOCOL
                               ? "stand-in"
                               : route_protocol_name(route->protocol);

    if (answer->refusal)
        return json_null();
    return json_pack("{s:s, s:o, s:I}", "prefix", prefix_text(&route->prefix).text, "protocol",
                     protocol ? json_string(protocol) : json_sprintf("%u", route->protocol),
                     "table", (json_int_t)route->table);
}

json_t *view_path(struct instance *first, const struct address *address, struct error *err)
{
    struct netlink *netlink = &first->forwarder.netlink;
    struct lookup lookup = {.address = *address};
    json_t *view = NULL;

    if (!route_query(netlink, address, &lookup.answer, err) &&
        !neighbour_entries_read(netlink, &lookup.neighbours, err)) {
        json_t *hops = json_array(), *domains = json_object();

        vec_each (hop, &lookup.answer.hops) {
            if (!lookup.answer.is_local)
                json_array_append_new(hops, view_next_hop(first, &lookup, hop, domains));
        }
        view =
            json_pack("{s:s, s:o, s:s?, s:b, s:o, s:o}", "role", role_name(&first->forwarder.role),
                      "route", view_kernel_route(&lookup.answer), "refusal", lookup.answer.refusal,
                      "local", lookup.answer.is_local, "next_hops", hops, "domains", domains);
        uint32_t diversion = lookup.answer.route.table - STEERING_FIRST_TABLE;

        json_object_update_new(view, view_upstreams(first));
        if (diversion < UPSTREAM_DIVERSIONS)
            json_object_set_new(view, "diversion", json_integer(diversion));
    }
    vec_free(&lookup.answer.hops);
    vec_free(&lookup.neighbours);
    return view;
}
