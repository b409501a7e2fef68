#include "verify/transition.h"

#include <string.h>
#include <sys/param.h>

#include "graph/history.h"
#include "topology/successor.h"
#include "util/parallel.h"
#include "verify/mixture.h"

const char *const tables_age_names[] = {"old", "settling", "new", NULL};

/* One of the table sets that routers go through. */
struct age {
    const struct topology *topology;
    struct network *network;
    bool *down; /* by link */
};

/* The cases that end at one router. */
struct part {
    uint64_t cases, connected, lost;
    uint64_t outcomes[OUTCOME_COUNT];
    enum case_outcome worst; /* of the connected ones, with its way */
    mixture_way way;
};

struct run {
    const struct transition_options *options;
    struct age ages[TABLES_AGES];
    destination_vec steered; /* in the new topology */
    struct mixture mixture;
    struct part *parts; /* by the target's rank in the new topology */
};

static const struct topology *newest(const struct run *run)
{
    return run->ages[TABLES_NEW].topology;
}

/* A router of the new topology in another one, or NONE. */
static uint32_t namesake(const struct run *run, uint32_t router, const struct topology *other)
{
    return router == NONE ? NONE
                          : topology_router_of_index(other, newest(run)->routers.at[router].index);
}

static destination_vec destinations_in(const struct run *run, const destination_vec *all,
                                       const struct topology *topology)
{
    destination_vec list = {0};

    vec_each (destination, all) {
        vec_push(&list, *destination);
        vec_last(&list)->from = namesake(run, destination->from, topology);
        vec_last(&list)->to = namesake(run, destination->to, topology);
    }
    return list;
}

static distance_t *distances_in(const struct run *run, enum tables_age which, uint32_t target)
{
    const struct age *age = &run->ages[which];
    distance_t *distance = xcalloc(age->topology->routers.count, sizeof *distance);

    graph_distances_to(age->network->graph, namesake(run, target, age->topology), age->down,
                       distance);
    return distance;
}

static void count_case(const struct run *run, struct part *part, struct mixture_search *search,
                       const destination_vec *destinations, uint32_t source, bool connected)
{
    enum case_outcome worst = OUTCOME_DELIVERED;
    mixture_way way = {0};

    for (uint32_t i = 0; i < destinations->count; i++) {
        if (destinations->at[i].from != NONE && destinations->at[i].from != source)
            continue;
        enum case_outcome outcome =
            mixture_worst(search, newest(run)->routers.at[source].index, i, &way);

        worst = MAX(worst, outcome);
        if (connected && outcome > part->worst) {
            vec_free(&part->way);
            part->way = way;
            part->worst = outcome;
            way = (mixture_way){0};
        }
    }
    vec_free(&way);
    part->cases++;
    part->connected += connected;
    part->outcomes[worst]++;
    part->lost += connected && worst != OUTCOME_DELIVERED;
}

static void count_target(void *context, uint32_t rank, unsigned worker)
{
    struct run *run = context;
    const struct topology *old = run->ages[TABLES_OLD].topology;
    const struct network *network = run->ages[TABLES_NEW].network;
    uint32_t target = network->by_index[rank], routers = newest(run)->routers.count;
    destination_vec by_side[SIDES];

    (void)worker;
    if (namesake(run, target, old) == NONE)
        return;
    progress_report(run->options->progress, "mixing tables", (double)rank / routers);
    destination_vec all =
        destinations_at(newest(run), &run->steered, target, run->options->version);
    for (enum side side = 0; side < SIDES; side++)
        by_side[side] = destinations_in(run, &all, run->mixture.networks[side]->topology);
    struct mixture_search *search = mixture_search_new(&run->mixture, by_side);
    distance_t *before = distances_in(run, TABLES_OLD, target);
    distance_t *after = distances_in(run, TABLES_NEW, target);

    for (uint32_t i = 0; i < routers; i++) {
        uint32_t source = network->by_index[i], was = namesake(run, source, old);

        if (source != target && was != NONE)
            count_case(run, &run->parts[rank], search, &all, source,
                       before[was] != UNREACHABLE && after[source] != UNREACHABLE);
    }
    free(before);
    free(after);
    mixture_search_free(search);
    vec_free(&all);
}

static void keep_example(const struct run *run, uint32_t rank, struct transition_stage *stage,
                         struct pool *names)
{
    const struct part *part = &run->parts[rank];

    stage->outcome = part->worst;
    stage->way.count = 0;
    vec_each (hop, &part->way) {
        const struct topology *topology = run->mixture.networks[hop->side]->topology;

        vec_push(&stage->way,
                 (struct transition_hop){
                     pool_strdup(names, topology->routers.at[hop->router].name),
                     hop->arc == NONE
                         ? NULL
                         : pool_strdup(names, arc_remote_link(topology, hop->arc)->name),
                     hop->side == SIDE_BEFORE ? stage->before : stage->after, hop->side_matters});
    }
    stage->from = stage->way.at[0].router;
    stage->to = newest(run)->routers.at[run->ages[TABLES_NEW].network->by_index[rank]].name;
}

