#include "verify/exit_reach.h"

#include <string.h>

#include "verify/edges.h"

void exit_reach_init(struct exit_reach *reach, const struct graph *graph, const bool *down)
{
    size_t routers = graph->router_count;
    uint32_t *words = xcalloc(4 * routers, sizeof *words);
    bool *apart =
        memcpy(xcalloc(graph->link_count, sizeof *apart), down, graph->link_count * sizeof *apart);

    *reach = (struct exit_reach){
        graph, down, words, words + routers, words + 2 * routers, words + 3 * routers, 0};
    vec_each (router, &graph->endpoints)
        graph_mark_router_failed(graph, *router, apart);
    graph_components(graph, apart, reach->part);
    for (uint32_t router = 0; router < routers; router++)
        reach->size[reach->part[router]]++;
    free(apart);
}

void exit_reach_free(struct exit_reach *reach)
{
    free(reach->part);
}

/* These return how many routers they add. */

static uint32_t add_part(struct exit_reach *reach, uint32_t router)
{
    if (exit_reach_holds(reach, router))
        return 0;
    reach->reached[reach->part[router]] = reach->question;
    return reach->size[reach->part[router]];
}

static uint32_t add_exit(struct exit_reach *reach, uint32_t router)
{
    uint32_t count = add_part(reach, router);

    reach->is_exit[router] = reach->question;
    if (graph_may_pass(reach->graph, router))
        return count;
    graph_each_arc (arc, reach->graph, router) {
        if (!reach->down[arc_link(arc)])
            count += add_part(reach, reach->graph->arcs[arc].to);
    }
    return count;
}

static uint32_t add_endpoints(struct exit_reach *reach)
{
    const struct graph *graph = reach->graph;
    uint32_t count = 0;

    vec_each (router, &graph->endpoints) {
        graph_each_arc (arc, graph, *router) {
            uint32_t next = graph->arcs[arc].to;

            if (!reach->down[arc_link(arc)] && graph_may_pass(graph, next) &&
                exit_reach_holds(reach, next))
                count += add_part(reach, *router);
        }
    }
    return count;
}

uint32_t exit_reach_ask(struct exit_reach *reach, const struct exit_set *set)
{
    uint32_t count = 0, before;

    reach->question++;
    do {
        before = count;
        vec_each (exit, &set->exits) {
            if (reach->is_exit[exit->router] != reach->question &&
                (exit_reach_holds(reach, exit->router) ||
                 exit_works(reach->graph->topology, exit, reach->down)))
                count += add_exit(reach, exit->router);
        }
        count += add_endpoints(reach);
    } while (count != before && reach->graph->endpoints.count);
    return count;
}
