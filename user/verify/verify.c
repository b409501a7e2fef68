#include "verify/verify.h"

#include "util/random.h"
#include "verify/connectivity.h"
#include "verify/slices.h"
#include "verify/target.h"

/* The most steps that counting the connected cases may take; this many take some hours. */
#define MAX_WORK 2e12

/* GROUPS is NULL, here and below, where the targets are the routers. */
static uint64_t pair_count(const struct proof *proof, const group_vec *groups)
{
    uint64_t routers = proof->network->graph->router_count;

    return groups ? routers * groups->count : (routers - 1) * proof->ranks.count;
}

static int check_size(const struct proof *proof, const struct verify_options *options,
                      struct error *err)
{
    double cases = 0;

    for (unsigned failures = 0; !options->samples && failures <= options->failures; failures++) {
        cases += (double)(pair_count(proof, NULL) + pair_count(proof, &proof->groups)) *
                 (double)risks_binomial(proof->risks->all.count, failures);
        if (cases >= (double)INT64_MAX ||
            connectivity_work(proof->network->graph, proof->risks, failures) > MAX_WORK)
            return fail_input(err,
                              "%u failures make too many cases to count in this network; "
                              "ask for at most %u, or add --samples 1000000",
                              options->failures, failures - 1);
    }
    return 0;
}

struct run {
    const struct proof *proof;
    struct verify_options options;
    const group_vec *groups;
    uint32_t targets;                    /* ranks are below this */
    u32_vec ranks;                       /* those that count */
    struct verification *parts;          /* by the target's rank */
    uint32_t (*samples)[MAX_FAILED + 1]; /* likewise */
    enum case_outcome sought;            /* as a counterexample */
    _Atomic uint32_t first_loss;         /* the lowest rank with a counterexample */
};

static void start_target(struct run *run, uint32_t rank, struct target *target, const char *doing)
{
    const struct proof *proof = run->proof;

    progress_report(run->options.progress, doing, (double)rank / run->targets);
    if (run->groups)
        target_init_group(target, proof->network, proof->risks, &run->groups->at[rank],
                          &run->options);
    else
        target_init(target, proof->network, proof->risks, &proof->steered,
                    proof->network->by_index[rank], &run->options);
}

static bool count_target(void *context, uint32_t rank)
{
    struct run *run = context;
    struct target target;

    start_target(run, rank, &target, scheme_names[run->proof->network->topology->settings.scheme]);
    if (run->samples)
        target_sample(&target, run->samples[rank]);
    else
        target_explore(&target, NULL);
    run->parts[rank] = target.result;
    target_free(&target);
    return true;
}

struct first_loss {
    struct loss_listener listener;
    struct failure_case *loss;
};

static bool keep_first(struct loss_listener *self, const struct failure_case *loss)
{
    *((struct first_loss *)self)->loss = *loss;
    return false;
}

static bool search_target(void *context, uint32_t rank)
{
    struct run *run = context;
    struct verification *part = &run->parts[rank];
    struct first_loss first = {{run->sought, keep_first}, &part->counterexample};
    struct target target;

    if (rank > run->first_loss)
        return false;
    start_target(run, rank, &target, "finding a counterexample");
    target_explore(&target, &first.listener);
    target_free(&target);
    /* A race here costs time only: the lowest rank is never skipped. */
    if (part->counterexample.found && rank < run->first_loss)
        run->first_loss = rank;
    return !part->counterexample.found;
}

/* Telling a lost case from one that is cut off takes a search of the graph, so that is left until
 * the counts show that there is one to find. A loop is preferred, as the worse fault. */
static void find_counterexample(struct run *run, unsigned failures)
{
    u32_vec ranks = {0};

    run->options.failures = failures;
    for (run->sought = OUTCOME_LOOPED; run->sought && run->first_loss == NONE; run->sought--) {
        ranks.count = 0;
        vec_each (rank, &run->ranks) {
            if (run->parts[*rank].tallies[failures].outcomes[run->sought])
                vec_push(&ranks, *rank);
        }
        slices_run(run->proof, run->groups, &ranks, search_target, run);
    }
    vec_free(&ranks);
}