static void prove_stage(struct run *run, enum tables_age before, enum tables_age after,
                        struct transition *result)
{
    struct transition_stage *stage = &result->stages[result->stage_count++];
    uint32_t routers = newest(run)->routers.count;

    *stage = (struct transition_stage){.before = before, .after = after};
    run->mixture =
        (struct mixture){{run->ages[before].network, run->ages[after].network},
                         .down = {run->ages[before].down, run->ages[after].down},
                         .lingers = {before == TABLES_SETTLING, after == TABLES_SETTLING}};
    run->parts = xcalloc(routers, sizeof *run->parts);
    mixture_match(&run->mixture);
    parallel_for(routers, count_target, run);
    for (uint32_t rank = 0; rank < routers; rank++) {
        struct part *part = &run->parts[rank];

        stage->cases += part->cases;
        stage->connected += part->connected;
        stage->lost += part->lost;
        for (enum case_outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++)
            stage->outcomes[outcome] += part->outcomes[outcome];
        if (part->worst > stage->outcome)
            keep_example(run, rank, stage, &result->names);
        vec_free(&part->way);
    }
    free(run->parts);
    mixture_free(&run->mixture);
}

/* HISTORY is NULL but for the settling tables. */
static int compile_age(struct run *run, enum tables_age which, const struct topology *topology,
                       const struct history *history, struct error *err)
{
    struct age *age = &run->ages[which];

    age->topology = topology;
    age->down = xcalloc(topology->links.count, sizeof *age->down);
    age->network = network_new_on_terms(topology, &(struct compile_terms){.history = history}, err);
    if (!age->network)
        return -1;
    vec_each (name, &run->options->failed) {
        uint32_t link = topology_find_link(topology, *name, NULL);

        if (link != NONE)
            graph_mark_failed(age->network->graph, link, age->down);
    }
    age->network->repairs_on_demand = run->options->failed.count;
    return network_compile_if_room(age->network, run->options->progress, err);
}

/* A stock router does not settle: when it switches, it goes to the new paths. */
static void unsettle_stock_routers(struct run *run)
{
    struct fib **settling = run->ages[TABLES_SETTLING].network->images;

    for (uint32_t router = 0; router < newest(run)->routers.count; router++) {
        const struct fib *image = run->ages[TABLES_NEW].network->images[router];

        if (!router_runs_sidestep(&newest(run)->routers.at[router]))
            settling[router] =
                memcpy(xrealloc(settling[router], 1, image->size), image, image->size);
    }
}

static int check_transition(const struct topology *old, const struct topology *next,
                            const struct transition_options *options, struct error *err)
{
    if (old->settings.encap != next->settings.encap)
        return fail_at(err, next->file, 0,
                       "the encap differs from that of %s, and routers that disagree about it "
                       "cannot exchange traffic",
                       old->file);
    vec_each (name, &options->failed) {
        if (topology_find_link(next, *name, NULL) == NONE &&
            topology_find_link(old, *name, err) == NONE) {
            error_prefix(err, "--fail");
            return -1;
        }
    }
    return topology_check_successor(old, next, err);
}

int transition_prove(const struct topology *old, const struct topology *next,
                     const struct transition_options *options, struct transition *result,
                     struct error *err)
{
    *result = (struct transition){0};
    if (check_transition(old, next, options, err))
        return -1;

    struct run run = {options, .steered = destinations_steered(next)};
    struct history history = {0};

    history_add(&history, old);
    history_add(&history, next);
    bool failed = compile_age(&run, TABLES_OLD, old, NULL, err) ||
                  compile_age(&run, TABLES_NEW, next, NULL, err) ||
                  (options->settles && compile_age(&run, TABLES_SETTLING, next, &history, err));

    if (!failed && options->settles) {
        unsettle_stock_routers(&run);
        prove_stage(&run, TABLES_OLD, TABLES_SETTLING, result);
    }
    if (!failed)
        prove_stage(&run, options->settles ? TABLES_SETTLING : TABLES_OLD, TABLES_NEW, result);
    for (struct age *age = run.ages; age < run.ages + TABLES_AGES; age++) {
        result->on_demand += age->network ? age->network->added_on_demand : 0;
        network_free(age->network);
        free(age->down);
    }
    history_free(&history);
    vec_free(&run.steered);
    return failed ? -1 : 0;
}

void transition_free(struct transition *transition)
{
    for (unsigned i = 0; i < transition->stage_count; i++)
        vec_free(&transition->stages[i].way);
    pool_free(&transition->names);
}
