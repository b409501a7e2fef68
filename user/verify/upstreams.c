#include "verify/upstreams.h"

#include <string.h>
#include <sys/param.h>

#include "protect/stand_in.h"
#include "util/random.h"
#include "verify/edges.h"

/* Every case is tried. */
#define MAX_CASES 1e9

/* What is known of one router, each for the set of failures with that number. */
struct known {
    struct walk walks[2]; /* toward it: as routed, and by the tables that carry to a stand-in */
    uint64_t walked[2];
    distance_t *from, *heard, *to; /* over the tables' graph; past Sidestep's routers; toward it */
    uint64_t measured_from, measured_to;
    distance_t *intact; /* toward it, with nothing failed */
};

struct prover {
    const struct topology *topology;
    const struct verify_options *options;
    struct network *networks[2]; /* as `walks` */
    struct graph *hearing;
    struct outage outage;
    uint64_t number;
    candidate_vec all, working;
    struct known *known;
    uint8_t *fates; /* by router, for follow_kernels: an outcome plus 1 */
    struct upstream_proof *proof;
};

static enum case_outcome travel(struct prover *prover, bool to_stand_in, uint32_t from, uint32_t to)
{
    struct known *known = &prover->known[to];
    struct walk *walk = &known->walks[to_stand_in];
    struct network *network = prover->networks[to_stand_in];

    if (from == to)
        return OUTCOME_DELIVERED;
    if (!known->walked[to_stand_in])
        walk_init(walk, network,
                  destinations_at(network->topology, &(destination_vec){0}, to,
                                  to_stand_in ? 4 : prover->options->version));
    if (known->walked[to_stand_in] != prover->number)
        walk_begin(walk, prover->outage.down);
    known->walked[to_stand_in] = prover->number;
    return walk_from(walk, states_sent(&walk->states, from, 0)).outcome;
}

static distance_t *room_for(const struct prover *prover, distance_t **distances)
{
    return *distances = *distances ?: xcalloc(prover->topology->routers.count, sizeof **distances);
}

static const struct known *measure_from(struct prover *prover, uint32_t router)
{
    struct known *known = &prover->known[router];

    if (known->measured_from != prover->number) {
        graph_distances_from(prover->networks[1]->graph, router, prover->outage.down,
                             room_for(prover, &known->from));
        graph_distances_from(prover->hearing, router, prover->outage.down,
                             room_for(prover, &known->heard));
    }
    known->measured_from = prover->number;
    return known;
}

static bool reaches(struct prover *prover, uint32_t from, uint32_t to)
{
    struct known *known = &prover->known[to];

    if (known->measured_to != prover->number)
        graph_distances_to(prover->networks[0]->graph, to, prover->outage.down,
                           room_for(prover, &known->to));
    known->measured_to = prover->number;
    return known->to[from] != UNREACHABLE;
}

static bool runs_sidestep(const struct prover *prover, uint32_t router)
{
    return router_runs_sidestep(&prover->topology->routers.at[router]);
}

/* ROUTER sends the packet to the stand-in of its choice, among those whose adverts reach it. */
static enum case_outcome divert(struct prover *prover, uint32_t router, uint16_t group)
{
    if (!runs_sidestep(prover, router))
        return OUTCOME_DROPPED;
    const struct known *known = measure_from(prover, router);
    candidate_vec heard = {0};

    vec_each (candidate, &prover->working) {
        if (runs_sidestep(prover, candidate->router) &&
            known->heard[candidate->router] != UNREACHABLE)
            vec_push(&heard, *candidate);
    }
    const struct candidate *chosen = stand_in_choose(prover->topology, known->from, &heard, group);
    enum case_outcome outcome =
        chosen ? travel(prover, true, router, chosen->router) : OUTCOME_DROPPED;

    vec_free(&heard);
    return outcome;
}

/* Only the first group of a dead BORDER is stood in for, and only by routers that had heard of it.
 */
