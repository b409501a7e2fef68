#include "verify/connectivity.h"

#include <string.h>
#include <sys/param.h>

#include "util/parallel.h"

struct bridge {
    uint32_t link;
    uint32_t beyond; /* routers on the side away from the search's root */
};

/* Tarjan's search for bridges, which also sizes the two sides of each. */
struct search {
    const struct graph *graph;
    const bool *down;
    uint32_t *order; /* by router, from 1 */
    uint32_t seen;
    VEC(struct bridge) bridges;
};

/* Returns the earliest router that the subtree reaches without the link that it was entered by. */
static uint32_t descend(struct search *search, uint32_t router, uint32_t entered_by)
{
    uint32_t earliest = search->order[router] = ++search->seen;

    graph_each_arc (arc, search->graph, router) {
        uint32_t link = arc_link(arc), next = search->graph->arcs[arc].to;

        if (link == entered_by || search->down[link])
            continue;
        uint32_t reach = search->order[next] ?: descend(search, next, link);
        earliest = MIN(earliest, reach);
    }
    if (entered_by != NONE && earliest == search->order[router])
        vec_push(&search->bridges,
                 (struct bridge){entered_by, search->seen - search->order[router] + 1});
    return earliest;
}

uint64_t pairs_on_bridges(const struct graph *graph, const bool *down, uint64_t *pairs)
{
    struct search search = {graph, down, .order = xcalloc(graph->router_count, sizeof(uint32_t))};
    uint64_t connected = 0;

    if (pairs)
        memset(pairs, 0, graph->link_count * sizeof *pairs);
    for (uint32_t root = 0; root < graph->router_count; root++) {
        if (search.order[root])
            continue;
        search.bridges.count = 0;
        descend(&search, root, NONE);
        uint64_t size = search.seen - search.order[root] + 1;

        connected += size * (size - 1);
        for (uint32_t i = 0; pairs && i < search.bridges.count; i++) {
            struct bridge bridge = search.bridges.at[i];

            pairs[bridge.link] = 2 * (size - bridge.beyond) * bridge.beyond;
        }
    }
    vec_free(&search.bridges);
    free(search.order);
    return connected;
}

uint64_t connected_pairs(const struct graph *graph, const bool *down)
{
    return pairs_on_bridges(graph, down, NULL);
}

struct count {
    const struct graph *graph;
    const struct risks *risks;
    unsigned failures;
    struct progress *progress;
    _Atomic uint64_t connected;
};

/* One search settles every last risk that is a single link. */
static uint64_t sum_over_last(const struct count *count, struct outage *outage, uint32_t first)
{
    uint64_t *lost = xcalloc(count->graph->link_count, sizeof *lost);
    uint64_t connected = pairs_on_bridges(count->graph, outage->down, lost), sum = 0;

    for (uint32_t risk = first; risk < count->risks->all.count; risk++) {
        const u32_vec *links = &count->risks->all.at[risk].links;

        if (links->count == 1) {
            sum += connected - lost[links->at[0]];
            continue;
        }
        outage_add(outage, risk);
        sum += connected_pairs(count->graph, outage->down);
        outage_undo(outage);
    }
    free(lost);
    return sum;
}

/* Over the ways to complete the outage with risks from FIRST on. */
static uint64_t sum_from(const struct count *count, struct outage *outage, uint32_t first)
{
    unsigned missing = count->failures - outage->failed.count;
    uint64_t sum = 0;

    if (missing < 2)
        return missing ? sum_over_last(count, outage, first)
                       : connected_pairs(count->graph, outage->down);
    for (uint32_t risk = first; risk + missing <= count->risks->all.count; risk++) {
        outage_add(outage, risk);
        sum += sum_from(count, outage, risk + 1);
        outage_undo(outage);
    }
    return sum;
}

static void sum_with_lowest(void *context, uint32_t risk, unsigned worker)
{
    struct count *count = context;
    struct outage outage;

    (void)worker;
    progress_report(count->progress, "counting connected cases",
                    (double)risk / count->risks->all.count);
    outage_init(&outage, count->risks);
    outage_add(&outage, risk);
    count->connected += sum_from(count, &outage, risk + 1);
    outage_free(&outage);
}

uint64_t count_connected(const struct graph *graph, const struct risks *risks, unsigned failures,
                         struct progress *progress)
{
    struct count count = {graph, risks, failures, progress, 0};
    struct outage intact;

    if (failures >= 2) {
        parallel_for(risks->all.count, sum_with_lowest, &count);
        return count.connected;
    }
    outage_init(&intact, risks);
    uint64_t connected = sum_from(&count, &intact, 0);
    outage_free(&intact);
    return connected;
}

double count_connected_work(const struct graph *graph, const struct risks *risks, unsigned failures)
{
    bool single_links = failures > 0;

    vec_each (risk, &risks->all)
        single_links &= risk->links.count == 1;
    return (double)binomial(risks->all.count, failures - single_links) *
           (graph->router_count + graph->link_count);
}
