/* An area here is a connected piece of the links of one name, and is known by one of them. */
#include "graph/areas.h"

#include <string.h>

#include "graph/heap.h"

struct member {
    bool on_backbone;
    bool has_exit; /* some arc leads it to the nearest border router */
    u32_vec areas; /* that it has links in */
    u32_vec homes; /* those that its addresses are in; none: the backbone */
};

struct areas {
    uint32_t router_count;
    struct member *members; /* by router */
    uint32_t *of_link;      /* NONE for a link of the backbone alone */
    bool *off_backbone;     /* by link */
    bool *leads_out;        /* by arc: to the nearest border router */
};

static bool holds(const u32_vec *areas, uint32_t area)
{
    vec_each (held, areas) {
        if (*held == area)
            return true;
    }
    return false;
}

/* On a LAN, an arc is in what both attachments are in. */
static const char *name_of(const struct graph *graph, uint32_t arc)
{
    const char *near = arc_local_link(graph->topology, arc)->area,
               *far = arc_remote_link(graph->topology, arc)->area;

    return near && far && !strcmp(near, far) ? near : NULL;
}

static bool is_in_backbone(const struct link *link)
{
    return !link->area || link->backbone;
}

static void add_link(struct areas *areas, const struct graph *graph, uint32_t arc, uint32_t area,
                     u32_vec *queue)
{
    const char *name = name_of(graph, arc);

    if (areas->of_link[arc_link(arc)] != NONE || !name ||
        strcmp(name, name_of(graph, arc_of(area, 0))) != 0)
        return;
    areas->of_link[arc_link(arc)] = area;
    for (unsigned side = 0; side < 2; side++) {
        uint32_t router = graph->arcs[arc ^ side].to;
        struct member *member = &areas->members[router];
        const char *home = graph->topology->routers.at[router].area;

        if (holds(&member->areas, area))
            continue;
        vec_push(&member->areas, area);
        if (!member->on_backbone || (home && !strcmp(home, name)))
            vec_push(&member->homes, area);
        if (graph_may_pass(graph, router))
            vec_push(queue, router);
    }
}

static void find_areas(struct areas *areas, const struct graph *graph)
{
    const uint32_t *end = graph->out + graph->first[graph->router_count];
    u32_vec queue = {0};

    memset(areas->of_link, 0xff, graph->link_count * sizeof *areas->of_link);
    memset(areas->off_backbone, true, graph->link_count);
    for (const uint32_t *arc = graph->out; arc < end; arc++) {
        if (is_in_backbone(arc_local_link(graph->topology, *arc)) &&
            is_in_backbone(arc_remote_link(graph->topology, *arc))) {
            areas->off_backbone[arc_link(*arc)] =
                areas->off_backbone[arc_local(graph->topology, *arc)] = false;
            areas->members[graph->arcs[*arc].from].on_backbone = true;
        }
    }
    for (const uint32_t *first = graph->out; first < end; first++) {
        add_link(areas, graph, *first, arc_link(*first), &queue);
        while (queue.count) {
            uint32_t router = queue.at[--queue.count];

            graph_each_arc (arc, graph, router)
                add_link(areas, graph, arc, arc_link(*first), &queue);
        }
    }
    vec_free(&queue);
}

/* Whether each area meets the backbone in one router at most, and no other area anywhere else. Or
 * else whether the backbone and one area are the same links. */
static bool forbids_nothing(const struct areas *areas, const struct graph *graph)
{
    bool *has_border = xcalloc(graph->link_count, sizeof *has_border), apart = true, same = true;

    for (uint32_t router = 0; router < graph->router_count; router++) {
        const struct member *member = &areas->members[router];

        apart &= member->on_backbone || member->areas.count < 2;
        for (uint32_t i = 0; member->on_backbone && i < member->areas.count; i++) {
            apart &= !has_border[member->areas.at[i]];
            has_border[member->areas.at[i]] = true;
        }
        graph_each_arc (arc, graph, router) {
            uint32_t area = areas->of_link[arc_link(arc)];

            apart &= area != NONE || !areas->off_backbone[arc_link(arc)];
            same &= !areas->off_backbone[arc_link(arc)] && member->areas.count == 1 &&
                    area == member->areas.at[0];
        }
    }
    free(has_border);
    return apart || same;
}