static enum case_outcome divert_for_dead(struct prover *prover, uint32_t router, uint32_t border,
                                         uint16_t group)
{
    distance_t *before = xcalloc(prover->topology->routers.count, sizeof *before);
    const struct candidate *first = NULL;

    vec_each (candidate, &prover->all)
        first = !first && candidate->router == border ? candidate : first;
    graph_distances_from(prover->hearing, router, NULL, before);
    bool knows = runs_sidestep(prover, border) && before[border] != UNREACHABLE;

    free(before);
    return knows && first && first->group == group ? divert(prover, router, group)
                                                   : OUTCOME_DROPPED;
}

/* Where routers guard, the kernels send the packet on toward a border router that is cut off, and
 * only a guard that has lost a border router as its neighbour moves it. */
static enum case_outcome follow_kernels(struct prover *prover, uint32_t router,
                                        const struct candidate *chosen)
{
    const struct graph *graph = prover->networks[0]->graph;
    struct known *border = &prover->known[chosen->router];
    enum case_outcome worst = OUTCOME_DELIVERED;

    if (prover->fates[router])
        return prover->fates[router] - 1;
    if (!border->intact)
        graph_distances_to(graph, chosen->router, NULL, room_for(prover, &border->intact));
    prover->fates[router] = OUTCOME_LOOPED + 1;
    if (border->intact[router] == UNREACHABLE)
        worst = OUTCOME_DROPPED;
    graph_each_arc (arc, graph, router) {
        uint32_t next = graph->arcs[arc].to;
        enum case_outcome outcome = OUTCOME_DELIVERED;

        if (!graph_arc_is_shortest(graph, arc, border->intact))
            continue;
        if (!prover->outage.down[arc_link(arc)]) {
            outcome = follow_kernels(prover, next, chosen);
        } else if (runs_sidestep(prover, router) && runs_sidestep(prover, next) &&
                   measure_from(prover, router)->from[next] != UNREACHABLE) {
            outcome = travel(prover, true, router, next) ?: follow_kernels(prover, next, chosen);
        } else {
            outcome = divert_for_dead(prover, router, next, chosen->group);
        }
        worst = MAX(worst, outcome);
    }
    prover->fates[router] = worst + 1;
    return worst;
}

static bool works(const struct prover *prover, const struct candidate *upstream)
{
    return !prover->outage.down[edge_place(prover->topology, upstream->router, upstream->which)];
}

static enum case_outcome send(struct prover *prover, uint32_t from, const struct candidate *chosen)
{
    if (reaches(prover, from, chosen->router))
        return travel(prover, false, from, chosen->router)
                   ?: works(prover, chosen) ? OUTCOME_DELIVERED
                                            : divert(prover, chosen->router, chosen->group);
    if (!prover->networks[0]->guards)
        return divert_for_dead(prover, from, chosen->router, chosen->group);
    memset(prover->fates, 0, prover->topology->routers.count);
    return follow_kernels(prover, from, chosen);
}

static void count_case(struct prover *prover, uint32_t from, const struct candidate *chosen)
{
    const struct risk_set *failed = &prover->outage.failed;
    struct verification *result = &prover->proof->result;
    struct tally *tallies[] = {&result->tallies[failed->count], &result->total};
    enum case_outcome outcome = send(prover, from, chosen);
    bool connected = outcome == OUTCOME_DELIVERED;

    vec_each (other, &prover->working)
        connected |= other->group == chosen->group && reaches(prover, from, other->router);
    for (size_t i = 0; i < ARRAY_SIZE(tallies); i++) {
        tallies[i]->cases++;
        tallies[i]->connected += connected;
        tallies[i]->outcomes[outcome]++;
    }
    if (!connected || outcome == OUTCOME_DELIVERED || result->counterexample.found)
        return;
    result->counterexample =
        (struct failure_case){true, from, chosen->router, *failed, .outcome = outcome};
    prover->proof->edge = chosen->which;
}

static void begin_set(struct prover *prover)
{
    prover->number++;
    prover->working.count = 0;
    vec_each (upstream, &prover->all) {
        if (works(prover, upstream))
            vec_push(&prover->working, *upstream);
    }
}

