/* Cuts that rule out every pair of paths, however many segments they may use. */
#include "plan/disjoint/route.h"

/* Tarjan's search for the bridges that lie between a flow's ends. */
struct bridge_search {
    const struct disjoint_problem *problem;
    bool *failed;
    uint32_t *number; /* by router, in order of discovery from 1 */
    uint32_t count, target;
    word_t *bridges;
};

/* Returns the lowest number that ROUTER's subtree reaches without the link it was entered by. */
static uint32_t explore(struct bridge_search *search, uint32_t router, uint32_t entry)
{
    const struct graph *graph = search->problem->graph;
    uint32_t lowest = search->number[router] = ++search->count;

    graph_each_arc (arc, graph, router) {
        uint32_t next = graph->arcs[arc].to, reached = search->number[next];

        if (arc_link(arc) == entry || search->failed[arc_link(arc)])
            continue;
        if (!reached) {
            reached = explore(search, next, arc_link(arc));
            if (reached > search->number[router] &&
                search->number[search->target] >= search->number[next])
                bits_add(search->bridges, edge_of_arc(search->problem, arc));
        }
        if (reached < lowest)
            lowest = reached;
    }
    return lowest;
}

/* Returns whether the flow's ends are connected. */
static bool find_bridges(struct bridge_search *search, struct flow flow, word_t *bridges)
{
    memset(search->number, 0, search->problem->graph->router_count * sizeof *search->number);
    bits_clear(bridges, edge_words(search->problem));
    search->count = 0;
    search->target = flow.to;
    search->bridges = bridges;
    explore(search, flow.from, NONE);
    return search->number[flow.to];
}

static struct conflict obstacle_after(struct bridge_search *search, const struct flow flows[2],
                                      const struct failure *failure, word_t *const bridges[2])
{
    struct conflict conflict = {.failure = failure};

    failure_mark(failure, search->failed, true);
    for (unsigned at = 0; at < 2; at++) {
        conflict.cut[at] =
            !find_bridges(search, flows[at], bridges[at]) && !failure_ends_flow(failure, flows[at]);
    }
    failure_mark(failure, search->failed, false);
    conflict_settle(&conflict, search->problem, bridges[0], bridges[1]);
    return conflict;
}

struct conflict disjoint_obstacle(const struct disjoint_problem *problem,
                                  const struct flow flows[2])
{
    uint32_t words = edge_words(problem);
    word_t *sets = xcalloc(4 * words, sizeof *sets);
    word_t *const bridges[2] = {sets, sets + words};
    word_t *const routes[2] = {sets + 2 * words, sets + 3 * words};
    struct bridge_search search = {
        .problem = problem,
        .failed = xcalloc(problem->graph->link_count, sizeof *search.failed),
        .number = xcalloc(problem->graph->router_count, sizeof *search.number),
    };
    struct conflict found = obstacle_after(&search, flows, NULL, bridges);

    for (unsigned at = 0; at < 2; at++) {
        struct sr_path direct = sr_path_direct(flows[at]);

        route_edges(problem, &direct, NULL, routes[at]);
    }
    bits_unite(routes[0], routes[1], words);
    vec_each (failure, &problem->failures->list) {
        if (found.kind)
            break;
        /* Every cut holds a link of the shortest path, and links fail in any combination. */
        if (failure_is_shared_risk(failure) || edges_meet_failure(problem, routes[0], failure))
            found = obstacle_after(&search, flows, failure, bridges);
    }
    free(search.failed);
    free(search.number);
    free(sets);
    return found;
}
