/* The paper runs Dijkstra from every source for every failure. A failure changes the paths only to
 * the routers below it in the source's shortest-path DAG, so only those are settled again. */
#include "plan/disjoint/subgraphs.h"

#include <stdatomic.h>

#include "graph/heap.h"
#include "util/parallel.h"

static const double MAX_BYTES = 4e9;

/* The work on one source. */
struct source {
    struct subgraphs *all;
    const struct disjoint_problem *problem;
    uint32_t root;
    bool *failed;
    distance_t *before, *after; /* from the root, by router */
    bool *is_moved;
    u32_vec moved;   /* the routers whose paths are being settled again */
    word_t *edges;   /* by router: of all its shortest paths, where is_moved */
    word_t *detours; /* by link: the edges that its failure brings into use; only with all pairs */
    heap_t heap;
};

struct job {
    struct subgraphs *all;
    const struct budget *budget;
    atomic_uint done;
};

static distance_t arc_cost(const struct subgraphs *all, uint32_t arc)
{
    const struct link_end *end = arc_near(all->problem->graph->topology, arc);

    return all->has_delays ? (distance_t)llround(fmax(0, end->delay_us) * COST_PER_US)
                           : end->metric;
}

static bool is_tight(const struct source *source, uint32_t arc, const distance_t *distance)
{
    const struct arc *ends = &source->problem->graph->arcs[arc];

    return distance[ends->from] + ends->metric == distance[ends->to];
}

static word_t *edges_to(const struct source *source, uint32_t router)
{
    return source->is_moved[router] ? source->edges + (size_t)router * source->all->words
                                    : footprint_of(source->all, source->root, router);
}

/* The recurrence of section 4.4. Nearer routers must have been done. */
static void gather_edges(const struct source *source, uint32_t router)
{
    const struct graph *graph = source->problem->graph;
    word_t *edges = edges_to(source, router);

    bits_clear(edges, source->all->words);
    graph_each_arc (out, graph, router) {
        uint32_t arc = arc_reverse(out);

        if (!source->failed[arc_link(arc)] && is_tight(source, arc, source->after)) {
            bits_unite(edges, edges_to(source, graph->arcs[arc].from), source->all->words);
            bits_add(edges, edge_of_arc(source->problem, arc));
        }
    }
}

static void route_intact(struct source *source)
{
    const struct graph *graph = source->problem->graph;
    struct subgraphs *all = source->all;
    distance_t *cost = &all->cost[segment_at(all, source->root, 0)];

    graph_distances_from(graph, source->root, NULL, source->before);
    for (uint32_t router = 0; router < all->routers; router++) {
        source->after[router] = source->before[router];
        if (source->before[router] == UNREACHABLE)
            cost[router] = UNREACHABLE;
        else
            heap_push(&source->heap, source->before[router], router);
    }
    while (source->heap.count) {
        uint32_t router = heap_pop(&source->heap).item;
        word_t *footprint = footprint_of(all, source->root, router);

        gather_edges(source, router);
        bits_unite(footprint + all->words, footprint, all->words);
        graph_each_arc (arc, graph, router) {
            distance_t *next = &cost[graph->arcs[arc].to];

            if (is_tight(source, arc, source->before) && cost[router] + arc_cost(all, arc) > *next)
                *next = cost[router] + arc_cost(all, arc);
        }
    }
}

static void move_head(struct source *source, uint32_t arc)
{
    uint32_t head = source->problem->graph->arcs[arc].to;

    if (!source->is_moved[head] && is_tight(source, arc, source->before)) {
        source->is_moved[head] = true;
        source->after[head] = UNREACHABLE;
        vec_push(&source->moved, head);
    }
}

static void find_moved(struct source *source, const struct failure *failure)
{
    for (uint32_t at = 0; at < failure->count; at++) {
        move_head(source, arc_of(failure->links[at], 0));
        move_head(source, arc_of(failure->links[at], 1));
    }
    for (uint32_t at = 0; at < source->moved.count; at++) {
        uint32_t router = source->moved.at[at];

        graph_each_arc (arc, source->problem->graph, router)
            move_head(source, arc);
    }
}

static void relax(struct source *source, uint32_t arc)
{
    const struct arc *ends = &source->problem->graph->arcs[arc];
    distance_t through = source->after[ends->from] + ends->metric;

    if (through < source->after[ends->to] && !source->failed[arc_link(arc)]) {
        source->after[ends->to] = through;
        heap_push(&source->heap, through, ends->to);
    }
}

static void settle_moved(struct source *source)
{
    const struct graph *graph = source->problem->graph;

    vec_each (router, &source->moved) {
        graph_each_arc (arc, graph, *router)
            relax(source, arc_reverse(arc));
    }
    while (source->heap.count) {
        struct heap_entry nearest = heap_pop(&source->heap);

        if (nearest.key > source->after[nearest.item])
            continue;
        gather_edges(source, nearest.item);
        graph_each_arc (arc, graph, nearest.item)
            relax(source, arc);
    }
}

static word_t *detours_of(const struct source *source, uint32_t link)
{
    return source->detours + (size_t)link * source->all->words;
}

