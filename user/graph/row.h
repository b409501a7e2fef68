/* Every router's distance to one target, or from one source, packed into as few bits each as the
 * greatest needs. A network has as many rows as routers, so this decides how much memory a large
 * one takes. */
#pragma once

#include <string.h>

#include "graph/graph.h"

/* An entry holds the distance plus one, and 0 for a router that does not reach the target. */
struct row {
    uint64_t mask;
    uint32_t width; /* of an entry, in bits */
    uint32_t root;  /* the target, or the source */
    uint8_t entries[];
};

/* Each returns a row to free(). */
struct row *row_to(const struct graph *graph, uint32_t target);
struct row *row_from(const struct graph *graph, uint32_t source);
struct row *row_copy(const struct graph *graph, const struct row *row);

static inline distance_t row_at(const struct row *row, uint32_t router)
{
    uint64_t bit = (uint64_t)router * row->width, word;

    memcpy(&word, row->entries + bit / 8, sizeof word);
    /* UNREACHABLE is all ones, which is what 0 less one leaves under it. */
    return ((word >> bit % 8 & row->mask) - 1) & UNREACHABLE;
}

/* Whether an arc in service lies on a shortest path to the row's target. */
static inline bool row_arc_is_shortest(const struct graph *graph, uint32_t arc,
                                       const struct row *row)
{
    const struct arc *a = &graph->arcs[arc];
    distance_t onward = row_at(row, a->to);

    return row_at(row, a->from) == a->metric + onward &&
           (graph_may_pass(graph, a->to) || !onward) && graph_may_cross(graph, arc, row->root);
}
