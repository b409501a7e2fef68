/* Segment lists, and the shortest one that spells a given path. */
#pragma once

#include "graph/distances.h"

static inline struct segment node_segment(uint32_t router)
{
    return (struct segment){.router = router, .arc = NONE};
}

static inline struct segment adjacency_segment(uint32_t arc)
{
    return (struct segment){.router = NONE, .arc = arc};
}

static inline uint32_t segment_end(const struct topology *topology, struct segment segment)
{
    return segment.arc == NONE ? segment.router : arc_far(topology, segment.arc)->router;
}

/* Whether an arc is one of the hops of the node segment to the row's target. */
static inline bool segments_is_hop(const struct graph *graph, uint32_t arc, const struct row *row)
{
    return row_arc_is_shortest(graph, arc, row) && graph->has_segments[graph->arcs[arc].to];
}

/* How many of these arcs, from the first on, are the one shortest path between their ends. */
uint32_t segments_node_reach(const struct distances *distances, const uint32_t *arcs,
                             uint32_t count);

/* Appends the fewest segments that take a packet over exactly these arcs: a node segment stands
 * only for a stretch that is the one shortest path between its ends. */
void segments_of_path(const struct distances *distances, const uint32_t *arcs, uint32_t count,
                      segment_vec *segments);
