/* The distance between every pair of routers with nothing failed: what a node segment follows.
 *
 * The row of a target is computed when it is first asked for, by whichever thread asks. Work on a
 * few targets so stays cheap however large the network is. One router's routes concern every
 * target, but only a few sources; distances_focus computes the rows of those instead. */
#pragma once

#include <stdatomic.h>

#include "graph/areas.h"
#include "util/progress.h"

struct distances {
    const struct graph *graph;
    _Atomic(struct row *) *rows; /* by target; NULL until it is needed */
    struct row **sources;        /* NULL, or by source: the rows of those in focus */
};

/* The graph must outlive it. */
struct distances *distances_new(const struct graph *graph);
void distances_free(struct distances *distances);

/* Computes all rows now, on every core, for work that will need them all. Returns false if
 * PROGRESS, which may be NULL, asks it to stop. */
bool distances_fill(const struct distances *distances, struct progress *progress);
/* Gives back the memory of the targets' rows, and computes those from ROUTER and its neighbours. If
 * SAME is not NULL it is of an equal graph and has that focus, and they are copied from it. No
 * other thread may be using DISTANCES. */
void distances_focus(struct distances *distances, uint32_t router, const struct distances *same);

const struct row *distances_add_row(const struct distances *distances, uint32_t target);

static inline const struct row *distances_to(const struct distances *distances, uint32_t target)
{
    return atomic_load_explicit(&distances->rows[target], memory_order_acquire)
               ?: distances_add_row(distances, target);
}

static inline distance_t distance_between(const struct distances *distances, uint32_t source,
                                          uint32_t target)
{
    if (distances->sources && distances->sources[source])
        return row_at(distances->sources[source], target);
    return row_at(distances_to(distances, target), source);
}

/* Whether an arc in service lies on a shortest path to TARGET. */
static inline bool distances_arc_leads_to(const struct distances *distances, uint32_t arc,
                                          uint32_t target)
{
    const struct arc *a = &distances->graph->arcs[arc];

    return distance_between(distances, a->from, target) ==
               a->metric + distance_between(distances, a->to, target) &&
           (graph_may_pass(distances->graph, a->to) || a->to == target) &&
           graph_may_cross(distances->graph, arc, target);
}

/* Whether some equal-cost path from SOURCE to a TARGET that it reaches visits ROUTER. */
static inline bool paths_visit(const struct distances *distances, uint32_t source, uint32_t target,
                               uint32_t router)
{
    if (distances->graph->areas)
        return areas_paths_visit(distances->graph, distances_to(distances, target), source, router);
    return distance_between(distances, source, router) +
                   distance_between(distances, router, target) ==
               distance_between(distances, source, target) &&
           (graph_may_pass(distances->graph, router) || router == source || router == target);
}

/* The same for an arc that is in service. */
static inline bool paths_cross(const struct distances *distances, uint32_t source, uint32_t target,
                               uint32_t arc)
{
    return row_arc_is_shortest(distances->graph, arc, distances_to(distances, target)) &&
           paths_visit(distances, source, target, distances->graph->arcs[arc].from);
}

/* Whether a node segment can take packets from SOURCE to a TARGET that it reaches: every router on
 * the way has segment routing. */
static inline bool paths_have_segments(const struct distances *distances, uint32_t source,
                                       uint32_t target)
{
    vec_each (gap, &distances->graph->sr_gaps) {
        if (paths_visit(distances, source, target, *gap))
            return false;
    }
    return distances->graph->has_segments[source];
}

/* Of the arcs that start a shortest path, the one of the lowest link id; NONE if there is none. */
uint32_t distances_first_hop(const struct distances *distances, uint32_t source, uint32_t target);

/* Over how many of its own links or attachments they leave. Sets *FIRST to distances_first_hop. */
unsigned distances_count_hops(const struct distances *distances, uint32_t source, uint32_t target,
                              uint32_t *first);