static uint64_t count_connected(const struct run *run, unsigned failures)
{
    const struct network *network = run->proof->network;
    u32_vec routers = {0};

    if (run->ranks.count == run->targets)
        return connectivity_count(network->graph, run->proof->risks, run->groups, failures,
                                  run->options.progress);
    vec_each (rank, &run->ranks)
        vec_push(&routers, network->by_index[*rank]);
    uint64_t connected =
        connectivity_count_toward(network->graph, run->proof->risks, &routers, failures);

    vec_free(&routers);
    return connected;
}

/* Returns the counts that the targets do not have. */
static struct verification complete_counts(struct run *run)
{
    struct verification counts = {0};
    unsigned most = run->options.failures;

    for (unsigned failures = 0; failures <= most; failures++) {
        struct tally *tally = &counts.tallies[failures];
        uint64_t delivered = 0;

        tally->cases = pair_count(run->proof, run->groups) *
                       risks_binomial(run->proof->risks->all.count, failures);
        tally->connected = count_connected(run, failures);
        vec_each (rank, &run->ranks)
            delivered += run->parts[*rank].tallies[failures].outcomes[OUTCOME_DELIVERED];
        if (delivered != tally->connected)
            find_counterexample(run, failures);
    }
    return counts;
}

/* Draws each sample's target. The target draws the rest. */
static void deal_samples(struct run *run)
{
    uint64_t random = run->options.seed;

    run->samples = xcalloc(run->targets, sizeof *run->samples);
    for (unsigned failures = 0; failures <= run->options.failures; failures++) {
        bool has_cases =
            pair_count(run->proof, run->groups) && failures <= run->proof->risks->all.count;

        for (uint32_t i = 0; has_cases && i < run->options.samples; i++)
            run->samples[run->ranks.at[random_below(&random, run->ranks.count)]][failures]++;
    }
}

u32_vec proof_spread_ranks(uint32_t count, uint32_t most)
{
    uint64_t taken = most && most < count ? most : count;
    u32_vec ranks = {0};

    for (uint64_t i = 0; i < taken; i++)
        vec_push(&ranks, i * count / taken);
    return ranks;
}

static void verify(const struct proof *proof, const group_vec *groups,
                   const struct verify_options *options, struct verification *result)
{
    uint32_t targets = groups ? groups->count : proof->network->graph->router_count;
    struct run run = {.proof = proof,
                      .options = *options,
                      .groups = groups,
                      .targets = targets,
                      .ranks = proof_spread_ranks(targets, groups ? 0 : options->targets),
                      .parts = xcalloc(targets, sizeof *run.parts),
                      .first_loss = NONE};

    *result = (struct verification){.options = *options};
    if (options->samples && run.ranks.count)
        deal_samples(&run);
    slices_run(proof, groups, &run.ranks, count_target, &run);
    if (!options->samples && targets) {
        struct verification counts = complete_counts(&run);

        verification_add(result, &counts);
    }
    vec_each (rank, &run.ranks)
        verification_add(result, &run.parts[*rank]);
    vec_free(&run.ranks);
    free(run.parts);
    free(run.samples);
}

int proof_prepare(const struct topology *topology, const struct verify_options *options,
                  struct proof *proof, struct error *err)
{
    *proof = (struct proof){.version = options->version};
    if (slices_check(topology, options, err))
        return -1;
    proof->network =
        network_new_on_terms(topology, &(struct compile_terms){.scheme = options->scheme}, err);
    if (!proof->network)
        return -1;
    proof->risks = risks_new(proof->network, options->kinds);
    proof->steered = destinations_steered(topology);
    proof->ranks = proof_spread_ranks(topology->routers.count, options->targets);
    if (!options->routers_only)
        proof->groups = destinations_shared(topology, &proof->steered);
    return check_size(proof, options, err) ?: slices_prepare(proof, options, err);
}

int proof_run(const struct topology *topology, const struct verify_options *options,
              struct proof *proof, struct error *err)
{
    if (proof_prepare(topology, options, proof, err))
        return -1;
    verify(proof, NULL, options, &proof->result);
    verify(proof, &proof->groups, options, &proof->shared);
    return network_check_refusal(proof->network, err);
}

void proof_free(struct proof *proof)
{
    destinations_free_groups(&proof->groups);
    vec_free(&proof->steered);
    vec_free(&proof->ranks);
    risks_free(proof->risks);
    network_free(proof->network);
}

uint64_t proof_shared_prefixes(const struct proof *proof)
{
    uint64_t count = 0;

    vec_each (group, &proof->groups)
        count += group->exits->prefix_count;
    return count;
}
