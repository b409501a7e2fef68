#include "protect/arborescence/trees.h"

#include <string.h>

#include "graph/cuts.h"
#include "graph/heap.h"
#include "util/parallel.h"

static void split_at_bridges(struct forest *forest, unsigned max_trees)
{
    const struct graph *graph = forest->distances->graph;
    struct cut_search search = cut_search_new(graph);
    bool *bridge = xcalloc(graph->link_count, sizeof *bridge);

    for (uint32_t link = 0; link < graph->link_count; link++)
        bridge[link] = link_connectivity(&search, link, 2) < 2;
    graph_components(graph, bridge, forest->part);

    /* A part's smallest cut separates the ends of one of its links. */
    for (uint32_t link = 0; link < graph->link_count; link++) {
        unsigned *count = &forest->tree_count[forest->part[graph->arcs[arc_of(link, 0)].from]];

        if (!bridge[link])
            *count = link_connectivity(&search, link, *count ?: max_trees);
    }
    free(bridge);
    cut_search_free(&search);
}

struct grower {
    const struct forest *forest;
    uint32_t root;
    struct cut_search search; /* without the arcs of the trees so far */
    heap_t candidates;        /* arcs into the tree, by the length of the path that they start */
};

static void offer_arcs_into(struct grower *grower, uint32_t router, distance_t length)
{
    const struct graph *graph = grower->search.graph;
    const uint32_t *part = grower->forest->part;

    graph_each_arc (out, graph, router) {
        uint32_t arc = arc_reverse(out);

        if (!grower->search.removed[arc] && part[graph->arcs[arc].from] == part[router])
            heap_push(&grower->candidates, length + graph->arcs[arc].metric, arc);
    }
}

/* Dijkstra's algorithm, but an arc is refused if the trees still to come need it. Taking it weakens
 * only the cuts that have its tail on one side, and its head and the root on the other. */
static void grow_tree(struct grower *grower, unsigned trees_to_come, uint32_t *way_out)
{
    struct cut_search *search = &grower->search;

    offer_arcs_into(grower, grower->root, 0);
    while (grower->candidates.count) {
        struct heap_entry best = heap_pop(&grower->candidates);
        const struct arc *arc = &search->graph->arcs[best.item];

        if (arc->from == grower->root || way_out[arc->from] != NONE)
            continue;
        search->removed[best.item] = true;

        if (cut_search_count_paths(search, arc->from, arc->to, grower->root, trees_to_come) <
            trees_to_come) {
            search->removed[best.item] = false;
            continue;
        }
        way_out[arc->from] = best.item;
        offer_arcs_into(grower, arc->from, best.key);
    }
}

static void grow_trees(void *context, uint32_t root, unsigned worker)
{
    struct forest *forest = context;
    const struct graph *graph = forest->distances->graph;
    size_t count = forest->tree_count[forest->part[root]], routers = graph->router_count;
    struct grower grower = {forest, root, .search = cut_search_new(graph)};
    uint32_t *arcs = xcalloc(count * routers, sizeof *arcs);

    (void)worker;
    grower.search.guide = distances_to(forest->distances, root);

    memset(arcs, 0xff, count * routers * sizeof *arcs);
    for (unsigned tree = 0; tree < count; tree++)
        grow_tree(&grower, count - 1 - tree, arcs + tree * routers);
    forest->arcs[root] = arcs;
    cut_search_free(&grower.search);
    vec_free(&grower.candidates);
}

struct forest *forest_new(const struct distances *distances, unsigned max_trees)
{
    uint32_t routers = distances->graph->router_count;
    struct forest *forest = xcalloc(1, sizeof *forest);

    forest->distances = distances;
    forest->part = xcalloc(routers, sizeof *forest->part);
    forest->tree_count = xcalloc(routers, sizeof *forest->tree_count);
    forest->arcs = xcalloc(routers, sizeof *forest->arcs);
    split_at_bridges(forest, max_trees);
    parallel_for(routers, grow_trees, forest);
    return forest;
}

void forest_free(struct forest *forest)
{
    for (uint32_t root = 0; root < forest->distances->graph->router_count; root++)
        free(forest->arcs[root]);
    free(forest->arcs);
    free(forest->tree_count);
    free(forest->part);
    free(forest);
}

uint32_t forest_root_toward(const struct forest *forest, uint32_t source, uint32_t target)
{
    if (forest->part[source] == forest->part[target])
        return target;
    for (;;) {
        uint32_t arc = distances_first_hop(forest->distances, source, target);
        uint32_t next = forest->distances->graph->arcs[arc].to;

        if (forest->part[next] != forest->part[source])
            return source;
        source = next;
    }
}
