#include "verify/overview.h"

#include <string.h>

#include "dataplane/frame.h"
#include "graph/reach.h"

/* The most work, as is_quick estimates it, that is done unasked. */
#define QUICK_WORK 4e7

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void find_cuts(struct overview *overview, const struct topology *topology,
                      const struct graph *graph)
{
    bool *bridge = xcalloc(graph->link_count, sizeof *bridge);
    bool *cut = xcalloc(graph->router_count, sizeof *cut);

    graph_articulations(graph, bridge, cut);
    for (uint32_t link = 0; link < graph->link_count; link++) {
        if (bridge[link])
            vec_push(&overview->bridges, topology->links.at[link].name);
    }
    for (uint32_t router = 0; router < graph->router_count; router++) {
        if (cut[router])
            vec_push(&overview->cut_routers, topology->routers.at[router].name);
    }
    vec_sort(&overview->bridges, compare_names);
    vec_sort(&overview->cut_routers, compare_names);
    free(bridge);
    free(cut);
}

static int compare_components(const void *left, const void *right)
{
    const name_vec *a = left, *b = right;

    return COMPARE(b->count, a->count) ?: strcmp(a->at[0], b->at[0]);
}

static void find_components(struct overview *overview, const struct topology *topology,
                            const struct graph *graph)
{
    uint32_t *component = xcalloc(graph->router_count, sizeof *component);

    overview->components.count = overview->components.capacity =
        graph_components(graph, NULL, component);
    overview->components.at = xcalloc(overview->components.count, sizeof(name_vec));
    for (uint32_t router = 0; router < graph->router_count; router++)
        vec_push(&overview->components.at[component[router]], topology->routers.at[router].name);
    vec_each (members, &overview->components)
        vec_sort(members, compare_names);
    vec_sort(&overview->components, compare_components);
    free(component);
}

static const struct link *tightest_link(const struct topology *topology)
{
    const struct link *found = NULL;

    vec_each (link, &topology->links) {
        if (link->mtu && link_can_fail(link) &&
            (!found || (COMPARE(link->mtu, found->mtu) ?: COMPARE(link->id, found->id)) < 0))
            found = link;
    }
    return found;
}

static const struct router *most_cramped(const struct topology *topology)
{
    const struct router *found = NULL;

    vec_each (router, &topology->routers) {
        if (router_runs_sidestep(router) &&
            (!found || (COMPARE(frame_headroom(router->headroom), frame_headroom(found->headroom))
                            ?: COMPARE(router->index, found->index)) < 0))
            found = router;
    }
    return found;
}

/* A rule of thumb, not a clock, so that one file always gets one answer. */
static bool is_quick(const struct topology *topology)
{
    double routers = topology->routers.count, work = routers * (routers + topology->links.count);

    for (unsigned failure = scheme_depth(&topology->settings); failure; failure--)
        work *= 16;
    return work <= QUICK_WORK;
}

/* Coverage is the same at every depth from 1 up, so a large network is compiled at a lower one. */
static bool make_quick(struct topology *topology)
{
    unsigned asked = topology->settings.depth;

    while (!is_quick(topology) && topology->settings.depth > 1)
        topology->settings.depth--;
    if (is_quick(topology))
        return true;
    topology->settings.depth = asked;
    return false;
}

int overview_take(struct overview *overview, struct topology *topology, bool thorough,
                  struct progress *progress, struct error *err)
{
    *overview = (struct overview){.asked_depth = topology->settings.depth,
                                  .tightest = tightest_link(topology),
                                  .cramped = most_cramped(topology)};
    if (thorough || make_quick(topology)) {
        struct compiler *compiler = compiler_new(topology, err);

        overview->compiled =
            compiler && !compile_summary(compiler, NONE, &overview->summary, progress, err);
        compiler_free(compiler);
        if (!overview->compiled)
            return -1;
    }
    struct graph *graph = graph_new(topology);

    find_cuts(overview, topology, graph);
    find_components(overview, topology, graph);
    graph_free(graph);
    return 0;
}

void overview_free(struct overview *overview)
{
    vec_each (members, &overview->components)
        vec_free(members);
    vec_free(&overview->components);
    vec_free(&overview->bridges);
    vec_free(&overview->cut_routers);
}
