#include "graph/cuts.h"

#include <string.h>

/* The source's way in. */
#define NO_ARC (NONE - 1)

struct cut_search cut_search_new(const struct graph *graph)
{
    struct cut_search search = {
        .graph = graph,
        .removed = xcalloc(2 * graph->link_count, sizeof *search.removed),
        .carries = xcalloc(2 * graph->link_count, sizeof *search.carries),
        .way_in = xcalloc(graph->router_count, sizeof *search.way_in),
    };

    memset(search.way_in, 0xff, graph->router_count * sizeof *search.way_in);
    return search;
}

void cut_search_free(struct cut_search *search)
{
    free(search->removed);
    free(search->carries);
    free(search->way_in);
    vec_free(&search->used);
    vec_free(&search->reached);
    vec_free(&search->waiting);
}

static void reach(struct cut_search *search, uint32_t router, uint32_t way_in)
{
    search->way_in[router] = way_in;
    vec_push(&search->reached, router);
    heap_push(&search->waiting,
              search->guide ? row_at(search->guide, router) : search->reached.count, router);
}

/* Searches the residual graph. Returns the sink that it reaches, or NONE. */
static uint32_t reach_sink(struct cut_search *search, uint32_t source, uint32_t sink,
                           uint32_t other_sink)
{
    const struct graph *graph = search->graph;

    vec_each (router, &search->reached)
        search->way_in[*router] = NONE;
    search->reached.count = search->waiting.count = 0;
    reach(search, source, NO_ARC);
    while (search->waiting.count) {
        uint32_t router = heap_pop(&search->waiting).item;

        graph_each_arc (arc, graph, router) {
            uint32_t next = graph->arcs[arc].to;

            if (search->way_in[next] != NONE || search->carries[arc] ||
                (search->removed[arc] && !search->carries[arc_reverse(arc)]))
                continue;
            reach(search, next, arc);
            if (next == sink || next == other_sink)
                return next;
        }
    }
    return NONE;
}

static void add_path(struct cut_search *search, uint32_t end)
{
    for (uint32_t arc; (arc = search->way_in[end]) != NO_ARC; end = search->graph->arcs[arc].from) {
        if (search->carries[arc_reverse(arc)]) {
            search->carries[arc_reverse(arc)] = false;
        } else {
            search->carries[arc] = true;
            vec_push(&search->used, arc);
        }
    }
}

unsigned cut_search_count_paths(struct cut_search *search, uint32_t source, uint32_t sink,
                                uint32_t other_sink, unsigned limit)
{
    unsigned count = 0;

    for (uint32_t end; count < limit; count++) {
        end = reach_sink(search, source, sink, other_sink);
        if (end == NONE)
            break;
        add_path(search, end);
    }
    vec_each (arc, &search->used)
        search->carries[*arc] = false;
    search->used.count = 0;
    return count;
}

void cut_search_list(const struct cut_search *search, u32_vec *links)
{
    vec_each (router, &search->reached) {
        graph_each_arc (arc, search->graph, *router) {
            if (search->way_in[search->graph->arcs[arc].to] == NONE)
                vec_push(links, arc_link(arc));
        }
    }
}
