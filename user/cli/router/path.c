#include "cli/router/path.h"

#include <stdarg.h>
#include <string.h>

#include "cli/prove/proof.h"
#include "cli/router/router.h"
#include "protect/guarded.h"
#include "verify/edges.h"

/* Enough to hash onto each of 16 equal-cost links, but for one time in a million. */
#define FLOWS 256

/* One next hop of the kernel's route. */
struct way {
    const json_t *hop, *domain;
    const struct address *address;
    struct topology *topology;
    uint32_t self;
    bool guards;
    bool is_in_topology; /* the kernel's route is one to a prefix of the topology */
};

/* A network with some failures. */
struct scene {
    struct topology topology;
    struct network *network;
    bool *down;
};

static bool lists(const json_t *names, const char *name)
{
    for (size_t i = 0; i < json_array_size(names); i++) {
        if (!strcmp(json_string_value(json_array_get(names, i)) ?: "", name))
            return true;
    }
    return false;
}

/* A place as in verify/edges.h, or NONE. */
static uint32_t find_own_edge(const struct way *way, const char *edge)
{
    char *name = xasprintf("%s:%s", way->topology->routers.at[way->self].name, edge ?: "");
    uint32_t place = edge_find(way->topology, name, &(struct error){0});

    free(name);
    return place;
}

/* Returns how many links it is. */
static unsigned mark(const struct scene *scene, uint32_t place)
{
    const struct topology *topology = &scene->topology;

    if (place == NONE || scene->down[place])
        return 0;
    scene->down[place] = true;
    if (place >= topology->links.count)
        return 0;
    graph_mark_failed(scene->network->graph, place, scene->down);
    return !topology->links.at[place].down;
}

static unsigned mark_present_failures(const struct way *way, const struct scene *scene)
{
    const json_t *name;
    unsigned count = 0;
    size_t i;

    json_array_foreach (json_object_get(way->domain, "down"), i, name)
        count += mark(scene, topology_find_link(way->topology, json_string_value(name), NULL));
    json_array_foreach (json_object_get(way->domain, "edges_down"), i, name)
        mark(scene, find_own_edge(way, json_string_value(name)));
    if (!flag_at(way->hop, "neighbour_is_dead"))
        return count;
    uint32_t dead = topology_find_router(way->topology, text_at(way->hop, "neighbour"), NULL);

    vec_each (arc, &way->topology->routers.at[dead].arcs)
        count += mark(scene, arc_local(way->topology, *arc));
    return count;
}

static void scene_close(struct scene *scene)
{
    network_free(scene->network);
    free(scene->down);
}

/* With the failures of the moment if PRESENT, and the link or edge in the place FURTHER. The daemon
 * adds on demand the repairs that its depth lacks. Close it even after a failure. */
static int scene_open(struct scene *scene, const struct way *way, const struct topology *topology,
                      bool present, uint32_t further, struct error *err)
{
    *scene = (struct scene){*topology, .down = xcalloc(edges_end(topology), sizeof(bool))};
    if (!(scene->network = network_new(&scene->topology, err)))
        return -1;
    unsigned count = (present ? mark_present_failures(way, scene) : 0) + mark(scene, further);
    struct settings *settings = &scene->topology.settings;
    unsigned most = settings->encap == ENCAP_SRV6 ? WIRE_SRV6_MAX_FAILURES : WIRE_MPLS_MAX_FAILURES;

    if (count > settings->depth && settings->scheme == SCHEME_TI_MFA &&
        flag_at(way->domain, "on_demand")) {
        network_free(scene->network);
        settings->depth = count < most ? count : most;
        if (!(scene->network = network_new(&scene->topology, err)))
            return -1;
    }
    scene->network->may_fail = scene->down;
    return 0;
}

/* TO is a router, or NONE for the address. Free the trace even after a failure. */
static int scene_trace(struct scene *scene, const struct way *way, uint32_t to, uint16_t flow,
                       struct trace *trace, struct error *err)
{
    const struct trace_request request = {way->self, to, *way->address, scene->down, .flow = flow};

    return trace_packet(scene->network, &request, trace, err);
}

static PRINTF_LIKE(3) json_t *ending(const char *outcome, const char *at, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    json_t *text = json_vsprintf(format, values);

    va_end(values);
    return json_pack("{s:s, s:s?, s:o, s:[]}", "outcome", outcome, "at", at, "text", text, "hops");
}

