/* Routes and repairs, read back from the table set that forwards. */
#include <string.h>

#include "router/serve/views.h"
#include "tables/describe.h"
#include "tables/image.h"

static const char *const action_names[] = {
    [FIB_FORWARD] = "forward", [FIB_BY_PORT] = "by-port", [FIB_POP] = "pop",
    [FIB_STEER] = "steer",     [FIB_LOCAL] = "local",     [FIB_END] = "end",
    [FIB_DECAP] = "decap",     [FIB_DROP] = "drop",
};

struct reading {
    const struct config *config;
    const struct fib *fib;
    /* Many prefixes share a route, and so its description. */
    struct dict routes;
    json_t *descriptions;
};

static json_t *take_text(char *text)
{
    json_t *value = json_string(text);

    free(text);
    return value;
}

/* Adds "push", and "meaning" for each of its labels or SIDs, the first of which READER reads. */
static void add_list(const struct reading *reading, json_t *entry, fib_ref ref, unsigned length,
                     uint32_t reader)
{
    const struct topology *topology = reading->config->topology;
    json_t *push = json_array(), *meaning = json_array();
    struct wire_list list;

    image_read_list(reading->fib, ref, length, &list);
    for (unsigned i = 0; i < list.length; i++) {
        struct address sid = {.version = 6};

        if (reading->fib->flags & FIB_SRV6) {
            memcpy(sid.bytes, list.sids[i], sizeof sid.bytes);
            json_array_append_new(push, json_string(address_text(&sid).text));
            json_array_append_new(meaning, take_text(describe_sid(topology, &reader, &sid)));
        } else {
            json_array_append_new(push, json_integer(list.labels[i]));
            json_array_append_new(meaning,
                                  take_text(describe_label(topology, &reader, list.labels[i])));
        }
    }
    json_object_set_new(entry, "push", push);
    json_object_set_new(entry, "meaning", meaning);
}

/* A link's name, or an edge's interface. */
static json_t *port_name(const struct reading *reading, unsigned number)
{
    const struct router *router = config_router(reading->config);
    const struct fib_port *port = &reading->fib->ports[number];

    if (port->role == FIB_PORT_CORE)
        return jsonify_link_name(reading->config->topology, port->link);
    return json_string(port->role == FIB_PORT_HOST
                           ? HOST_INTERFACE
                           : router->edges.at[number - port_of_edge(router, 0)].interface);
}

static json_t *view_hop(const struct reading *reading, const struct fib_hop *hop)
{
    uint32_t arc = arc_of_port(config_router(reading->config), hop->port);
    json_t *entry = json_pack("{s:o, s:b}", "via", port_name(reading, hop->port), "up",
                              reading->fib->ports[hop->port].up);

    add_list(reading, entry, hop->list, hop->length,
             arc == NONE ? NONE : arc_far(reading->config->topology, arc)->router);
    return entry;
}

static json_t *view_route(struct reading *reading, const struct fib_route *route);

/* Where the segment of a route ends, or this router if there is no route. */
static uint32_t end_of(const struct reading *reading, const struct fib_route *route)
{
    return route ? topology_router_of_index(reading->config->topology, route->target)
                 : reading->config->router;
}

static json_t *view_lists(struct reading *reading, const struct fib_route *route)
{
    const struct fib_steer *lists = route_entries(route);
    json_t *views = json_array();

    for (int i = 0, taken = -1; i < route->count; taken = lists[i++].threshold) {
        const struct fib_route *first = image_at(reading->fib, lists[i].first);
        json_t *entry = json_pack("{s:f, s:O?}", "share", (lists[i].threshold - taken) / 65536.0,
                                  "first", first ? view_route(reading, first) : NULL);

        add_list(reading, entry, lists[i].list, lists[i].length,
                 end_of(reading, reading->fib->flags & FIB_SRV6 ? NULL : first));
        json_array_append_new(views, entry);
    }
    return views;
}

static json_t *view_by_port(struct reading *reading, const struct fib_route *route)
{
    const fib_ref *refs = route_entries(route);
    json_t *views = json_array();

    for (unsigned port = 0; port < route->count; port++) {
        if (refs[port])
            json_array_append_new(
                views, json_pack("{s:o, s:O}", "from", port_name(reading, port), "route",
                                 view_route(reading, image_at(reading->fib, refs[port]))));
    }
    return views;
}

static json_t *view_hops(const struct reading *reading, const struct fib_route *route)
{
    const struct fib_hop *hops = route_entries(route);
    json_t *views = json_array();

    for (unsigned i = 0; i < route->count; i++) {
        json_t *entry = view_hop(reading, &hops[i]);

        json_object_set_new(entry, "priority", json_integer(hops[i].priority));
        json_array_append_new(views, entry);
    }
    return views;
}

