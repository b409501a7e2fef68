#include "graph/segments.h"

/* Whether every shortest path from SOURCE to the far end of LAST ends with that arc. */
static bool is_only_way_in(const struct distances *distances, uint32_t source, uint32_t last)
{
    uint32_t end = distances->graph->arcs[last].to;
    bool found = false;

    graph_each_arc (out, distances->graph, end) {
        if (!paths_cross(distances, source, end, arc_reverse(out)))
            continue;
        if (arc_reverse(out) != last)
            return false;
        found = true;
    }
    return found;
}

uint32_t segments_node_reach(const struct distances *distances, const uint32_t *arcs,
                             uint32_t count)
{
    uint32_t reach = 0;

    while (reach < count &&
           is_only_way_in(distances, distances->graph->arcs[arcs[0]].from, arcs[reach]))
        reach++;
    return reach;
}

/* Any part of an only shortest path is one too, so the longest stretch is always a best choice. */
void segments_of_path(const struct distances *distances, const uint32_t *arcs, uint32_t count,
                      segment_vec *segments)
{
    const struct arc *all = distances->graph->arcs;

    for (uint32_t start = 0, end; start < count; start = end) {
        end = start + segments_node_reach(distances, arcs + start, count - start);
        if (end > start)
            vec_push(segments, node_segment(all[arcs[end - 1]].to));
        else
            vec_push(segments, adjacency_segment(arcs[end++]));
    }
}
