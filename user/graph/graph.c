#include "graph/graph.h"

#include "graph/areas.h"
#include "graph/heap.h"

static bool is_sr_gap(const struct graph *graph, uint32_t router)
{
    graph_each_arc (arc, graph, router) {
        if (graph->has_segments[graph->arcs[arc].to])
            return !graph->has_segments[router];
    }
    return false;
}

static void describe_routers(struct graph *graph)
{
    const struct topology *topology = graph->topology;

    graph->transit = xcalloc(graph->router_count, sizeof *graph->transit);
    graph->has_segments = xcalloc(graph->router_count, sizeof *graph->has_segments);
    for (uint32_t router = 0; router < graph->router_count; router++) {
        graph->transit[router] = !topology->routers.at[router].no_transit;
        graph->has_segments[router] = router_has_segments(topology, &topology->routers.at[router]);
    }
    for (uint32_t router = 0; router < graph->router_count; router++) {
        if (!graph->transit[router])
            vec_push(&graph->endpoints, router);
        if (is_sr_gap(graph, router))
            vec_push(&graph->sr_gaps, router);
        graph_each_arc (arc, graph, router)
            graph->lacks_sids |= !graph_arc_has_sid(graph, arc);
    }
}

struct graph *graph_new(const struct topology *topology)
{
    struct graph *graph = xcalloc(1, sizeof *graph);
    uint32_t used = 0;

    graph->topology = topology;
    graph->router_count = topology->routers.count;
    graph->link_count = topology->links.count;
    graph->arcs = xcalloc(2 * graph->link_count, sizeof *graph->arcs);
    graph->first = xcalloc(graph->router_count + 1, sizeof *graph->first);
    graph->out = xcalloc(2 * graph->link_count, sizeof *graph->out);
    for (uint32_t router = 0; router < graph->router_count; router++) {
        vec_each (arc, &topology->routers.at[router].arcs) {
            graph->arcs[*arc] = (struct arc){router, arc_far(topology, *arc)->router,
                                             arc_near(topology, *arc)->metric};
            if (!topology->links.at[arc_link(*arc)].down)
                graph->out[used++] = *arc;
        }
        graph->first[router + 1] = used;
    }
    describe_routers(graph);
    graph->areas = areas_new(graph);
    return graph;
}

struct graph *graph_of_arcs(uint32_t routers, const struct arc *arcs, uint32_t count)
{
    struct graph *graph = xcalloc(1, sizeof *graph);

    *graph = (struct graph){.router_count = routers,
                            .link_count = count / 2,
                            .arcs = xcalloc(count, sizeof *graph->arcs),
                            .first = xcalloc(routers + 1, sizeof *graph->first),
                            .out = xcalloc(count, sizeof *graph->out),
                            .transit = xcalloc(routers, sizeof *graph->transit)};
    /* A counting sort: `first` holds where each router's arcs end, until they are all placed. */
    for (uint32_t arc = 0; arc < count; arc++)
        graph->first[arcs[arc].from]++;
    for (uint32_t router = 0; router < routers; router++)
        graph->first[router + 1] += graph->first[router];
    for (uint32_t arc = count; arc--;) {
        graph->arcs[arc] = arcs[arc];
        graph->out[--graph->first[arcs[arc].from]] = arc;
    }
    return graph;
}

void graph_free(struct graph *graph)
{
    if (!graph)
        return;
    free(graph->arcs);
    free(graph->first);
    free(graph->out);
    free(graph->transit);
    free(graph->has_segments);
    vec_free(&graph->endpoints);
    vec_free(&graph->sr_gaps);
    areas_free(graph->areas);
    free(graph);
}

bool graph_arc_has_sid(const struct graph *graph, uint32_t arc)
{
    const struct link_end *end = arc_near(graph->topology, arc);

    return graph->has_segments[end->router] &&
           (graph->topology->settings.encap == ENCAP_MPLS ? end->label : end->sid.version);
}

void graph_mark_failed(const struct graph *graph, uint32_t link, bool *failed)
{
    failed[link] = true;
    vec_each (pair, &graph->topology->links.at[link].pairs)
        failed[*pair] = true;
}

void graph_mark_router_failed(const struct graph *graph, uint32_t router, bool *failed)
{
    vec_each (arc, &graph->topology->routers.at[router].arcs)
        failed[arc_link(*arc)] = failed[arc_local(graph->topology, *arc)] = true;
}

