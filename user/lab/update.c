/* Gives a new topology to running daemons, in an order that avoids loops on the way.
 *
 * RFC 6976: when a link gets worse, routers switch before those that they reach it through; when
 * it gets better, after them. That is exact for a change to one link, and a fair guess otherwise.
 */
#include <math.h>

#include "graph/graph.h"
#include "lab/parts.h"

struct turn {
    int64_t rank; /* lower goes first, and equal ones together */
    const struct lab_node *node;
    struct control control;
};
typedef VEC(struct turn) turn_vec;

static distance_t arc_cost(const struct topology *topology, uint32_t arc)
{
    return arc == NONE || topology->links.at[arc_link(arc)].down ? UNREACHABLE
                                                                 : arc_near(topology, arc)->metric;
}

/* The same direction of the same link in another topology, or NONE. */
static uint32_t same_arc(const struct topology *in, uint32_t arc, const struct topology *other)
{
    uint32_t link = topology_find_link(other, in->links.at[arc_link(arc)].name, NULL);
    uint32_t router =
        topology_find_router(other, in->routers.at[arc_near(in, arc)->router].name, NULL);

    return link == NONE || router == NONE ? NONE : topology_arc_from(other, link, router);
}

/* By router of TOPOLOGY, the distance to the nearest arc that is cheaper there than in OTHER. NULL
 * if there is no such arc. */
static distance_t *distances_to_cheaper(const struct topology *topology,
                                        const struct topology *other)
{
    uint32_t count = topology->routers.count;
    struct graph *graph = graph_new(topology);
    distance_t *nearest = NULL, *distance = xcalloc(count, sizeof *distance);

    for (uint32_t arc = 0; arc < 2 * topology->point_to_point; arc++) {
        if (arc_cost(topology, arc) >= arc_cost(other, same_arc(topology, arc, other)))
            continue;
        bool first = !nearest;

        nearest = nearest ?: xcalloc(count, sizeof *nearest);
        graph_distances_to(graph, arc_near(topology, arc)->router, NULL, distance);
        for (uint32_t i = 0; i < count; i++)
            nearest[i] = first || distance[i] < nearest[i] ? distance[i] : nearest[i];
    }
    free(distance);
    graph_free(graph);
    return nearest;
}

static int compare_turns(const void *a, const void *b)
{
    return COMPARE(((const struct turn *)a)->rank, ((const struct turn *)b)->rank);
}

static turn_vec rank_routers(const struct lab *lab, const struct topology *before,
                             const u32_vec *routers)
{
    distance_t *to_worse = distances_to_cheaper(before, lab->topology);
    distance_t *to_better = distances_to_cheaper(lab->topology, before);
    turn_vec turns = {0};

    vec_each (router, routers) {
        struct turn turn = {.node = &lab->nodes.at[*router]};

        if (to_worse)
            turn.rank = -(int64_t)to_worse[topology_find_router(before, turn.node->name, NULL)];
        else if (to_better)
            turn.rank = (int64_t)to_better[*router];
        vec_push(&turns, turn);
    }
    vec_sort(&turns, compare_turns);
    free(to_worse);
    free(to_better);
    return turns;
}

static int take_turns(struct turn *first, struct turn *end, json_t *request, struct error *err)
{
    int result = 0;

    for (struct turn *turn = first; turn < end; turn++) {
        if (lab_control_open(turn->node, json_incref(request), &turn->control, err)) {
            error_prefix(err, "router \"%s\"", turn->node->name);
            end = turn;
            result = -1;
        }
    }
    for (struct turn *turn = first; turn < end; turn++) {
        json_t *reply = lab_control_receive(&turn->control, INFINITY, err);

        if (!reply) {
            error_prefix(err, "router \"%s\"", turn->node->name);
            result = -1;
        }
        json_decref(reply);
        control_close(&turn->control);
    }
    return result;
}

int lab_update_daemons(const struct lab *lab, const struct topology *before, const u32_vec *routers,
                       struct error *err)
{
    enum {
        MOST_AT_ONCE = 32
    };
    turn_vec turns = rank_routers(lab, before, routers);
    json_t *request = control_apply_request(lab->topology, NULL);
    int result = 0;

    for (uint32_t first = 0, end = 0; !result && first < turns.count; first = end) {
        while (end < turns.count && end - first < MOST_AT_ONCE &&
               turns.at[end].rank == turns.at[first].rank)
            end++;
        result = take_turns(turns.at + first, turns.at + end, request, err);
    }
    json_decref(request);
    vec_free(&turns);
    return result;
}
