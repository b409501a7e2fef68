#include "graph/distances.h"

#include "util/parallel.h"

struct distances *distances_new(const struct graph *graph)
{
    struct distances *distances = xcalloc(1, sizeof *distances);

    distances->graph = graph;
    distances->rows = xcalloc(graph->router_count, sizeof *distances->rows);
    return distances;
}

void distances_free(struct distances *distances)
{
    if (!distances)
        return;
    distances_forget(distances);
    free(distances->rows);
    free(distances);
}

/* Two threads may compute the same row. The slower one then takes the other's. */
const struct row *distances_add_row(const struct distances *distances, uint32_t target)
{
    struct row *row = row_new(distances->graph, target), *first = NULL;

    if (atomic_compare_exchange_strong(&distances->rows[target], &first, row))
        return row;
    free(row);
    return first;
}

static void fill_row(void *context, uint32_t target, unsigned worker)
{
    (void)worker;
    distances_to(context, target);
}

void distances_fill(const struct distances *distances)
{
    parallel_for(distances->graph->router_count, fill_row, (void *)distances);
}

void distances_forget(const struct distances *distances)
{
    for (uint32_t target = 0; target < distances->graph->router_count; target++)
        free(atomic_exchange(&distances->rows[target], NULL));
}

uint32_t first_hop(const struct distances *distances, uint32_t source, uint32_t target)
{
    const struct row *to_target = distances_to(distances, target);

    graph_each_arc (arc, distances->graph, source) {
        if (row_arc_is_shortest(distances->graph, arc, to_target))
            return arc;
    }
    return NONE;
}

unsigned count_hops(const struct distances *distances, uint32_t source, uint32_t target,
                    uint32_t *first)
{
    const struct row *to_target = distances_to(distances, target);
    uint32_t last = NONE;
    unsigned count = 0;

    *first = NONE;
    graph_each_arc (arc, distances->graph, source) {
        if (!row_arc_is_shortest(distances->graph, arc, to_target))
            continue;
        uint32_t link = arc_local(distances->graph->topology, arc);

        if (link != last && !count++)
            *first = arc;
        last = link;
    }
    return count;
}
