/* Arcs that a node segment must not cross on any of its equal-cost paths, and the spelling of a
 * path in segments that keep clear of them.
 *
 * It needs only the distances to and from the ends of those arcs, and not those between all pairs.
 * Say that a path leads from A to B at some cost. If every way from A to B over a hazard costs more
 * than that, then no shortest path crosses one. */
#pragma once

#include "graph/segments.h"

struct hazard {
    const distance_t *to_start, *from_end; /* by router */
    uint32_t metric;
};

/* Zero is an empty set. */
struct hazards {
    VEC(struct hazard) all;
    struct dict roots;      /* the routers whose distances are held, each with a direction */
    VEC(distance_t *) held; /* in that order */
};

/* All arcs of one set must be of the same graph, which need not outlive it. */
void hazards_add(struct hazards *hazards, const struct graph *graph, uint32_t arc);
void hazards_free(struct hazards *hazards);

/* Whether a node segment can stand for a path that costs COST. HAZARDS may be NULL. */
bool hazards_spare(const struct hazards *hazards, uint32_t from, uint32_t to, distance_t cost);

/* Appends segments that take a packet along one of the shortest paths between two routers. */
void hazards_spell(const struct hazards *hazards, const struct distances *distances, uint32_t from,
                   uint32_t to, segment_vec *segments);
