/* Nothing is recomputed that the avoided links leave as it was. A router is "clear" if none of its
 * shortest paths to the target crosses one (the Q-space of RFC 9855), and then its old distance
 * still holds. An A* search from the source, with the old distances as its lower bound, stops at
 * clear routers and so touches only the neighbourhood of the failure.
 *
 * Stopping there loses no shorter segment list: a safe node segment that passes a clear router is
 * still safe when it is cut short at that router. */
#include "graph/detour.h"

#include "graph/heap.h"

struct mark {
    uint64_t search; /* the rest is valid if this is the current search */
    distance_t cost; /* from the source */
    bool clear;
    bool on_path; /* on a shortest detour */
    bool spelled; /* a segment list leads here; it ends with `arc`, or a node segment if NONE */
    uint32_t previous, arc;
};

struct detour_search {
    const struct distances *distances;
    const struct graph *graph;
    uint64_t number;
    uint32_t source, target;
    distance_t shortest; /* the best detour so far */
    bool healing;        /* see areas_allow_repair */

    struct mark *marks; /* by router */
    bool *is_avoided;   /* by link */
    u32_vec avoided;    /* those in service, once each */
    u32_vec tails;      /* routers where a shortest path to the target enters an avoided link */
    heap_t heap;
    u32_vec on_path;      /* the clear routers come first */
    u32_vec spelled;      /* in order of their number of segments */
    uint32_t without_sid; /* the last arc that could not be spelled */
    segment_vec segments;
};

struct detour_search *detour_search_new(const struct distances *distances)
{
    struct detour_search *search = xcalloc(1, sizeof *search);

    search->distances = distances;
    search->graph = distances->graph;
    search->marks = xcalloc(search->graph->router_count, sizeof *search->marks);
    search->is_avoided = xcalloc(search->graph->link_count, sizeof *search->is_avoided);
    return search;
}

void detour_search_free(struct detour_search *search)
{
    if (!search)
        return;
    free(search->marks);
    free(search->is_avoided);
    vec_free(&search->avoided);
    vec_free(&search->tails);
    vec_free(&search->heap);
    vec_free(&search->on_path);
    vec_free(&search->spelled);
    vec_free(&search->segments);
    free(search);
}

static void avoid(struct detour_search *search, uint32_t link)
{
    const struct graph *graph = search->graph;
    const struct link *described = &graph->topology->links.at[link];
    const struct row *to_target = distances_to(search->distances, search->target);

    vec_each (pair, &described->pairs)
        avoid(search, *pair);
    if (search->is_avoided[link] || described->down || !link_has_arcs(described))
        return;
    search->is_avoided[link] = true;
    vec_push(&search->avoided, link);
    for (unsigned side = 0; side < 2; side++) {
        if (row_arc_is_shortest(graph, arc_of(link, side), to_target))
            vec_push(&search->tails, graph->arcs[arc_of(link, side)].from);
    }
}

static void set_avoided(struct detour_search *search, const u32_vec *links)
{
    vec_each (link, &search->avoided)
        search->is_avoided[*link] = false;
    search->avoided.count = search->tails.count = 0;
    vec_each (link, links)
        avoid(search, *link);
}

static bool is_open(const struct detour_search *search, uint32_t arc)
{
    return !search->is_avoided[arc_link(arc)] &&
           (!search->graph->areas ||
            areas_allow_repair(search->graph, arc, search->target, search->healing));
}

static bool may_enter(const struct detour_search *search, uint32_t router)
{
    return search->graph->has_segments[router] &&
           (graph_may_pass(search->graph, router) || router == search->target);
}

static bool is_clear(const struct detour_search *search, uint32_t router)
{
    vec_each (tail, &search->tails) {
        if (paths_visit(search->distances, router, search->target, *tail))
            return false;
    }
    return paths_have_segments(search->distances, router, search->target);
}

/* The ECMP safety check: no equal-cost branch of the node segment may cross an avoided link. */
static bool is_safe(const struct detour_search *search, uint32_t from, uint32_t to)
{
    vec_each (link, &search->avoided) {
        if (paths_cross(search->distances, from, to, arc_of(*link, 0)) ||
            paths_cross(search->distances, from, to, arc_of(*link, 1)))
            return false;
    }
    return paths_have_segments(search->distances, from, to);
}

static void reach(struct detour_search *search, uint32_t router, distance_t cost, distance_t bound)
{
    struct mark *mark = &search->marks[router];

    if (mark->search != search->number)
        *mark = (struct mark){.search = search->number, .clear = is_clear(search, router)};
    else if (mark->cost <= cost)
        return;
    mark->cost = cost;
    if (!mark->clear) {
        /* With areas a repair may beat the old distance, which is then no guide. */
        heap_push(&search->heap, search->graph->areas ? cost : bound, router);
        return;
    }
    if (bound < search->shortest)
        search->on_path.count = 0;
    search->shortest = bound;
    vec_push(&search->on_path, router);
}

