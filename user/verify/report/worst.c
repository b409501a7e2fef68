#include "verify/report/worst.h"

#include <math.h>
#include <string.h>

#include "verify/slices.h"
#include "verify/target.h"

/* How many cases to search for candidates, and how many candidates to count in full. */
#define SEARCH_CASES 4e9
#define MAX_CANDIDATES 24
#define FLOWS_TO_TRY 64

struct worst_search {
    struct loss_listener listener;
    const struct proof *proof;
    struct verify_options options;
    pthread_mutex_t noting; /* guards the next two */
    struct dict seen;
    bad_set_vec sets;
    _Atomic uint64_t lost[MAX_CANDIDATES];
};

/* Threads note their losses in any order, which must not decide the example. */
static bool is_better_example(const struct network *network, const struct failure_case *a,
                              const struct failure_case *b)
{
    const struct router *routers = network->topology->routers.at;

    return (COMPARE(a->outcome, b->outcome)
                ?: COMPARE(routers[b->to].index, routers[a->to].index)) > 0;
}

static bool note_loss(struct loss_listener *self, const struct failure_case *loss)
{
    struct worst_search *search = (struct worst_search *)self;
    struct risk_set key = loss->failed;
    bool added;

    qsort(key.at, key.count, sizeof *key.at, compare_u32);
    pthread_mutex_lock(&search->noting);
    uint32_t number = dict_add(&search->seen, key.at, key.count * sizeof *key.at, &added);
    if (added)
        vec_push(&search->sets, (struct bad_set){.example = *loss});
    if (is_better_example(search->proof->network, loss, &search->sets.at[number].example))
        search->sets.at[number].example = *loss;
    search->sets.at[number].lost++;
    pthread_mutex_unlock(&search->noting);
    return true;
}

static void start_target(const struct worst_search *search, uint32_t rank, struct target *target)
{
    struct network *network = search->proof->network;

    progress_report(search->options.progress, "ranking failures", -1);
    target_init(target, network, search->proof->risks, &search->proof->steered,
                network->by_index[rank], &search->options);
}

static bool note_losses(void *context, uint32_t rank)
{
    struct worst_search *search = context;
    struct target target;

    start_target(search, rank, &target);
    target_explore(&target, &search->listener);
    target_free(&target);
    return true;
}

static void find_candidates(struct worst_search *search)
{
    uint32_t routers = search->proof->network->graph->router_count;
    double sets = (double)risks_binomial(search->proof->risks->all.count, search->options.failures);
    uint32_t targets = fmin(routers, SEARCH_CASES / routers / sets);
    u32_vec ranks = {0};

    for (uint64_t i = 0; i < targets; i++)
        vec_push(&ranks, i * routers / targets);
    slices_run(search->proof, NULL, &ranks, note_losses, search);
    vec_free(&ranks);
    if (!search->sets.count)
        note_loss(&search->listener, &search->proof->result.counterexample);
}

static bool count_losses(void *context, uint32_t rank)
{
    struct worst_search *search = context;
    struct target target;

    start_target(search, rank, &target);
    for (uint32_t i = 0; i < search->sets.count; i++) {
        outage_set(&target.outage, &search->sets.at[i].example.failed);
        walk_begin(&target.walk, target.outage.down);
        vec_each (source, &target.sources) {
            if (walk_from(&target.walk, target.starts[*source]).outcome != OUTCOME_DELIVERED &&
                target_is_reachable(&target, *source))
                search->lost[i]++;
        }
    }
    target_free(&target);
    return true;
}

static int compare_sets(const void *left, const void *right)
{
    const struct bad_set *a = left, *b = right;

    return COMPARE(b->lost, a->lost)
               ?: memcmp(a->example.failed.at, b->example.failed.at,
                         a->example.failed.count * sizeof *a->example.failed.at);
}

static void keep_worst(bad_set_vec *sets, unsigned count)
{
    vec_sort(sets, compare_sets);
    if (sets->count > count)
        sets->count = count;
}

bad_set_vec worst_sets(const struct proof *proof, unsigned count)
{
    if (!proof->result.counterexample.found)
        return (bad_set_vec){0};
    struct worst_search search = {.listener = {OUTCOME_DROPPED, note_loss},
                                  .proof = proof,
                                  .options = proof->result.options,
                                  .noting = PTHREAD_MUTEX_INITIALIZER};

    search.options.failures = proof->result.counterexample.failed.count;
    find_candidates(&search);
    keep_worst(&search.sets, MAX_CANDIDATES);
    slices_run(proof, NULL, &proof->ranks, count_losses, &search);
    for (uint32_t i = 0; i < search.sets.count; i++)
        search.sets.at[i].lost = search.lost[i];
    keep_worst(&search.sets, count);
    dict_free(&search.seen);
    return search.sets;
}

void worst_trace(const struct proof *proof, const struct failure_case *shown, const bool *down,
                 bool by_cost, struct trace *trace)
{
    struct trace_request request = {
        .from = shown->from, .to = shown->to, .address = shown->address, .down = down};
    /* The network is compiled and the engine native, so nothing can fail. */
    struct error unused;
    struct trace other;

    if (shown->to != NONE)
        request.address.version = proof->result.options.version;
    slices_load_case(proof, shown);
    trace_packet(proof->network, &request, trace, &unused);
    while (shown->outcome == OUTCOME_DELIVERED && ++request.flow <= FLOWS_TO_TRY) {
        trace_packet(proof->network, &request, &other, &unused);
        if (by_cost ? other.cost > trace->cost : other.depth.segments > trace->depth.segments) {
            trace_free(trace);
            *trace = other;
        } else {
            trace_free(&other);
        }
    }
}