static void record(struct source *source, const struct failure *failure, uint32_t router)
{
    struct subgraphs *all = source->all;
    word_t *fail = footprint_of(all, source->root, router) + all->words;

    /* The failure of a waypoint depends on the request; see partner.h. */
    if (failure_is_of_router(failure, router))
        return;
    if (source->after[router] == UNREACHABLE) {
        all->cost[segment_at(all, source->root, router)] = UNREACHABLE;
        return;
    }
    bits_unite(fail, edges_to(source, router), all->words);
    if (failure_is_shared_risk(failure))
        edges_add_failure(source->problem, fail, failure);
    if (source->problem->failures->all_pairs && failure->kind == FAILURE_LINK)
        bits_unite(detours_of(source, failure->links[0]), edges_to(source, router), all->words);
}

static void route_after(struct source *source, const struct failure *failure)
{
    failure_mark(failure, source->failed, true);
    find_moved(source, failure);
    settle_moved(source);
    vec_each (router, &source->moved)
        record(source, failure, *router);
    vec_each (router, &source->moved) {
        source->is_moved[*router] = false;
        source->after[*router] = source->before[*router];
    }
    source->moved.count = 0;
    failure_mark(failure, source->failed, false);
}

/* Two links do more together than apart only if one lies on a detour around the other. Single links
 * come first in the set, so their detours are known. */
static bool matters(const struct source *source, const struct failure *failure)
{
    const uint32_t *links = failure->links;

    if (failure->kind != FAILURE_PAIR)
        return !failure_is_of_router(failure, source->root);
    return edges_have_link(source->problem, detours_of(source, links[0]), links[1]) ||
           edges_have_link(source->problem, detours_of(source, links[1]), links[0]);
}

static void precompute_source(void *context, uint32_t root, unsigned worker)
{
    struct job *job = context;
    struct subgraphs *all = job->all;
    const struct disjoint_problem *problem = all->problem;
    size_t links = problem->graph->link_count, set_size = all->words * sizeof(word_t);
    struct pool pool = {0};

    (void)worker;
    if (!budget_allows(job->budget, "precomputing", (double)job->done / all->routers))
        return;

    struct source source = {
        .all = all,
        .problem = problem,
        .root = root,
        .failed = pool_alloc(&pool, links, sizeof *source.failed),
        .before = pool_alloc(&pool, all->routers, sizeof *source.before),
        .after = pool_alloc(&pool, all->routers, sizeof *source.after),
        .is_moved = pool_alloc(&pool, all->routers, sizeof *source.is_moved),
        .edges = pool_alloc(&pool, all->routers, set_size),
        .detours = pool_alloc(&pool, problem->failures->all_pairs ? links : 0, set_size),
    };

    route_intact(&source);
    vec_each (failure, &problem->failures->list) {
        if (matters(&source, failure))
            route_after(&source, failure);
    }
    vec_free(&source.moved);
    vec_free(&source.heap);
    pool_free(&pool);
    job->done++;
}

/* Floyd and Warshall, over segments: a tighter bound than the paper's matrix over links. */
static bool find_least_costs(struct subgraphs *all, const struct budget *budget)
{
    size_t routers = all->routers;

    memcpy(all->least, all->cost, routers * routers * sizeof *all->least);
    for (size_t via = 0; via < routers; via++) {
        const distance_t *onward = &all->least[via * routers];

        if (!budget_allows(budget, "bounding delays", (double)via / all->routers))
            return false;
        for (distance_t *row = all->least; row < all->least + routers * routers; row += routers) {
            distance_t first = row[via];

            for (size_t to = 0; to < routers && first < UNREACHABLE; to++)
                row[to] = first + onward[to] < row[to] ? first + onward[to] : row[to];
        }
    }
    return true;
}

struct subgraphs *subgraphs_new(const struct disjoint_problem *problem, const struct budget *budget,
                                struct error *err)
{
    const struct topology *topology = problem->graph->topology;
    size_t segments = (size_t)topology->routers.count * topology->routers.count;
    size_t footprint_size = 2 * sizeof(word_t) * edge_words(problem);
    double bytes = (double)segments * (double)(footprint_size + 2 * sizeof(distance_t));

    if (bytes > MAX_BYTES) {
        error_set_at(err, topology->file, 0,
                     "disjoint paths on %u routers and %u links need %.1f GB; the limit is %.0f GB",
                     topology->routers.count, topology->links.count, bytes / 1e9, MAX_BYTES / 1e9);
        return NULL;
    }

    struct subgraphs *all = xcalloc(1, sizeof *all);
    struct job job = {all, budget, 0};

    *all = (struct subgraphs){
        .problem = problem,
        .routers = topology->routers.count,
        .words = edge_words(problem),
        .order = graph_routers_by_index(problem->graph),
        .cost = xcalloc(segments, sizeof *all->cost),
        .least = xcalloc(segments, sizeof *all->least),
        .footprints = xcalloc(segments, footprint_size),
        .has_delays = route_links_with_delay(topology),
    };
    parallel_for(all->routers, precompute_source, &job);
    all->complete = job.done == all->routers && find_least_costs(all, budget);
    return all;
}

void subgraphs_free(struct subgraphs *subgraphs)
{
    if (!subgraphs)
        return;
    free(subgraphs->order);
    free(subgraphs->cost);
    free(subgraphs->least);
    free(subgraphs->footprints);
    free(subgraphs);
}