/* Leaves in `on_path` the first clear router of every shortest detour. */
static void find_clear_routers(struct detour_search *search)
{
    const struct graph *graph = search->graph;
    const struct row *to_target = distances_to(search->distances, search->target);

    search->shortest = UNREACHABLE - 1;
    search->heap.count = search->on_path.count = 0;
    search->marks[search->source] = (struct mark){.search = search->number};
    heap_push(&search->heap, row_at(to_target, search->source), search->source);
    while (search->heap.count && search->heap.at[0].key <= search->shortest) {
        struct heap_entry nearest = heap_pop(&search->heap);
        distance_t so_far = search->marks[nearest.item].cost;

        if (nearest.key > so_far + row_at(to_target, nearest.item))
            continue;
        graph_each_arc (arc, graph, nearest.item) {
            uint32_t next = graph->arcs[arc].to;
            distance_t cost = so_far + graph->arcs[arc].metric,
                       bound = cost + row_at(to_target, next);

            if (bound <= search->shortest && is_open(search, arc) && may_enter(search, next))
                reach(search, next, cost, bound);
        }
    }
}

/* Whether an arc into a router that the search reached ends a shortest path from the source. */
static bool is_tight(const struct detour_search *search, uint32_t arc)
{
    const struct arc *a = &search->graph->arcs[arc];
    const struct mark *from = &search->marks[a->from];

    return from->search == search->number && !from->clear &&
           from->cost + a->metric == search->marks[a->to].cost && is_open(search, arc);
}

static void mark_shortest_detours(struct detour_search *search)
{
    vec_each (router, &search->on_path)
        search->marks[*router].on_path = true;
    for (uint32_t i = 0; i < search->on_path.count; i++) {
        uint32_t router = search->on_path.at[i];

        graph_each_arc (out, search->graph, router) {
            uint32_t before = search->graph->arcs[out].to;

            if (before == search->source || !is_tight(search, arc_reverse(out)) ||
                search->marks[before].on_path)
                continue;
            search->marks[before].on_path = true;
            vec_push(&search->on_path, before);
        }
    }
}

/* These three return whether they came to a clear router, which is then the last in `spelled`. */

static bool spell(struct detour_search *search, uint32_t from, uint32_t to, uint32_t arc)
{
    struct mark *mark = &search->marks[to];

    mark->spelled = true;
    mark->previous = from;
    mark->arc = arc;
    vec_push(&search->spelled, to);
    return mark->clear;
}

static bool try_adjacencies(struct detour_search *search, uint32_t from)
{
    graph_each_arc (arc, search->graph, from) {
        uint32_t to = search->graph->arcs[arc].to;
        const struct mark *mark = &search->marks[to];

        if (mark->search != search->number || !mark->on_path || mark->spelled ||
            !is_tight(search, arc))
            continue;
        if (from != search->source && !graph_arc_has_sid(search->graph, arc))
            search->without_sid = arc;
        else if (spell(search, from, to, arc))
            return true;
    }
    return false;
}

static bool try_node_segments(struct detour_search *search, uint32_t from)
{
    distance_t so_far = search->marks[from].cost;

    vec_each (to, &search->on_path) {
        const struct mark *mark = &search->marks[*to];

        if (!mark->spelled && mark->cost > so_far &&
            mark->cost == so_far + distance_between(search->distances, from, *to) &&
            is_safe(search, from, *to) && spell(search, from, *to, NONE))
            return true;
    }
    return false;
}

/* Breadth first, one segment a round. Node segments go first: they can use equal-cost paths, and
 * so survive more. Adjacencies alone spell any path, so this fails only where one has no SID. */
static bool spell_fewest_segments(struct detour_search *search)
{
    search->spelled.count = 0;
    bool done = try_adjacencies(search, search->source);

    for (uint32_t start = 0, end; !done && start < search->spelled.count; start = end) {
        end = search->spelled.count;
        for (uint32_t i = start; i < end && !done; i++)
            done = try_node_segments(search, search->spelled.at[i]);
        for (uint32_t i = start; i < end && !done; i++)
            done = try_adjacencies(search, search->spelled.at[i]);
    }
    return done;
}

static struct detour read_back(struct detour_search *search)
{
    const struct mark *marks = search->marks;
    uint32_t router = *vec_last(&search->spelled), room = search->spelled.count, first = room;

    vec_reserve(&search->segments, room);
    for (; marks[router].previous != search->source; router = marks[router].previous)
        search->segments.at[--first] =
            marks[router].arc == NONE ? node_segment(router) : adjacency_segment(marks[router].arc);
    return (struct detour){search->shortest, marks[router].arc, search->segments.at + first,
                           room - first};
}

bool detour_find(struct detour_search *search, uint32_t source, uint32_t target,
                 const u32_vec *avoided, struct detour *detour)
{
    search->source = source;
    search->target = target;
    set_avoided(search, avoided);
    for (;; avoid(search, arc_link(search->without_sid))) {
        for (int healing = 0; healing <= (search->graph->areas && !search->on_path.count);
             healing++) {
            search->number++;
            search->healing = healing;
            find_clear_routers(search);
        }
        if (!search->on_path.count)
            return false;
        mark_shortest_detours(search);
        if (spell_fewest_segments(search))
            break;
    }
    *detour = read_back(search);
    return true;
}
