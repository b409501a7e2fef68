/* One depth-first search (articulation.h) settles a plain network. Attachments and routers without
 * transit do not fit it, so the links that they concern are failed one at a time. */
#include "graph/reach.h"

#include <string.h>

#include "graph/areas.h"
#include "graph/articulation.h"

uint32_t graph_reach(const struct graph *graph, const bool *down, const uint32_t *roots,
                     uint32_t count, bool *reached)
{
    uint32_t *queue = xcalloc(graph->router_count + count, sizeof *queue), end = count;

    memset(reached, 0, graph->router_count * sizeof *reached);
    for (uint32_t i = 0; i < count; i++)
        reached[queue[i] = roots[i]] = true;
    for (uint32_t i = 0; i < end; i++) {
        if (i >= count && !graph_may_pass(graph, queue[i]))
            continue;
        graph_each_arc (arc, graph, queue[i]) {
            uint32_t next = graph->arcs[arc].to;

            if (!reached[next] && !(down && down[arc_link(arc)]))
                reached[queue[end++] = next] = true;
        }
    }
    free(queue);
    return end;
}

/* To free(). */
static bool *copy_of(const struct graph *graph, const bool *down)
{
    bool *copy = xcalloc(graph->link_count, sizeof *copy);

    return down ? memcpy(copy, down, graph->link_count * sizeof *copy) : copy;
}

/* The same among the routers that have transit. */
static uint64_t count_transit_pairs(const struct graph *graph, const bool *down, uint64_t *by_link)
{
    bool *apart = copy_of(graph, down);

    vec_each (router, &graph->endpoints)
        graph_mark_router_failed(graph, *router, apart);
    uint64_t pairs = articulation_count(graph, apart, by_link, NULL);
    free(apart);
    return pairs;
}

static uint64_t count_pairs(const struct graph *graph, const bool *down)
{
    if (!graph->endpoints.count)
        return articulation_count(graph, down, NULL, NULL);
    bool *reached = xcalloc(graph->router_count, sizeof *reached);
    uint64_t pairs = count_transit_pairs(graph, down, NULL);

    /* A path serves both ways, but between two such routers each counts its own. */
    vec_each (router, &graph->endpoints) {
        pairs += 2ULL * (graph_reach(graph, down, router, 1, reached) - 1);
        vec_each (other, &graph->endpoints)
            pairs -= other != router && reached[*other];
    }
    free(reached);
    return pairs;
}

static uint64_t count_without_link(const struct graph *graph, const bool *down, uint32_t link)
{
    bool *failed = copy_of(graph, down);

    graph_mark_failed(graph, link, failed);
    uint64_t pairs = count_pairs(graph, failed);
    free(failed);
    return pairs;
}

static void weigh_links(const struct graph *graph, const bool *down, uint64_t pairs,
                        uint64_t *by_link)
{
    count_transit_pairs(graph, down, by_link);
    for (uint32_t position = 0; position < graph->link_count; position++) {
        const struct link *link = &graph->topology->links.at[position];

        if (!link_can_fail(link))
            by_link[position] = 0;
        else if (link->kind == LINK_ATTACHMENT || (by_link[position] && graph->endpoints.count) ||
                 !graph_may_pass(graph, link->ends[0].router) ||
                 !graph_may_pass(graph, link->ends[1].router))
            by_link[position] = pairs - count_without_link(graph, down, position);
    }
}

static void weigh_routers(const struct graph *graph, const bool *down, uint64_t pairs,
                          uint64_t *by_router)
{
    bool *reached = xcalloc(graph->router_count, sizeof *reached);

    for (uint32_t router = 0; router < graph->router_count; router++) {
        uint64_t own = 2ULL * (graph_reach(graph, down, &router, 1, reached) - 1);
        bool *failed = copy_of(graph, down);

        graph_mark_router_failed(graph, router, failed);
        by_router[router] = pairs - own - count_pairs(graph, failed);
        free(failed);
    }
    free(reached);
}

uint64_t graph_connected_pairs(const struct graph *graph, const bool *down, uint64_t *by_link,
                               uint64_t *by_router)
{
    if (!graph->endpoints.count && !graph->topology->lans.count)
        return articulation_count(graph, down, by_link, by_router);
    uint64_t pairs = count_pairs(graph, down);

    if (by_link)
        weigh_links(graph, down, pairs, by_link);
    if (by_router && graph->endpoints.count)
        weigh_routers(graph, down, pairs, by_router);
    else if (by_router)
        articulation_count(graph, down, NULL, by_router);
    return pairs;
}

double graph_connected_work(const struct graph *graph, bool by_link)
{
    double counts = 1;

    for (uint32_t router = 0; by_link && router < graph->router_count; router++) {
        const struct router *described = &graph->topology->routers.at[router];

        counts += (graph_may_pass(graph, router) ? described->attachments : described->arcs).count;
    }
    return counts * (1 + graph->endpoints.count) * (graph->router_count + graph->link_count);
}

static void mark_articulations(const struct graph *graph, const bool *down, bool *bridge, bool *cut)
{
    uint64_t *pairs = xcalloc(graph->link_count + graph->router_count, sizeof *pairs);

    graph_connected_pairs(graph, down, pairs, pairs + graph->link_count);
    for (uint32_t link = 0; link < graph->link_count; link++)
        bridge[link] = pairs[link] || (down && bridge[link]);
    for (uint32_t router = 0; router < graph->router_count; router++)
        cut[router] = pairs[graph->link_count + router] || (down && cut[router]);
    free(pairs);
}

void graph_articulations(const struct graph *graph, bool *bridge, bool *cut)
{
    mark_articulations(graph, NULL, bridge, cut);
    /* No other area stands in for the backbone. */
    if (graph->areas)
        mark_articulations(graph, areas_off_backbone(graph->areas), bridge, cut);
}
