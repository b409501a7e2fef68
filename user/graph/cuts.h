/* How many arc-disjoint paths join two routers, and the cut that limits them. */
#pragma once

#include "graph/heap.h"
#include "graph/row.h"

/* Scratch space for one thread. A search costs only as much as the part of the graph it sees. */
struct cut_search {
    const struct graph *graph;
    bool *removed; /* by arc; the caller sets it */
    /* Optional: each router's distance to a sink. Nearer ones are tried first, which changes no
     * answer but finds a far sink sooner. */
    const struct row *guide;

    bool *carries; /* by arc */
    u32_vec used;  /* arcs that may carry a path */
    uint32_t *way_in;
    u32_vec reached;
    heap_t waiting;
};

struct cut_search cut_search_new(const struct graph *graph);
void cut_search_free(struct cut_search *search);

/* Counts up to LIMIT paths from SOURCE, each to either sink. */
unsigned cut_search_count_paths(struct cut_search *search, uint32_t source, uint32_t sink,
                                uint32_t other_sink, unsigned limit);

/* The same between the ends of a link; the link is one of the paths. */
static inline unsigned link_connectivity(struct cut_search *search, uint32_t link, unsigned limit)
{
    const struct arc *arc = &search->graph->arcs[arc_of(link, 0)];

    return cut_search_count_paths(search, arc->from, arc->to, arc->to, limit);
}

/* After a count that stayed below its limit: appends the links of a smallest cut. */
void cut_search_list(const struct cut_search *search, u32_vec *links);