int graph_require_plain(const struct topology *topology, const char *who, struct error *err)
{
    if (topology->lans.count)
        return fail_at(err, topology->file, topology->lans.at->line,
                       "%s cannot handle LANs, such as \"%s\"", who, topology->lans.at->name);
    struct graph *graph = graph_new(topology);
    bool has_areas = graph->areas;

    graph_free(graph);
    if (has_areas)
        return fail_at(
            err, topology->file, 0,
            "%s cannot handle areas with several border routers; choose one area with --database",
            who);
    vec_each (router, &topology->routers) {
        const char *kind = router->no_transit             ? "routers without transit"
                           : router_is_ip_only(router)    ? "routers without segment routing"
                           : !router_pops_markers(router) ? "stock routers with exported: false"
                                                          : NULL;

        if (kind)
            return fail_at(err, topology->file, router->line, "%s cannot handle %s, such as \"%s\"",
                           who, kind, router->name);
    }
    return 0;
}

uint32_t *graph_routers_by_index(const struct graph *graph)
{
    uint32_t *routers = xcalloc(graph->router_count, sizeof *routers);

    for (uint32_t index = 1, count = 0; count < graph->router_count; index++) {
        uint32_t router = topology_router_of_index(graph->topology, index);

        if (router != NONE)
            routers[count++] = router;
    }
    return routers;
}

/* ORDER may be NULL. */
static void dijkstra(const struct graph *graph, uint32_t root, bool inward, const bool *failed,
                     distance_t *distance, u32_vec *order)
{
    heap_t heap = {0};

    for (uint32_t router = 0; router < graph->router_count; router++)
        distance[router] = UNREACHABLE;
    distance[root] = 0;
    vec_reserve(&heap, graph->router_count);
    heap_push(&heap, 0, root);
    while (heap.count) {
        struct heap_entry nearest = heap_pop(&heap);

        if (nearest.key > distance[nearest.item])
            continue;
        if (order)
            vec_push(order, nearest.item);
        if (nearest.item != root && !graph_may_pass(graph, nearest.item))
            continue;
        graph_each_arc (arc, graph, nearest.item) {
            uint32_t next = graph->arcs[arc].to;
            distance_t through = nearest.key + graph->arcs[inward ? arc_reverse(arc) : arc].metric;

            if (through < distance[next] && !(failed && failed[arc_link(arc)]) &&
                (!inward || graph_may_cross(graph, arc_reverse(arc), root))) {
                distance[next] = through;
                heap_push(&heap, through, next);
            }
        }
    }
    vec_free(&heap);
}

void graph_distances_from(const struct graph *graph, uint32_t source, const bool *failed,
                          distance_t *distance)
{
    dijkstra(graph, source, false, failed, distance, NULL);
}

void graph_distances_to(const struct graph *graph, uint32_t target, const bool *failed,
                        distance_t *distance)
{
    dijkstra(graph, target, true, failed, distance, NULL);
}

u32_vec graph_nearest_first(const struct graph *graph, uint32_t source, const bool *failed,
                            distance_t *distance)
{
    u32_vec order = {0};

    dijkstra(graph, source, false, failed, distance, &order);
    return order;
}

u32_vec graph_nearest_to(const struct graph *graph, uint32_t target, const bool *failed,
                         distance_t *distance)
{
    u32_vec order = {0};

    dijkstra(graph, target, true, failed, distance, &order);
    return order;
}

uint32_t graph_components(const struct graph *graph, const bool *failed, uint32_t *component)
{
    uint32_t *stack = xcalloc(graph->router_count, sizeof *stack);
    uint32_t count = 0;

    for (uint32_t router = 0; router < graph->router_count; router++)
        component[router] = NONE;
    for (uint32_t root = 0; root < graph->router_count; root++) {
        uint32_t height = 0;

        if (component[root] != NONE)
            continue;
        component[root] = count;
        stack[height++] = root;
        while (height) {
            uint32_t router = stack[--height];

            graph_each_arc (arc, graph, router) {
                uint32_t next = graph->arcs[arc].to;

                if (component[next] == NONE && !(failed && failed[arc_link(arc)])) {
                    component[next] = count;
                    stack[height++] = next;
                }
            }
        }
        count++;
    }
    free(stack);
    return count;
}
