#include "graph/hazards.h"

static const distance_t *distances_of(struct hazards *hazards, const struct graph *graph,
                                      uint32_t router, bool inward)
{
    uint32_t key = 2 * router + inward;
    bool added;
    uint32_t number = dict_add(&hazards->roots, &key, sizeof key, &added);

    if (added) {
        vec_push(&hazards->held, xcalloc(graph->router_count, sizeof(distance_t)));
        (inward ? graph_distances_to : graph_distances_from)(graph, router, NULL,
                                                             *vec_last(&hazards->held));
    }
    return hazards->held.at[number];
}

void hazards_add(struct hazards *hazards, const struct graph *graph, uint32_t arc)
{
    const struct arc *ends = &graph->arcs[arc];
    struct hazard hazard = {.metric = ends->metric};

    hazard.to_start = distances_of(hazards, graph, ends->from, true);
    hazard.from_end = distances_of(hazards, graph, ends->to, false);
    vec_push(&hazards->all, hazard);
}

void hazards_free(struct hazards *hazards)
{
    vec_each (distances, &hazards->held)
        free(*distances);
    vec_free(&hazards->held);
    vec_free(&hazards->all);
    dict_free(&hazards->roots);
    *hazards = (struct hazards){0};
}

bool hazards_spare(const struct hazards *hazards, uint32_t from, uint32_t to, distance_t cost)
{
    for (uint32_t i = 0; hazards && i < hazards->all.count; i++) {
        const struct hazard *hazard = &hazards->all.at[i];

        if (hazard->to_start[from] + hazard->metric + hazard->from_end[to] <= cost)
            return false;
    }
    return true;
}

void hazards_spell(const struct hazards *hazards, const struct distances *distances, uint32_t from,
                   uint32_t to, segment_vec *segments)
{
    const struct row *left = distances_to(distances, to);

    while (!hazards_spare(hazards, from, to, row_at(left, from)) && from != to) {
        uint32_t end = from, arc = distances_first_hop(distances, from, to), next;

        /* The longest stretch that a node segment can stand for, or else one adjacency. */
        while (next = distances->graph->arcs[arc].to,
               hazards_spare(hazards, from, next, row_at(left, from) - row_at(left, next))) {
            end = next;
            arc = distances_first_hop(distances, end, to);
        }
        vec_push(segments, end == from ? adjacency_segment(arc) : node_segment(end));
        from = end == from ? next : end;
    }
    if (from != to)
        vec_push(segments, node_segment(to));
}
