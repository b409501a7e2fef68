#include "graph/distances.h"

#include "util/parallel.h"

struct distances *distances_new(const struct graph *graph)
{
    struct distances *distances = xcalloc(1, sizeof *distances);

    distances->graph = graph;
    distances->rows = xcalloc(graph->router_count, sizeof *distances->rows);
    return distances;
}

static void forget_targets(const struct distances *distances)
{
    for (uint32_t target = 0; target < distances->graph->router_count; target++)
        free(atomic_exchange(&distances->rows[target], NULL));
}

void distances_free(struct distances *distances)
{
    if (!distances)
        return;
    forget_targets(distances);
    for (uint32_t i = 0; distances->sources && i < distances->graph->router_count; i++)
        free(distances->sources[i]);
    free(distances->sources);
    free(distances->rows);
    free(distances);
}

/* Two threads may compute the same row. The slower one then takes the other's. */
const struct row *distances_add_row(const struct distances *distances, uint32_t target)
{
    struct row *row = row_to(distances->graph, target), *first = NULL;

    if (atomic_compare_exchange_strong(&distances->rows[target], &first, row))
        return row;
    free(row);
    return first;
}

struct filling {
    const struct distances *distances;
    struct progress *progress;
    atomic_bool stopped;
};

static void fill_row(void *context, uint32_t target, unsigned worker)
{
    struct filling *filling = context;

    (void)worker;
    if (filling->stopped || !progress_report(filling->progress, "finding distances", -1))
        filling->stopped = true;
    else
        distances_to(filling->distances, target);
}

bool distances_fill(const struct distances *distances, struct progress *progress)
{
    struct filling filling = {distances, progress, false};

    parallel_for(distances->graph->router_count, fill_row, &filling);
    return !filling.stopped;
}

static void add_source(struct distances *distances, uint32_t source, const struct distances *same)
{
    /* With areas, only the rows of targets hold. */
    if (!distances->sources[source] && !distances->graph->areas)
        distances->sources[source] = same ? row_copy(distances->graph, same->sources[source])
                                          : row_from(distances->graph, source);
}

void distances_focus(struct distances *distances, uint32_t router, const struct distances *same)
{
    const struct graph *graph = distances->graph;

    forget_targets(distances);
    distances->sources = distances->sources ?: xcalloc(graph->router_count, sizeof(struct row *));
    add_source(distances, router, same);
    graph_each_arc (arc, graph, router)
        add_source(distances, graph->arcs[arc].to, same);
    /* For paths_have_segments. */
    vec_each (gap, &graph->sr_gaps)
        add_source(distances, *gap, same);
}

uint32_t distances_first_hop(const struct distances *distances, uint32_t source, uint32_t target)
{
    graph_each_arc (arc, distances->graph, source) {
        if (distances_arc_leads_to(distances, arc, target))
            return arc;
    }
    return NONE;
}

unsigned distances_count_hops(const struct distances *distances, uint32_t source, uint32_t target,
                              uint32_t *first)
{
    uint32_t last = NONE;
    unsigned count = 0;

    *first = NONE;
    graph_each_arc (arc, distances->graph, source) {
        if (!distances_arc_leads_to(distances, arc, target))
            continue;
        uint32_t link = arc_local(distances->graph->topology, arc);

        if (link != last && !count++)
            *first = arc;
        last = link;
    }
    return count;
}
