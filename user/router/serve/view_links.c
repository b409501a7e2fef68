/* The view of links and edges. On a LAN there is an entry for each neighbour, under the name of
 * that neighbour's attachment. */
#include <math.h>
#include <string.h>

#include "router/links/kinds.h"
#include "router/serve/views.h"
#include "tables/tables.h"

static json_t *count(uint64_t number)
{
    return json_integer((json_int_t)number);
}

static json_t *count_or_null(uint64_t number)
{
    return number ? count(number) : json_null();
}

static json_t *view_mac(const struct neighbour *neighbour)
{
    static const uint8_t unknown[ETH_ALEN];
    const uint8_t *mac = neighbour->mac;

    if (!neighbour->resolved || !memcmp(mac, unknown, ETH_ALEN))
        return json_null();
    return json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3], mac[4],
                        mac[5]);
}

static json_t *view_port(const struct port *port, const struct fib_port *record,
                         const struct port_counters *sent)
{
    return json_pack("{s:s, s:o, s:b, s:s, s:o, s:o, s:o, s:o, s:o, s:o}", "interface",
                     port->interface, "vlan", count_or_null(port->vlan), "up",
                     port->health.state == PORT_UP, "state", port_state_names[port->health.state],
                     "mtu", count_or_null(record->ifindex ? port->device.mtu : 0), "neighbour_mac",
                     view_mac(&port->neighbour), "packets", count(sent->packets), "bytes",
                     count(sent->bytes), "repaired", count(sent->repaired), "dropped",
                     count(sent->dropped));
}

static json_t *view_health(const struct port *port)
{
    const struct neighbour *neighbour = &port->neighbour;
    const struct port_health *health = &port->health;
    const struct port_advice *advice = &port_advice[port_fault(port)];

    return json_pack(
        "{s:o, s:i, s:o, s:o, s:o, s:o, s:s?, s:s?}", "arp_interval_us",
        count_or_null(neighbour_is_questioned(neighbour) ? neighbour->question_interval_us : 0),
        "multiplier", port->liveness.multiplier, "hold_down_us", count(port->liveness.hold_down_us),
        "failures", count(health->failures), "changed", jsonify_time(health->changed_at),
        "held_until", jsonify_time(health->state == PORT_HOLD_DOWN ? health->usable_at : 0),
        "reason", advice->cause, "cure", advice->cure);
}

static json_t *share_or_null(double share)
{
    return share < 0 ? json_null() : json_real(round(share * 1e6) / 1e6);
}

static json_t *view_loss(const struct loss *loss)
{
    struct loss_figures figures = loss_figures(loss);

    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:b, s:b}", "loss", share_or_null(figures.worst),
                     "loss_out", share_or_null(figures.out), "loss_in", share_or_null(figures.in),
                     "loss_round_trip", share_or_null(figures.round_trip), "max_loss",
                     share_or_null(figures.worst >= 0 && loss->limit > 0 ? loss->limit : -1),
                     "lossy", loss_is_excessive(loss), "congested",
                     loss_is_congestion(loss, clock_ns()));
}

static json_t *view_link(const struct topology *topology, const struct port *port, uint32_t arc)
{
    const struct neighbour *neighbour = &port->neighbour;
    const struct link *local = arc_local_link(topology, arc);
    enum detection detection = port->liveness.detection;
    uint64_t round_trip_ns = neighbour->echo.round_trip_ns;

    return json_pack("{s:s, s:i, s:s, s:s?, s:s?, s:s, s:o, s:o?, s:s?}", "name",
                     arc_remote_link(topology, arc)->name, "id", port->link, "neighbour",
                     topology->routers.at[arc_far(topology, arc)->router].name, "lan",
                     port->attachment ? topology->lans.at[local->lan].name : NULL, "attachment",
                     port->attachment ? local->name : NULL, "detection", detection_names[detection],
                     "interval_us", count(port->liveness.interval_us), "round_trip_us",
                     round_trip_ns ? count(round_trip_ns / 1000) : NULL, "bfd",
                     detection == DETECT_BFD ? bfd_state_names[neighbour->bfd.session.local.state]
                                             : NULL);
}

json_t *view_links(struct instance *instance, struct error *err)
{
    const struct dataplane *dataplane = instance->forwarder.dataplane;
    const struct config *config = instance_config(instance);
    port_vec ports = links_snapshot(&instance->forwarder.links);
    json_t *view = json_pack("{s:[], s:[]}", "links", "edges");

    for (uint32_t number = FIB_HOST_PORT + 1; number < ports.count; number++) {
        const struct fib_port *record = &dataplane->active->ports[number];
        const struct port *port = &ports.at[number];
        uint32_t arc = arc_of_port(config_router(config), number);
        struct port_counters sent;

        if (instance->forwarder.guard && (arc == NONE || source_has_ceded(port->interface)))
            continue;
        if (dataplane_read_port_counters(dataplane, record->slot, &sent, err)) {
            json_decref(view);
            view = NULL;
            break;
        }
        json_t *entry = arc == NONE ? json_pack("{s:s}", "edge", port_edge_name(port).text)
                                    : view_link(config->topology, port, arc);
        json_object_update_new(entry, view_port(port, record, &sent));
        json_object_update_new(entry, view_health(port));
        json_object_set_new(entry, "kind", json_string(port_ops_of(port)->name));
        if (arc != NONE) {
            json_object_update_new(entry, view_loss(&port->neighbour.loss));
            json_object_update_new(entry, view_link_protection(instance, port, number));
        }
        json_array_append_new(json_object_get(view, arc == NONE ? "edges" : "links"), entry);
    }
    vec_free(&ports);
    return view;
}

json_t *view_edges_summary(struct instance *instance)
{
    port_vec ports = links_snapshot(&instance->forwarder.links);
    json_t *down = json_array();
    unsigned edges = 0;

    vec_each (port, &ports) {
        if (port->role != FIB_PORT_EDGE || instance->forwarder.guard)
            continue;
        edges++;
        if (port->health.state != PORT_UP)
            json_array_append_new(down, json_pack("{s:s, s:s}", "edge", port_edge_name(port).text,
                                                  "state", port_state_names[port->health.state]));
    }
    vec_free(&ports);
    return json_pack("{s:i, s:i, s:o}", "edges", edges, "edges_up",
                     (int)(edges - json_array_size(down)), "edges_down", down);
}
