/* When one link fails, a packet is lost at the router whose only way on that link was. So a router
 * can save at most the cases whose paths lead there, which the graph tells, and mostly saves just
 * those. Routers are proved in order of that bound, until a proved gain beats every other bound. */
#include "verify/advice/installs.h"

#include <string.h>

#include "graph/reach.h"
#include "verify/advice/variant.h"

#define PROOFS_FOR_EACH 4

struct bounds {
    const struct graph *graph;
    uint64_t *cases;  /* by router */
    uint64_t *splits; /* by link: not 0 for a bridge, which nothing can repair */

    /* Toward one target, by router. */
    distance_t *distance;
    uint32_t *farthest_first;
    uint64_t *senders; /* a bit for each router whose paths pass it */
    size_t width;
};

static int compare_distances(const void *a, const void *b, void *context)
{
    const distance_t *distance = context;

    return COMPARE(distance[*(const uint32_t *)b], distance[*(const uint32_t *)a]);
}

/* How many links could each take all the router's hops down: on a LAN, either attachment. */
static unsigned count_fatal_links(const struct bounds *bounds, uint32_t router)
{
    const struct topology *topology = bounds->graph->topology;
    uint32_t common[2] = {NONE, NONE}, hops = 0;

    graph_each_arc (arc, bounds->graph, router) {
        if (!graph_arc_is_shortest(bounds->graph, arc, bounds->distance))
            continue;
        for (unsigned side = 0; side < 2; side++) {
            uint32_t link = arc_local(topology, arc ^ side);

            common[side] = !hops || common[side] == link ? link : NONE;
        }
        hops++;
    }
    return (common[0] != NONE && !bounds->splits[common[0]]) +
           (common[1] != NONE && common[1] != common[0] && !bounds->splits[common[1]]);
}

static void add_target(struct bounds *bounds, uint32_t target)
{
    const struct graph *graph = bounds->graph;

    graph_distances_to(graph, target, NULL, bounds->distance);
    qsort_r(bounds->farthest_first, graph->router_count, sizeof *bounds->farthest_first,
            compare_distances, bounds->distance);
    memset(bounds->senders, 0, graph->router_count * bounds->width * sizeof *bounds->senders);
    for (uint32_t i = 0; i < graph->router_count; i++) {
        uint32_t router = bounds->farthest_first[i];
        uint64_t *senders = bounds->senders + router * bounds->width, count = 0;

        senders[router / 64] |= 1ULL << router % 64;
        for (size_t word = 0; word < bounds->width; word++)
            count += __builtin_popcountll(senders[word]);
        bounds->cases[router] += count * count_fatal_links(bounds, router);
        graph_each_arc (arc, graph, router) {
            if (!graph_arc_is_shortest(graph, arc, bounds->distance))
                continue;
            for (size_t word = 0; word < bounds->width; word++)
                bounds->senders[graph->arcs[arc].to * bounds->width + word] |= senders[word];
        }
    }
}

/* By router, to free(). */
static uint64_t *find_bounds(const struct topology *topology, uint32_t targets)
{
    struct graph *graph = graph_new(topology);
    uint32_t count = graph->router_count, *by_index = graph_routers_by_index(graph);
    size_t width = count / 64 + 1;
    u32_vec ranks = proof_spread_ranks(count, targets);
    struct bounds bounds = {graph,
                            xcalloc(count, sizeof *bounds.cases),
                            xcalloc(graph->link_count, sizeof *bounds.splits),
                            xcalloc(count, sizeof *bounds.distance),
                            graph_routers_by_index(graph),
                            xcalloc(count * width, sizeof *bounds.senders),
                            width};

    graph_connected_pairs(graph, NULL, bounds.splits, NULL);
    vec_each (rank, &ranks)
        add_target(&bounds, by_index[*rank]);
    vec_free(&ranks);
    free(bounds.splits);
    free(bounds.distance);
    free(bounds.farthest_first);
    free(bounds.senders);
    free(by_index);
    graph_free(graph);
    return bounds.cases;
}

struct rollout {
    const struct topology *topology;
    const struct verify_options *asked;
    uint64_t lost; /* with the installs so far */
    /* By router. */
    bool *runs;
    uint64_t *gain;
    bool *is_proved; /* that gain, on top of the installs so far */
};

static int count_lost(const struct rollout *rollout, uint64_t *lost, struct error *err)
{
    struct topology *variant = variant_with_sidestep(rollout->topology, rollout->runs, err);
    struct trial trial = {0};
    int status = variant ? trial_run(variant, rollout->asked, RISK_LINK, 1, &trial, err) : -1;

    *lost = trial.lost;
    topology_free(variant);
    return status;
}

/* NONE if none is left that gains. */
static uint32_t most_promising(const struct rollout *rollout, bool only_proved)
{
    const struct router *routers = rollout->topology->routers.at;
    uint32_t best = NONE;

    for (uint32_t router = 0; router < rollout->topology->routers.count; router++) {
        if (rollout->runs[router] || !rollout->gain[router] ||
            (only_proved && !rollout->is_proved[router]))
            continue;
        if (best == NONE || (COMPARE(rollout->gain[router], rollout->gain[best])
                                 ?: COMPARE(routers[best].index, routers[router].index)) > 0)
            best = router;
    }
    return best;
}

static int choose_next(struct rollout *rollout, uint32_t *chosen, struct error *err)
{
    memset(rollout->is_proved, 0, rollout->topology->routers.count * sizeof *rollout->is_proved);
    for (unsigned proofs = 0; proofs < PROOFS_FOR_EACH; proofs++) {
        uint32_t router = most_promising(rollout, false);
        uint64_t lost;

        if (router == NONE || rollout->is_proved[router])
            break;
        rollout->runs[router] = true;
        if (count_lost(rollout, &lost, err))
            return -1;
        rollout->runs[router] = false;
        rollout->gain[router] = lost < rollout->lost ? rollout->lost - lost : 0;
        rollout->is_proved[router] = true;
    }
    *chosen = most_promising(rollout, true);
    return 0;
}

int installs_plan(const struct topology *topology, const struct verify_options *asked,
                  unsigned count, struct install_plan *plan, struct error *err)
{
    uint32_t routers = topology->routers.count;
    struct rollout rollout = {topology, asked, .runs = xcalloc(routers, sizeof *rollout.runs),
                              .gain = find_bounds(topology, asked->targets),
                              .is_proved = xcalloc(routers, sizeof *rollout.is_proved)};

    *plan = (struct install_plan){.from_none = !variant_count_stock(topology)};
    for (uint32_t router = 0; router < routers; router++)
        rollout.runs[router] =
            !plan->from_none && router_runs_sidestep(&topology->routers.at[router]);
    int status = count_lost(&rollout, &rollout.lost, err);

    plan->lost = rollout.lost;
    for (uint32_t chosen; !status && plan->installs.count < count;) {
        status = choose_next(&rollout, &chosen, err);
        if (status || chosen == NONE)
            break;
        vec_push(&plan->installs, (struct install){chosen, rollout.gain[chosen]});
        rollout.runs[chosen] = true;
        rollout.lost -= rollout.gain[chosen];
    }
    free(rollout.runs);
    free(rollout.gain);
    free(rollout.is_proved);
    return status;
}
