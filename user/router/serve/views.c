#include "router/serve/views.h"

#include <string.h>

#include "tables/image.h"

json_t *view_trouble(const struct instance *instance)
{
    return jsonify_error(&instance->forwarder.trouble);
}

static json_t *count(uint64_t number)
{
    return json_integer((json_int_t)number);
}

json_t *view_protection(const struct config *config)
{
    const struct summary *summary = &config->summary;
    const struct coverage *coverage = &summary->coverage;

    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "routes", count(coverage->routes),
                     "covered", count(coverage->covered), "cut_off", count(coverage->cut_off),
                     "uncovered", count(coverage->uncovered), "repairs", count(summary->repairs),
                     "too_deep", count(summary->too_deep.count), "fallbacks",
                     count(summary->fallbacks.count));
}

static json_t *view_tables(const struct fib *fib)
{
    const struct fib_repair *repair;
    unsigned labels = 0, repairs = 0, on_demand = 0, in_use = 0;

    for (uint32_t label = 0; image_next_label(fib, &label); label++)
        labels++;
    for (uint32_t cursor = 0; (repair = image_next_repair(fib, &cursor)); repairs++) {
        on_demand += image_repair_is_on_demand(fib, repair);
        in_use += repair_is_in_use(fib, repair);
    }
    return json_pack("{s:i, s:i, s:i, s:i, s:i, s:i, s:i}", "bytes", fib->size, "labels", labels,
                     "prefixes", fib->prefix_count, "repairs", repairs, "repairs_on_demand",
                     on_demand, "repairs_in_use", in_use, "room_on_demand", fib->spare_repairs);
}

static json_t *view_identity(const struct config *config)
{
    const struct settings *settings = &config->topology->settings;
    const struct router *router = config_router(config);

    return json_pack("{s:s, s:i, s:s, s:s, s:o, s:s, s:s, s:i, s:s}", "router", router->name,
                     "index", router->index, "ipv4", address_text(&router->ipv4).text, "ipv6",
                     address_text(&router->ipv6).text, "file", jsonify_text(config->topology->file),
                     "scheme", scheme_names[settings->scheme], "encap",
                     encap_names[settings->encap], "depth", settings->depth, "protect",
                     protect_names[settings->protect]);
}

static json_t *view_forwarding(const struct instance *instance)
{
    const struct forwarder *forwarder = &instance->forwarder;
    const struct fib *fib = forwarder->dataplane->active;
    json_t *status = view_identity(instance_config(instance));
    unsigned links = 0, up = 0;

    vec_each (port, &forwarder->links.ports) {
        if (port->role == FIB_PORT_CORE && !port->marked_down) {
            links++;
            up += fib->ports[port - forwarder->links.ports.at].up;
        }
    }
    json_object_update_new(status,
                           json_pack("{s:s, s:i, s:s, s:b, s:o, s:i, s:i, s:o, s:o}", "version",
                                     SIDESTEP_VERSION, "pid", getpid(), "mode",
                                     xdp_mode_names[forwarder->mode], "adopted", forwarder->adopted,
                                     "started", jsonify_time(instance->started_at), "links", links,
                                     "links_up", up, "tables", view_tables(fib), "protection",
                                     view_protection(instance_config(instance))));
    json_object_update_new(status, json_pack("{s:o, s:o, s:o, s:o, s:b, s:o, s:o}", "switched",
                                             jsonify_time(forwarder->switched_at), "updates",
                                             count(instance->updater.updates), "updates_refused",
                                             count(instance->updater.refusals), "resyncs",
                                             count(instance->resyncs), "compiling",
                                             updater_is_busy(&instance->updater), "rolls_back",
                                             jsonify_time(instance->updater.roll_back_at),
                                             "trouble", view_trouble(instance)));
    json_object_set_new(status, "igp", view_igp(instance));
    return status;
}

json_t *view_status(struct instance *instance, struct error *err)
{
    (void)err;
    return instance_config(instance) ? view_forwarding(instance) : view_waiting(instance);
}

static json_t *view_mac(const uint8_t *mac)
{
    return json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3], mac[4],
                        mac[5]);
}

static json_t *view_port(const struct port *port, const struct fib_port *record,
                         const struct port_counters *sent)
{
    bool has_peer = port_has_peer(port) && port->health.resolved;

    return json_pack("{s:s, s:o?, s:b, s:s, s:o?, s:o?, s:o, s:o, s:o}", "interface",
                     port->interface, "vlan", record->vlan ? count(record->vlan) : NULL, "up",
                     record->up, "state", port_state_names[port->health.state], "mtu",
                     record->ifindex ? count(record->mtu) : NULL, "neighbour_mac",
                     has_peer ? view_mac(record->peer_mac) : NULL, "packets", count(sent->packets),
                     "bytes", count(sent->bytes), "repaired", count(sent->repaired));
}

static json_t *view_link(const struct config *config, const struct port *port, uint32_t arc)
{
    const struct topology *topology = config->topology;
    const struct port_health *health = &port->health;
    const struct liveness *liveness = &port->liveness;
    bool bfd = liveness->detection == DETECT_BFD;

    return json_pack("{s:s, s:i, s:s, s:s, s:o, s:i, s:o, s:o?, s:s?, s:o, s:o, s:o}", "name",
                     topology->links.at[arc_link(arc)].name, "id", port->link, "neighbour",
                     topology->routers.at[arc_far(topology, arc)->router].name, "detection",
                     detection_names[liveness->detection], "interval_us",
                     count(liveness->interval_us), "multiplier", liveness->multiplier,
                     "hold_down_us", count(liveness->hold_down_us), "round_trip_us",
                     health->echo.round_trip_ns ? count(health->echo.round_trip_ns / 1000) : NULL,
                     "bfd", bfd ? bfd_state_names[health->bfd.local.state] : NULL, "failures",
                     count(health->failures), "changed", jsonify_time(health->changed_at),
                     "held_until",
                     jsonify_time(health->state == PORT_HOLD_DOWN ? health->usable_at : 0));
}

json_t *view_links(struct instance *instance, struct error *err)
{
    const struct dataplane *dataplane = instance->forwarder.dataplane;
    port_vec ports = links_snapshot(&instance->forwarder.links);
    json_t *view = json_pack("{s:[], s:[]}", "links", "edges");

    for (uint32_t number = FIB_HOST_PORT + 1; number < ports.count; number++) {
        const struct fib_port *record = &dataplane->active->ports[number];
        uint32_t arc = arc_of_port(config_router(instance_config(instance)), number);
        struct port_counters sent;

        if (dataplane_read_port_counters(dataplane, record->slot, &sent, err)) {
            json_decref(view);
            view = NULL;
            break;
        }
        json_t *entry = arc == NONE ? json_object()
                                    : view_link(instance_config(instance), &ports.at[number], arc);
        json_object_update_new(entry, view_port(&ports.at[number], record, &sent));
        json_array_append_new(json_object_get(view, arc == NONE ? "edges" : "links"), entry);
    }
    vec_free(&ports);
    return view;
}

json_t *view_counters(struct instance *instance, struct error *err)
{
    uint64_t counters[COUNTER_COUNT];

    if (dataplane_read_counters(instance->forwarder.dataplane, counters, err))
        return NULL;
    json_t *drops = json_object(), *others = json_object();
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
        json_object_set_new(counter < DROP_REASON_COUNT ? drops : others,
                            counter_info[counter].name, count(counters[counter]));
    return json_pack("{s:o, s:o}", "drops", drops, "counters", others);
}