/* With MORE failures, from the risk FIRST on. */
static void count_sets(struct prover *prover, uint32_t first, unsigned more)
{
    for (uint32_t risk = first; more && risk < prover->outage.risks->all.count; risk++) {
        outage_add(&prover->outage, risk);
        count_sets(prover, risk + 1, more - 1);
        outage_undo(&prover->outage);
    }
    if (more)
        return;
    begin_set(prover);
    vec_each (chosen, &prover->all) {
        for (uint32_t rank = 0; rank < prover->topology->routers.count; rank++)
            count_case(prover, prover->networks[0]->by_index[rank], chosen);
    }
}

static void count_samples(struct prover *prover, unsigned failures, uint64_t *random)
{
    for (uint32_t i = 0; i < prover->options->samples; i++) {
        struct risk_set failed;

        risks_draw(prover->outage.risks, failures, random, &failed);
        outage_set(&prover->outage, &failed);
        begin_set(prover);
        uint32_t rank = random_below(random, prover->topology->routers.count);

        count_case(prover, prover->networks[0]->by_index[rank],
                   &prover->all.at[random_below(random, prover->all.count)]);
    }
}

static void list_upstreams(struct prover *prover)
{
    for (uint32_t rank = 0; rank < prover->topology->routers.count; rank++) {
        uint32_t position = prover->networks[0]->by_index[rank];
        const struct router *router = &prover->topology->routers.at[position];

        vec_each (edge, &router->edges) {
            if (!edge->group)
                continue;
            uint16_t group = stand_in_group_id(edge->group);
            bool is_new = true;

            vec_each (other, &prover->all)
                is_new &= other->group != group;
            prover->proof->groups += is_new;
            vec_push(&prover->all, (struct candidate){position, group, edge - router->edges.at});
        }
    }
    prover->proof->upstreams = prover->all.count;
}

static int check_size(const struct prover *prover, const struct risks *risks, struct error *err)
{
    double cases = 0;

    if (prover->networks[0]->is_sliced)
        return fail_input(err, "a proof of upstreams needs all the tables at once; raise --memory");
    for (unsigned failures = 0; !prover->options->samples && failures <= prover->options->failures;
         failures++)
        cases += (double)risks_binomial(risks->all.count, failures) * prover->all.count *
                 prover->topology->routers.count;
    if (cases <= MAX_CASES)
        return 0;
    return fail_input(err,
                      "%u failures make too many cases with upstreams; ask for fewer, or add "
                      "--samples 1000000",
                      prover->options->failures);
}

static void count(struct prover *prover, const struct risks *risks)
{
    const uint32_t routers = prover->topology->routers.count;
    uint64_t random = prover->options->seed;

    prover->hearing = graph_new(prover->topology);
    for (uint32_t router = 0; router < routers; router++)
        prover->hearing->transit[router] = runs_sidestep(prover, router);
    prover->known = xcalloc(routers, sizeof *prover->known);
    prover->fates = xcalloc(routers, 1);
    outage_init(&prover->outage, risks);
    for (unsigned failures = 0; failures <= MIN(prover->options->failures, risks->all.count);
         failures++) {
        if (prover->options->samples)
            count_samples(prover, failures, &random);
        else
            count_sets(prover, 0, failures);
    }
    for (struct known *known = prover->known; known < prover->known + routers; known++) {
        for (unsigned i = 0; i < 2; i++) {
            if (known->walked[i])
                walk_free(&known->walks[i]);
        }
        free(known->from);
        free(known->heard);
        free(known->to);
        free(known->intact);
    }
    outage_free(&prover->outage);
    free(prover->fates);
    free(prover->known);
    graph_free(prover->hearing);
}

int upstream_proof_run(const struct proof *proof, struct upstream_proof *upstreams,
                       struct error *err)
{
    struct network *network = proof->network;
    struct prover prover = {network->topology,
                            &proof->result.options,
                            {network, network->guards ?: network},
                            .proof = upstreams};

    *upstreams = (struct upstream_proof){.result.options = *prover.options};
    list_upstreams(&prover);
    int result = prover.all.count ? check_size(&prover, proof->risks, err) : 0;

    if (prover.all.count && !result)
        count(&prover, proof->risks);
    vec_free(&prover.all);
    vec_free(&prover.working);
    return result ?: network_check_refusal(network, err);
}
