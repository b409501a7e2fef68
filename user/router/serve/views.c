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

static json_t *view_forwarding(struct instance *instance)
{
    const struct forwarder *forwarder = &instance->forwarder;
    const struct fib *fib = forwarder->dataplane->active;
    json_t *status = view_identity(instance_config(instance));
    unsigned links = 0, up = 0;
    port_vec ports = links_snapshot(&instance->forwarder.links);

    vec_each (port, &ports) {
        if (port->role == FIB_PORT_CORE && !port->marked_down &&
            !source_has_ceded(port->interface)) {
            links++;
            up += port->health.state == PORT_UP;
        }
    }
    json_object_update_new(status, view_protected(instance, &ports));
    vec_free(&ports);
    json_object_update_new(
        status,
        json_pack("{s:s, s:i, s:s, s:b, s:o, s:i, s:i, s:o, s:o}", "version", SIDESTEP_VERSION,
                  "pid", getpid(), "mode",
                  xdp_mode_names[forwarder->guard ? MODE_NATIVE : forwarder->hooks.mode], "adopted",
                  forwarder->adopted, "started", jsonify_time(instance->started_at), "links", links,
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
    json_object_update_new(
        status,
        json_pack("{s:o, s:i}", "settles",
                  jsonify_time(instance_config(instance)->settling ? instance->updater.settled_at
                                                                   : NEVER),
                  "deep_repairs_percent", (int)(100 * updater_deep_share(&instance->updater))));
    json_object_set_new(status, "prefixes_left", count(host_count_claims(&forwarder->host).left));
    json_object_set_new(status, "prefixes_awaited",
                        count(host_count_claims(&forwarder->host).awaited));
    json_object_set_new(status, "routes_copied", count(route_copy_count(&forwarder->route_copy)));
    json_object_set_new(status, "igp", view_igp(instance));
    json_object_update_new(status, view_edges_summary(instance));
    return status;
}

static json_t *view_bfdd(const struct bfdd *bfdd)
{
    if (!bfdd->path)
        return json_null();
    return json_pack("{s:o, s:b, s:s?, s:i, s:i}", "socket", jsonify_text(bfdd->path), "connected",
                     (int)bfdd->connected, "trouble", bfdd_trouble(bfdd), "sessions",
                     (int)bfdd->session_count, "following", (int)bfdd->following);
}

json_t *view_status(struct instance *instance, struct error *err)
{
    json_t *status = instance_config(instance) ? view_forwarding(instance) : view_waiting(instance);

    (void)err;
    json_object_set_new(status, "role", json_string(role_name(&instance->forwarder.role)));
    json_object_set_new(status, "stands_by",
                        json_boolean(role_stands_by(&instance->forwarder.role)));
    json_object_update_new(status, view_upstreams(instance));
    json_object_set_new(status, "bfdd", view_bfdd(&instance->bfdd));
    return status;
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