static json_t *unrepaired(const char *why)
{
    return ending("dropped", NULL, "lost until the routing daemon has another route: %s", why);
}

static json_t *handed_on(const char *neighbour)
{
    return ending("handed-on", neighbour, "reaches %s, whose own routes decide from there",
                  neighbour);
}

static json_t *describe(const struct topology *topology, struct trace *trace)
{
    json_t *whole = trace_json(topology, trace), *hops = json_object_get(whole, "hops");
    json_t *result = ending(outcome_names[trace->outcome], topology->routers.at[trace->end].name,
                            "%s", trace_summary(topology, trace));

    vec_each (hop, &trace->hops) {
        json_t *entry = json_array_get(hops, hop - trace->hops.at);

        json_object_del(entry, "frame");
        json_object_set_new(entry, "text", json_string(trace_stack_text(topology, trace, hop)));
    }
    json_object_set(result, "hops", hops);
    json_decref(whole);
    return result;
}

/* With the failures of the moment, and FURTHER. */
static json_t *simulate(const struct way *way, const struct topology *topology, uint32_t to,
                        uint16_t flow, uint32_t further, struct error *err)
{
    struct trace trace = {0};
    struct scene scene;
    json_t *result = scene_open(&scene, way, topology, true, further, err) ||
                             scene_trace(&scene, way, to, flow, &trace, err)
                         ? NULL
                         : describe(topology, &trace);

    trace_free(&trace);
    scene_close(&scene);
    return result;
}

struct branch {
    uint32_t arc; /* NONE if the packet stays here */
    uint16_t flow;
};
typedef VEC(struct branch) branch_vec;

/* A flow for each first link. */
static int find_branches(const struct way *way, uint32_t to, bool present, branch_vec *branches,
                         struct error *err)
{
    struct scene scene;
    int status = scene_open(&scene, way, way->topology, present, NONE, err);

    for (uint16_t flow = TRACE_FIRST_FLOW; !status && flow < TRACE_FIRST_FLOW + FLOWS; flow++) {
        struct trace trace;

        status = scene_trace(&scene, way, to, flow, &trace, err);
        uint32_t arc = trace.hops.count ? trace.hops.at[0].arc : NONE;
        bool is_new = true;

        vec_each (branch, branches)
            is_new &= branch->arc != arc;
        if (is_new)
            vec_push(branches, (struct branch){arc, flow});
        trace_free(&trace);
    }
    scene_close(&scene);
    return status;
}

/* Takes over NOW and IF_FAILED. The second is null if there is no such question, and either is NULL
 * after an error. ARC is the link that the question is about, or NONE. */
static int add_path(json_t *paths, const struct way *way, uint32_t arc, json_t *now,
                    json_t *if_failed)
{
    const struct topology *topology = way->topology;

    json_object_update_new(
        now, json_pack("{s:O?, s:O?, s:O?, s:O?, s:O?}", "link", json_object_get(way->hop, "link"),
                       "neighbour", json_object_get(way->hop, "neighbour"), "interface",
                       json_object_get(way->hop, "interface"), "gateway",
                       json_object_get(way->hop, "gateway"), "if_failed", if_failed));
    if (arc != NONE)
        json_object_update_new(
            now, json_pack("{s:s, s:s, s:s?}", "link", arc_remote_link(topology, arc)->name,
                           "neighbour", topology->routers.at[arc_far(topology, arc)->router].name,
                           "interface", arc_near(topology, arc)->interface));
    int status = json_array_append_new(paths, now) || !if_failed ? -1 : 0;

    json_decref(if_failed);
    return status;
}

static int follow_tables(const struct way *way, json_t *paths, struct error *err)
{
    const char *exit = json_string_value(json_object_get(way->hop, "exit"));
    uint32_t to = exit ? topology_find_router(way->topology, exit, NULL) : NONE;
    const struct topology *topology = way->topology;
    branch_vec branches = {0};

    if (exit && to == NONE)
        return add_path(paths, way, NONE,
                        ending("dropped", topology->routers.at[way->self].name,
                               "dropped here: the gateway's router has left the topology"),
                        json_null());
    int status = find_branches(way, to, true, &branches, err);

    for (uint32_t i = 0; i < branches.count && !status; i++) {
        const struct branch *branch = &branches.at[i];

        status = add_path(
            paths, way, branch->arc, simulate(way, topology, to, branch->flow, NONE, err),
            branch->arc == NONE ? json_null()
                                : simulate(way, topology, to, branch->flow,
                                           arc_local(topology, arc_reverse(branch->arc)), err));
    }
    vec_free(&branches);
    return status;
}

