/* The links in service as compact arrays, and shortest paths over them.
 *
 * A path may start or end at any router, and pass through those that graph_may_pass allows. Every
 * search in this folder asks that one function. Where a set of failed links is passed as an array,
 * a LAN's failed attachment comes with its pairs; graph_mark_failed sees to that.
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
    uint32_t *out;    /* in the order of the router's arcs, without links that are marked down */

    bool *transit;       /* by router */
    u32_vec endpoints;   /* the routers without it */
    bool *has_segments;  /* by router */
    u32_vec sr_gaps;     /* routers without segment routing that have a neighbour with it */
    bool lacks_sids;     /* some router or adjacency has no segment */
    struct areas *areas; /* NULL unless the IGP's areas forbid some paths; see areas.h */
};

static inline bool graph_may_pass(const struct graph *graph, uint32_t router)
{
    return graph->transit[router];
}

bool areas_allow(const struct graph *graph, uint32_t arc, uint32_t target);

/* Whether a shortest path to TARGET may take an arc. */
static inline bool graph_may_cross(const struct graph *graph, uint32_t arc, uint32_t target)
{
    return !graph->areas || areas_allow(graph, arc, target);
}

/* Whether an adjacency segment exists for an arc. */
bool graph_arc_has_sid(const struct graph *graph, uint32_t arc);

/* Sets LINK in FAILED, and with an attachment its pairs. */
void graph_mark_failed(const struct graph *graph, uint32_t link, bool *failed);
/* The same for every link of a router. */
void graph_mark_router_failed(const struct graph *graph, uint32_t router, bool *failed);

/* For an algorithm that knows only point-to-point links between routers that all have transit and
 * segments: refuses any other network, in the name of WHO. */
int graph_require_plain(const struct topology *topology, const char *who, struct error *err);

/* Declares ARC as the number of each arc that leaves ROUTER. Their reverses enter it. */
// NOLINTBEGIN(bugprone-macro-parentheses): ARC is a declared name
#define graph_each_arc(arc, graph, router)                \
    for (uint32_t arc##_at = (graph)->first[router], arc; \
         arc##_at < (graph)->first[(router) + 1] && (arc = (graph)->out[arc##_at], 1); arc##_at++)
// NOLINTEND(bugprone-macro-parentheses)

/* The topology must outlive the graph. */
struct graph *graph_new(const struct topology *topology);
/* One without a topology, for distances alone. ARCS come in pairs, each followed by its reverse. No
 * router has transit until the caller gives it. */
struct graph *graph_of_arcs(uint32_t routers, const struct arc *arcs, uint32_t count);
void graph_free(struct graph *graph);

/* In order of SID index, which the order of the file does not change; to free(). */
uint32_t *graph_routers_by_index(const struct graph *graph);

/* Both fill DISTANCE by router. FAILED is by link, or NULL. Only the second heeds areas. */
void graph_distances_from(const struct graph *graph, uint32_t source, const bool *failed,
                          distance_t *distance);
void graph_distances_to(const struct graph *graph, uint32_t target, const bool *failed,
                        distance_t *distance);

/* As graph_distances_from. Returns the routers that it reaches, nearest first, to vec_free. */
u32_vec graph_nearest_first(const struct graph *graph, uint32_t source, const bool *failed,
                            distance_t *distance);

/* The same for graph_distances_to. */
u32_vec graph_nearest_to(const struct graph *graph, uint32_t target, const bool *failed,
                         distance_t *distance);

/* Whether a live arc lies on a shortest path from the source that DISTANCE_FROM is for. */
static inline bool graph_arc_leads_on(const struct graph *graph, uint32_t arc,
                                      const distance_t *distance_from)
{
    const struct arc *a = &graph->arcs[arc];

    return distance_from[a->from] + a->metric == distance_from[a->to] &&
           (graph_may_pass(graph, a->from) || !distance_from[a->from]);
}

/* Whether a live arc lies on a shortest path to the target that DISTANCE_TO was computed for. */
static inline bool graph_arc_is_shortest(const struct graph *graph, uint32_t arc,
                                         const distance_t *distance_to)
{
    const struct arc *a = &graph->arcs[arc];

    return distance_to[a->from] == a->metric + distance_to[a->to] &&
           (graph_may_pass(graph, a->to) || !distance_to[a->to]);
}

/* Numbers the connected components from 0 into COMPONENT, by router, and returns their count. It
 * looks at links alone; reach.h also asks who may be passed. */
uint32_t graph_components(const struct graph *graph, const bool *failed, uint32_t *component);
