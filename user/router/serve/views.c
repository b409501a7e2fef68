#include "router/serve/views.h"

#include <string.h>

#include "tables/image.h"

uint64_t wall_time_ns(uint64_t monotonic_ns)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * SECOND + now.tv_nsec - clock_ns() + monotonic_ns;
}

json_t *view_time(uint64_t monotonic_ns)
{
    uint64_t wall = wall_time_ns(monotonic_ns);
    char text[32];
    struct tm parts;

    if (!monotonic_ns || monotonic_ns == NEVER)
        return json_null();
    strftime(text, sizeof text, "%FT%T", gmtime_r(&(time_t){wall / SECOND}, &parts));
    return json_sprintf("%s.%06uZ", text, (unsigned)(wall % SECOND / 1000));
}

json_t *view_text(const char *text)
{
    json_t *value = json_string(text);

    if (value)
        return value;
    char *plain = xstrdup(text);
    for (char *at = plain; *at; at++)
        *at = *at & 0x80 ? '?' : *at;
    value = json_string(plain);
    free(plain);
    return value;
}

json_t *view_link_name(const struct topology *topology, uint16_t id)
{
    uint32_t link = topology_link_of_id(topology, id);

    return link == NONE ? json_sprintf("#%u", id) : json_string(topology->links.at[link].name);
}

json_t *view_trouble(const struct daemon *daemon)
{
    const struct error *trouble = &daemon->forwarder.trouble;

    return trouble->status == STATUS_OK ? json_null() : view_text(trouble->message);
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
                     address_text(&router->ipv6).text, "file", view_text(config->topology->file),
                     "scheme", scheme_names[settings->scheme], "encap",
                     encap_names[settings->encap], "depth", settings->depth, "protect",
                     protect_names[settings->protect]);
}

json_t *view_status(struct daemon *daemon, struct error *err)
{
    const struct forwarder *forwarder = &daemon->forwarder;
    const struct fib *fib = forwarder->dataplane->active;
    json_t *status = view_identity(daemon->config);
    unsigned links = 0, up = 0;

    (void)err;
    vec_each (port, &forwarder->links.ports) {
        if (port->role == FIB_PORT_CORE && !port->marked_down) {
            links++;
            up += fib->ports[port - forwarder->links.ports.at].up;
        }
    }
    json_object_update_new(
        status, json_pack("{s:s, s:i, s:s, s:b, s:o, s:i, s:i, s:o, s:o}", "version",
                          SIDESTEP_VERSION, "pid", getpid(), "mode",
                          xdp_mode_names[forwarder->mode], "adopted", forwarder->adopted, "started",
                          view_time(daemon->started_at), "links", links, "links_up", up, "tables",
                          view_tables(fib), "protection", view_protection(daemon->config)));
    json_object_update_new(
        status,
        json_pack("{s:o, s:o, s:o, s:o, s:b, s:o, s:o}", "switched",
                  view_time(forwarder->switched_at), "updates", count(daemon->updates),
                  "updates_refused", count(daemon->refusals), "resyncs", count(daemon->resyncs),
                  "compiling", daemon->update.compiler.running, "rolls_back",
                  view_time(daemon->update.roll_back_at), "trouble", view_trouble(daemon)));
    return status;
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
                     count(health->failures), "changed", view_time(health->changed_at),
                     "held_until",
                     view_time(health->state == PORT_HOLD_DOWN ? health->usable_at : 0));
}

json_t *view_links(struct daemon *daemon, struct error *err)
{
    const struct dataplane *dataplane = daemon->forwarder.dataplane;
    port_vec ports = links_snapshot(&daemon->forwarder.links);
    json_t *view = json_pack("{s:[], s:[]}", "links", "edges");

    for (uint32_t number = FIB_HOST_PORT + 1; number < ports.count; number++) {
        const struct fib_port *record = &dataplane->active->ports[number];
        uint32_t arc = arc_of_port(config_router(daemon->config), number);
        struct port_counters sent;

        if (dataplane_read_port_counters(dataplane, record->slot, &sent, err)) {
            json_decref(view);
            view = NULL;
            break;
        }
        json_t *entry =
            arc == NONE ? json_object() : view_link(daemon->config, &ports.at[number], arc);
        json_object_update_new(entry, view_port(&ports.at[number], record, &sent));
        json_array_append_new(json_object_get(view, arc == NONE ? "edges" : "links"), entry);
    }
    vec_free(&ports);
    return view;
}

json_t *view_counters(struct daemon *daemon, struct error *err)
{
    uint64_t counters[COUNTER_COUNT];

    if (dataplane_read_counters(daemon->forwarder.dataplane, counters, err))
        return NULL;
    json_t *drops = json_object(), *others = json_object();
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
        json_object_set_new(counter < DROP_REASON_COUNT ? drops : others,
                            counter_info[counter].name, count(counters[counter]));
    return json_pack("{s:o, s:o}", "drops", drops, "counters", others);
}