static json_t *over_own_link(const struct way *way)
{
    const char *neighbour = text_at(way->hop, "neighbour");
    json_t *result = handed_on(neighbour);

    json_object_set_new(result, "hops",
                        json_pack("[{s:s, s:s, s:s, s:[], s:[], s:[], s:b, s:s}]", "router",
                                  way->topology->routers.at[way->self].name, "link",
                                  text_at(way->hop, "link"), "next", neighbour, "stack", "meanings",
                                  "carried", "repaired", false, "text",
                                  way->address->version == 6 ? "plain IPv6" : "plain IPv4"));
    return result;
}

/* A guard's repair needs no prefix: it ends at the neighbour. */
static json_t *round_own_link(const struct way *way, uint32_t link, struct error *err)
{
    const char *neighbour = text_at(way->hop, "neighbour");
    struct topology *view = guarded_view_new(way->topology, NULL, err);
    json_t *result = view ? simulate(way, view, topology_find_router(view, neighbour, NULL),
                                     TRACE_FIRST_FLOW, link, err)
                          : NULL,
           *hops = json_object_get(result, "hops");

    guarded_view_free(view);
    if (strcmp(text_at(result, "outcome"), "delivered") != 0)
        return result;
    json_t *arrival = handed_on(neighbour);

    json_object_set_new(json_array_get(hops, 0), "repaired", json_true());
    json_object_set(arrival, "hops", hops);
    json_decref(result);
    return arrival;
}

/* A flow that the topology sends where the kernel does, or 0 if the two disagree. */
static int find_agreeing_flow(const struct way *way, uint32_t link, uint16_t *flow,
                              struct error *err)
{
    branch_vec branches = {0};
    int status = way->is_in_topology ? find_branches(way, NONE, false, &branches, err) : 0;

    *flow = 0;
    vec_each (branch, &branches) {
        if (branch->arc != NONE && arc_local(way->topology, arc_reverse(branch->arc)) == link)
            *flow = branch->flow;
    }
    vec_free(&branches);
    return status;
}

static json_t *after_failure(const struct way *way, uint32_t link, uint16_t flow, struct error *err)
{
    bool is_dead = flag_at(way->hop, "neighbour_is_dead");

    if (!way->guards)
        return unrepaired("this route does not lead through Sidestep");
    if (is_dead && !flow)
        return unrepaired("the neighbour is dead or cut off");
    if (!is_dead && !flag_at(way->hop, "protected"))
        return unrepaired(text_at(way->hop, "unprotected_because"));
    return flow ? simulate(way, way->topology, NONE, flow, link, err)
                : round_own_link(way, link, err);
}

/* The kernel itself sends the packet over a link. */
static int follow_link(const struct way *way, json_t *paths, struct error *err)
{
    const char *name = text_at(way->hop, "link");
    uint32_t link = topology_find_link(way->topology, name, err);
    uint16_t flow = 0;

    if (link == NONE || (way->guards && find_agreeing_flow(way, link, &flow, err)))
        return -1;
    json_t *failed = after_failure(way, link, flow, err);

    if (lists(json_object_get(way->domain, "down"), name))
        return add_path(paths, way, NONE, failed, json_null());
    return add_path(paths, way, NONE,
                    flow ? simulate(way, way->topology, NONE, flow, NONE, err) : over_own_link(way),
                    failed);
}

static json_t *leaving(const json_t *hop, const char *router)
{
    const char *gateway = json_string_value(json_object_get(hop, "gateway"));

    return ending("leaves", router, "leaves here by %s%s%s", text_at(hop, "interface"),
                  gateway ? ", to " : "", gateway ?: "");
}

/* A forwarding router knows the other exits of the topology's prefixes. */
static int follow_edge(const struct way *way, json_t *paths, struct error *err)
{
    const char *edge = text_at(way->hop, "edge");
    uint32_t place = find_own_edge(way, edge);
    json_t *failed = way->is_in_topology && !way->guards
                         ? simulate(way, way->topology, NONE, TRACE_FIRST_FLOW, place, err)
                         : unrepaired("no other exit is known");

    if (lists(json_object_get(way->domain, "edges_down"), edge))
        return add_path(paths, way, NONE, failed, json_null());
    return add_path(paths, way, NONE, leaving(way->hop, text_at(way->domain, "router")), failed);
}