/* One search from all the border routers at once. */
static void find_exits(struct areas *areas, const struct graph *graph)
{
    distance_t *distance = xcalloc(graph->router_count, sizeof *distance);
    heap_t heap = {0};

    for (uint32_t router = 0; router < graph->router_count; router++) {
        distance[router] = areas->members[router].on_backbone ? 0 : UNREACHABLE;
        if (!distance[router])
            heap_push(&heap, 0, router);
    }
    while (heap.count) {
        struct heap_entry nearest = heap_pop(&heap);

        if (nearest.key > distance[nearest.item] || !graph_may_pass(graph, nearest.item))
            continue;
        graph_each_arc (arc, graph, nearest.item) {
            const struct arc *back = &graph->arcs[arc_reverse(arc)];

            if (areas->of_link[arc_link(arc)] != NONE &&
                nearest.key + back->metric < distance[back->from])
                heap_push(&heap, distance[back->from] = nearest.key + back->metric, back->from);
        }
    }
    for (uint32_t router = 0; router < graph->router_count; router++) {
        graph_each_arc (arc, graph, router) {
            const struct arc *a = &graph->arcs[arc];

            areas->leads_out[arc] = areas->of_link[arc_link(arc)] != NONE &&
                                    graph_may_pass(graph, a->to) &&
                                    distance[router] == a->metric + distance[a->to];
            areas->members[router].has_exit |= areas->leads_out[arc];
        }
    }
    vec_free(&heap);
    free(distance);
}

struct areas *areas_new(const struct graph *graph)
{
    bool any = false;

    vec_each (link, &graph->topology->links)
        any |= link->area != NULL;
    if (!any)
        return NULL;
    struct areas *areas = xcalloc(1, sizeof *areas);

    *areas = (struct areas){
        graph->router_count, xcalloc(graph->router_count, sizeof *areas->members),
        xcalloc(graph->link_count, sizeof *areas->of_link),
        xcalloc(graph->link_count, sizeof(bool)), xcalloc(2 * graph->link_count, sizeof(bool))};
    find_areas(areas, graph);
    if (forbids_nothing(areas, graph)) {
        areas_free(areas);
        return NULL;
    }
    find_exits(areas, graph);
    return areas;
}

void areas_free(struct areas *areas)
{
    if (!areas)
        return;
    for (uint32_t router = 0; router < areas->router_count; router++) {
        vec_free(&areas->members[router].areas);
        vec_free(&areas->members[router].homes);
    }
    free(areas->members);
    free(areas->of_link);
    free(areas->off_backbone);
    free(areas->leads_out);
    free(areas);
}

static bool is_at_home(const struct member *router, const struct member *target)
{
    vec_each (home, &target->homes) {
        if (holds(&router->areas, *home))
            return true;
    }
    return false;
}

bool areas_allow_repair(const struct graph *graph, uint32_t arc, uint32_t target, bool healing)
{
    const struct areas *areas = graph->areas;
    const struct member *from = &areas->members[graph->arcs[arc].from],
                        *to = &areas->members[target];
    uint32_t area = areas->of_link[arc_link(arc)];
    bool backbone = !areas->off_backbone[arc_link(arc)];

    if (is_at_home(from, to))
        return holds(&to->homes, area) || (healing && backbone);
    return from->on_backbone ? backbone : area != NONE;
}

bool areas_allow(const struct graph *graph, uint32_t arc, uint32_t target)
{
    const struct areas *areas = graph->areas;
    uint32_t router = graph->arcs[arc].from;
    const struct member *from = &areas->members[router];

    if (graph->topology->routers.at[router].nearest_border && from->has_exit &&
        !is_at_home(from, &areas->members[target]))
        return areas->leads_out[arc];
    return areas_allow_repair(graph, arc, target, false);
}

bool areas_paths_visit(const struct graph *graph, const struct row *row, uint32_t source,
                       uint32_t router)
{
    distance_t left = row_at(row, router);

    if (source == router || row_at(row, source) <= left || row_at(row, source) == UNREACHABLE)
        return source == router;
    bool *seen = xcalloc(graph->router_count, sizeof *seen);
    u32_vec stack = {0};

    vec_push(&stack, source);
    while (stack.count && !seen[router]) {
        uint32_t from = stack.at[--stack.count];

        graph_each_arc (arc, graph, from) {
            uint32_t next = graph->arcs[arc].to;

            if (seen[next] || row_at(row, next) < left || !row_arc_is_shortest(graph, arc, row))
                continue;
            seen[next] = true;
            vec_push(&stack, next);
        }
    }
    bool found = seen[router];

    vec_free(&stack);
    free(seen);
    return found;
}

const bool *areas_off_backbone(const struct areas *areas)
{
    return areas->off_backbone;
}
