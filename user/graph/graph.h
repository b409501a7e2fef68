/* The links in service as compact arrays, and shortest paths over them.
 *
 * graph/ knows paths and segments but no labels or tables. It calls topology/ and util/. */
#pragma once

#include "topology/topology.h"

typedef uint64_t distance_t;
/* Small enough that a few of them add up without overflow. */
#define UNREACHABLE (UINT64_MAX / 8)

struct arc {
    uint32_t from, to;
    uint32_t metric;
};

struct graph {
    const struct topology *topology;
    uint32_t router_count, link_count;
    struct arc *arcs; /* by arc number, for every link */
    uint32_t *first;  /* out[first[r]] up to out[first[r + 1]] leave router r */
    uint32_t *out;    /* in order of link id, without links that are marked down */
};

/* Declares ARC as the number of each arc that leaves ROUTER. Their reverses enter it. */
// NOLINTBEGIN(bugprone-macro-parentheses): ARC is a declared name
#define graph_each_arc(arc, graph, router)                \
    for (uint32_t arc##_at = (graph)->first[router], arc; \
         arc##_at < (graph)->first[(router) + 1] && (arc = (graph)->out[arc##_at], 1); arc##_at++)
// NOLINTEND(bugprone-macro-parentheses)

/* The topology must outlive the graph. */
struct graph *graph_new(const struct topology *topology);
void graph_free(struct graph *graph);

/* In order of SID index, which the order of the file does not change; to free(). */
uint32_t *graph_routers_by_index(const struct graph *graph);

/* Both fill DISTANCE by router. FAILED is by link, or NULL. */
void graph_distances_from(const struct graph *graph, uint32_t source, const bool *failed,
                          distance_t *distance);
void graph_distances_to(const struct graph *graph, uint32_t target, const bool *failed,
                        distance_t *distance);

/* Whether a live arc lies on a shortest path to the target that DISTANCE_TO was computed for. */
static inline bool graph_arc_is_shortest(const struct graph *graph, uint32_t arc,
                                         const distance_t *distance_to)
{
    const struct arc *a = &graph->arcs[arc];

    return distance_to[a->from] == a->metric + distance_to[a->to];
}

/* Numbers the connected components from 0 into COMPONENT, by router, and returns their count. */
uint32_t graph_components(const struct graph *graph, const bool *failed, uint32_t *component);