/* Returns a borrowed value. */
static json_t *view_route(struct reading *reading, const struct fib_route *route)
{
    bool added;
    uint32_t number = dict_add(&reading->routes, &route, sizeof route, &added);

    if (!added)
        return json_array_get(reading->descriptions, number);
    json_t *view = json_pack("{s:s}", "action", action_names[route->action]);
    json_array_append_new(reading->descriptions, view);
    if (route->target)
        json_object_set_new(view, "target",
                            jsonify_router_name(reading->config->topology, route->target));
    if (route->action == FIB_STEER)
        json_object_set_new(view, "lists", view_lists(reading, route));
    else if (route->action == FIB_BY_PORT)
        json_object_set_new(view, "ports", view_by_port(reading, route));
    else if (route->count)
        json_object_set_new(view, "hops", view_hops(reading, route));
    return view;
}

static void add_route(struct reading *reading, json_t *list, json_t *entry,
                      const struct fib_route *route)
{
    json_object_update(entry, view_route(reading, route));
    json_array_append_new(list, entry);
}

json_t *view_routes(struct instance *instance, struct error *err)
{
    const struct fib *fib = instance->forwarder.dataplane->active;
    struct reading reading = {instance_config(instance), fib, .descriptions = json_array()};
    json_t *routes = json_array();
    const struct fib_route *route;
    struct prefix prefix;

    (void)err;
    for (uint32_t label = 0; (route = image_next_label(fib, &label)); label++) {
        uint32_t reader = instance_config(instance)->router;
        json_t *meaning =
            take_text(describe_label(instance_config(instance)->topology, &reader, label));

        add_route(&reading, routes, json_pack("{s:i, s:o}", "label", label, "meaning", meaning),
                  route);
    }
    for (uint32_t number = 0; number < fib->prefix_count; number++) {
        route = image_prefix(fib, number, &prefix);
        add_route(&reading, routes, json_pack("{s:s}", "prefix", prefix_text(&prefix).text), route);
    }
    dict_free(&reading.routes);
    json_decref(reading.descriptions);
    return json_pack("{s:o}", "routes", routes);
}

static bool link_is_down_here(const struct fib *fib, uint16_t link)
{
    for (unsigned port = 0; port < fib->port_count; port++) {
        if (fib->ports[port].link == link)
            return !fib->ports[port].up;
    }
    return false;
}

bool repair_is_in_use(const struct fib *fib, const struct fib_repair *repair)
{
    for (unsigned i = 0; i < image_count_failures(repair->failed); i++) {
        if (!link_is_down_here(fib, repair->failed[i]))
            return false;
    }
    return repair_forwards(repair->kind) && fib->ports[repair->hop.port].up;
}

static int compare_repairs(const void *a, const void *b)
{
    const struct fib_repair *x = *(const void *const *)a, *y = *(const void *const *)b;
    int order = COMPARE(x->target, y->target)
                    ?: COMPARE(image_count_failures(x->failed), image_count_failures(y->failed));

    for (unsigned i = 0; i < FIB_MAX_FAILURES && !order; i++)
        order = COMPARE(x->failed[i], y->failed[i]);
    return order;
}

static json_t *view_repair(const struct reading *reading, const struct fib_repair *repair)
{
    json_t *entry = jsonify_repair_key(reading->config->topology, repair->failed, repair->target);

    json_object_update_new(entry,
                           json_pack("{s:s, s:b, s:b}", "kind", repair_kind_names[repair->kind],
                                     "on_demand", image_repair_is_on_demand(reading->fib, repair),
                                     "in_use", repair_is_in_use(reading->fib, repair)));
    if (repair_forwards(repair->kind)) {
        json_object_set_new(entry, "protects", json_string(protect_names[repair->protects]));
        json_object_update_new(entry, view_hop(reading, &repair->hop));
    }
    return entry;
}

json_t *view_repairs(struct instance *instance, struct error *err)
{
    const struct reading reading = {.config = instance_config(instance),
                                    .fib = instance->forwarder.dataplane->active};
    VEC(const struct fib_repair *) sorted = {0};
    const struct fib_repair *found;
    json_t *repairs = json_array();

    (void)err;
    for (uint32_t cursor = 0; (found = image_next_repair(reading.fib, &cursor));)
        vec_push(&sorted, found);
    vec_sort(&sorted, compare_repairs);
    vec_each (repair, &sorted)
        json_array_append_new(repairs, view_repair(&reading, *repair));
    vec_free(&sorted);
    return json_pack("{s:o}", "repairs", repairs);
}
