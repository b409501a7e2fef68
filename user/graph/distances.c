#include "graph/distances.h"

#include "util/parallel.h"

static void fill_row(void *context, uint32_t target, unsigned worker)
{
    struct distances *distances = context;
    const struct graph *graph = distances->graph;

    (void)worker;
    graph_distances_to(graph, target, NULL, distances->rows + (size_t)target * graph->router_count);
}

struct distances *distances_new(const struct graph *graph)
{
    struct distances *distances = xcalloc(1, sizeof *distances);

    distances->graph = graph;
    distances->rows =
        xcalloc((size_t)graph->router_count * graph->router_count, sizeof *distances->rows);
    parallel_for(graph->router_count, fill_row, distances);
    return distances;
}

void distances_free(struct distances *distances)
{
    if (!distances)
        return;
    free(distances->rows);
    free(distances);
}

uint32_t first_hop(const struct distances *distances, uint32_t source, uint32_t target)
{
    const distance_t *to_target = distances_to(distances, target);

    graph_each_arc (arc, distances->graph, source) {
        if (graph_arc_is_shortest(distances->graph, arc, to_target))
            return arc;
    }
    return NONE;
}

unsigned count_hops(const struct distances *distances, uint32_t source, uint32_t target,
                    uint32_t *first)
{
    const distance_t *to_target = distances_to(distances, target);
    unsigned count = 0;

    *first = NONE;
    graph_each_arc (arc, distances->graph, source) {
        if (graph_arc_is_shortest(distances->graph, arc, to_target) && !count++)
            *first = arc;
    }
    return count;
}
