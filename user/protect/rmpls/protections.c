#include "protect/rmpls/protections.h"

#include "graph/cheapest.h"
#include "protect/label_routes.h"

struct finder {
    const struct compiler *compiler;
    struct protections *protections;
    struct path_search search;
    u32_vec path;
    struct protection wanted;
};

static bool share_a_risk(const struct link *a, const struct link *b)
{
    vec_each (one, &a->srlgs) {
        vec_each (other, &b->srlgs) {
            if (*one == *other)
                return true;
        }
    }
    return false;
}

static distance_t forbid_risks(const void *context, uint32_t arc)
{
    const struct finder *finder = context;
    const struct protection *wanted = &finder->wanted;
    const struct topology *topology = finder->compiler->topology;
    const struct link *links = topology->links.at;
    const struct arc *arcs = finder->compiler->graph->arcs;
    uint32_t next = arcs[arc].to;

    /* A stock router has no entries for the tunnel's labels, but can be its end. */
    if (arc == wanted->arc ||
        (!router_runs_sidestep(&topology->routers.at[next]) && next != wanted->merge_point))
        return UNREACHABLE;
    if (wanted->protects == PROTECT_NODE && next == arcs[wanted->arc].to)
        return UNREACHABLE;
    if (wanted->protects == PROTECT_SRLG &&
        share_a_risk(&links[arc_link(arc)], &links[arc_link(wanted->arc)]))
        return UNREACHABLE;
    return 0;
}

static uint32_t add_protection(struct finder *finder, uint32_t arc, uint32_t merge_point,
                               enum protect protects)
{
    struct protection *wanted = &finder->wanted;

    *wanted = (struct protection){.arc = arc, .merge_point = merge_point, .protects = protects};
    wanted->cost = path_search_cheapest(&finder->search, finder->compiler->graph->arcs[arc].from,
                                        merge_point, forbid_risks, finder, &finder->path);
    if (!finder->path.count)
        return NONE;
    vec_each (step, &finder->path)
        vec_push(&wanted->steps, (struct protection_step){*step, 0, NONE, NONE, NONE});
    vec_push(&finder->protections->all, *wanted);
    return finder->protections->all.count - 1;
}

/* The protection of ARC that ends at MERGE_POINT, found the first time that it is wanted. */
static uint32_t want(struct finder *finder, uint32_t arc, uint32_t merge_point)
{
    const struct topology *topology = finder->compiler->topology;
    const struct arc *ends = &finder->compiler->graph->arcs[arc];
    struct protections *protections = finder->protections;
    uint32_t key[] = {arc, merge_point}, found = NONE;
    bool added;
    uint32_t number = dict_add(&protections->wanted, key, sizeof key, &added);

    if (!added)
        return protections->requests.at[number].found;
    if (!router_repairs(&topology->routers.at[ends->from]) || merge_point == ends->from)
        found = NONE;
    else if (merge_point != ends->to)
        found = add_protection(finder, arc, merge_point, PROTECT_NODE);
    else if (topology->settings.protect != PROTECT_SRLG ||
             (found = add_protection(finder, arc, merge_point, PROTECT_SRLG)) == NONE)
        found = add_protection(finder, arc, merge_point, PROTECT_LINK);
    vec_push(&protections->requests, (struct protection_request){arc, merge_point, found});
    return found;
}

/* Node segments merge two hops down a shortest path. */
static void want_for_segments(struct finder *finder, uint32_t router, bool around_nodes)
{
    const struct graph *graph = finder->compiler->graph;

    graph_each_arc (arc, graph, router) {
        want(finder, arc, graph->arcs[arc].to);
        graph_each_arc (next, graph, graph->arcs[arc].to) {
            uint32_t beyond = graph->arcs[next].to;

            if (around_nodes && distance_between(finder->compiler->distances, router, beyond) ==
                                    (distance_t)graph->arcs[arc].metric + graph->arcs[next].metric)
                want(finder, arc, beyond);
        }
    }
}

static void want_for_entry(struct finder *finder, const struct label_entry *entry,
                           bool around_nodes)
{
    const struct graph *graph = finder->compiler->graph;
    struct wire_list out;

    if (entry->arc == NONE)
        return;
    want(finder, entry->arc, graph->arcs[entry->arc].to);
    if (!around_nodes || !entry->out_count)
        return;
    graph_each_arc (next, graph, graph->arcs[entry->arc].to) {
        if (label_leaves_by(finder->compiler, entry->out[0], next, &out))
            want(finder, entry->arc, graph->arcs[next].to);
    }
}

static void want_for_steps(struct finder *finder, struct protection protection, bool around_nodes)
{
    const struct arc *arcs = finder->compiler->graph->arcs;

    vec_each (step, &protection.steps) {
        step->around_link = want(finder, step->arc, arcs[step->arc].to);
        if (around_nodes && step != vec_last(&protection.steps))
            step->around_node = want(finder, step->arc, arcs[step[1].arc].to);
    }
}

struct protections *protections_new(const struct compiler *compiler, bool recursive)
{
    struct protections *protections = xcalloc(1, sizeof *protections);
    struct finder finder = {compiler, protections, .search = path_search_new(compiler->distances)};
    bool around_nodes = compiler->topology->settings.protect == PROTECT_NODE;

    for (uint32_t i = 0; i < compiler->graph->router_count; i++)
        want_for_segments(&finder, compiler->by_index[i], around_nodes);
    for (uint32_t i = 0; i < compiler->graph->router_count; i++) {
        vec_each (entry, &compiler->label_entries->of_router[compiler->by_index[i]])
            want_for_entry(&finder, entry, around_nodes);
    }
    for (uint32_t i = 0; recursive && i < protections->all.count; i++)
        want_for_steps(&finder, protections->all.at[i], around_nodes);
    path_search_free(&finder.search);
    vec_free(&finder.path);
    return protections;
}

void protections_free(struct protections *protections)
{
    vec_each (protection, &protections->all)
        vec_free(&protection->steps);
    vec_free(&protections->all);
    vec_free(&protections->requests);
    dict_free(&protections->wanted);
    free(protections);
}

uint32_t protections_find(const struct protections *protections, uint32_t arc, uint32_t merge_point)
{
    uint32_t key[] = {arc, merge_point}, number = dict_find(&protections->wanted, key, sizeof key);

    return number == NONE ? NONE : protections->requests.at[number].found;
}