static bool is_in_topology(const struct topology *topology, const json_t *route,
                           const struct address *address)
{
    const struct prefix host = prefix_of_host(address);
    const struct domain_prefix *match = topology_match_prefix(topology, &host);
    struct prefix routed = host;

    prefix_parse(text_at(route, "prefix"), &routed);
    return match ? match->prefix.length >= routed.length : destination_is_known(topology, address);
}

static int follow_in_domain(struct way *way, const json_t *facts, json_t *paths, struct error *err)
{
    struct topology *topology = way->topology;

    way->self = topology_find_router(topology, text_at(way->domain, "router"), err);
    if (way->self == NONE)
        return -1;
    way->guards = !strcmp(text_at(facts, "role"), "guard");
    topology->settings.guard = way->guards;
    way->is_in_topology = is_in_topology(topology, json_object_get(facts, "route"), way->address);
    vec_each (router, &topology->routers)
        router->stock |= lists(json_object_get(way->domain, "stock"), router->name);
    if (flag_at(way->hop, "by_tables"))
        return follow_tables(way, paths, err);
    return router_is_set_at(way->hop, "link") ? follow_link(way, paths, err)
                                              : follow_edge(way, paths, err);
}

static const json_t *find_entry(const json_t *list, const char *key, const char *name)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!strcmp(text_at(json_array_get(list, i), key), name))
            return json_array_get(list, i);
    }
    return NULL;
}

/* FAILED is an upstream of this router's, or a border router. */
static json_t *standing_in(const struct way *way, const json_t *facts, const json_t *failed)
{
    const char *name = json_string_value(
        json_object_get(failed, way->address->version == 6 ? "stand_in6" : "stand_in4"));

    if (!name)
        return unrepaired("no other upstream can stand in");
    if (find_entry(json_object_get(facts, "upstreams"), "interface", name))
        return ending("leaves", NULL, "leaves here by %s, which stands in", name);
    return ending("handed-on", name, "leaves by an upstream of %s, which stands in", name);
}

/* Returns 1 if upstreams have no part in it. */
static int follow_upstream(const struct way *way, const json_t *facts, json_t *paths)
{
    const json_t *upstreams = json_object_get(facts, "upstreams");
    const json_t *own = find_entry(upstreams, "interface", text_at(way->hop, "interface"));
    const json_t *border =
        find_entry(json_object_get(facts, "borders"), "router", text_at(way->hop, "exit"));
    /* The route of a diversion says nothing of the link that is taken in the end. */
    const struct way diverted = {.address = way->address};

    if (own && strcmp(text_at(own, "state"), "up") != 0)
        return add_path(paths, way, NONE,
                        ending("dropped", NULL, "lost: upstream %s is %s",
                               text_at(own, "interface"), text_at(own, "state")),
                        json_null());
    if (own)
        return add_path(paths, way, NONE, leaving(way->hop, NULL), standing_in(way, facts, own));
    if (flag_at(border, "dead"))
        return add_path(paths, &diverted, NONE, standing_in(way, facts, border), json_null());
    if (!router_is_set_at(facts, "diversion"))
        return 1;
    const json_t *failed = json_array_get(upstreams, integer_at(facts, "diversion"));

    return add_path(paths, &diverted, NONE,
                    failed ? standing_in(way, facts, failed)
                           : ending("handed-on", NULL,
                                    "leaves by another router's upstream, while BGP converges"),
                    json_null());
}

static int follow_hop(struct way *way, const json_t *facts, json_t *paths, struct error *err)
{
    int by_upstream = follow_upstream(way, facts, paths);

    if (by_upstream <= 0)
        return by_upstream;
    way->domain = json_object_get(json_object_get(facts, "domains"), text_at(way->hop, "domain"));
    if (!way->domain)
        return add_path(paths, way, NONE, leaving(way->hop, NULL),
                        unrepaired("Sidestep does not protect this interface"));
    way->topology = router_read_topology(json_object_get(way->domain, "topology"), err);
    int status = way->topology ? follow_in_domain(way, facts, paths, err) : -1;

    topology_free(way->topology);
    return status;
}

json_t *path_follow(const json_t *facts, const struct address *address, struct error *err)
{
    json_t *paths = json_array(), *hop;
    size_t i;

    json_array_foreach (json_object_get(facts, "next_hops"), i, hop) {
        if (follow_hop(&(struct way){hop, .address = address}, facts, paths, err)) {
            json_decref(paths);
            return NULL;
        }
    }
    return paths;
}
