#include "verify/verify.h"

#include "util/parallel.h"
#include "util/random.h"
#include "verify/connectivity.h"
#include "verify/target.h"

/* The most steps that counting the connected cases may take; this many take some hours. */
#define MAX_WORK 2e12

/* GROUPS is NULL, here and below, where the targets are the routers. */
static uint64_t pair_count(const struct network *network, const group_vec *groups)
{
    uint64_t routers = network->graph->router_count;

    return routers * (groups ? groups->count : routers - 1);
}

static int check_size(const struct network *network, const struct risks *risks,
                      const group_vec *groups, const struct verify_options *options,
                      struct error *err)
{
    double cases = 0;

    for (unsigned failures = 0; !options->samples && failures <= options->failures; failures++) {
        cases += (double)(pair_count(network, NULL) + pair_count(network, groups)) *
                 (double)risks_binomial(risks->all.count, failures);
        if (cases >= (double)INT64_MAX ||
            connectivity_work(network->graph, risks, failures) > MAX_WORK)
            return fail_input(err,
                              "%u failures make too many cases to count in this network; "
                              "ask for at most %u, or add --samples 1000000",
                              options->failures, failures - 1);
    }
    return 0;
}

struct run {
    struct network *network;
    const struct risks *risks;
    struct verify_options options;
    const destination_vec *steered;
    const group_vec *groups;
    uint32_t targets;
    struct verification *parts;          /* by the target's rank */
    uint32_t (*samples)[MAX_FAILED + 1]; /* likewise */
    enum case_outcome sought;            /* as a counterexample */
    _Atomic uint32_t first_loss;         /* the lowest rank with a counterexample */
};

static void start_target(struct run *run, uint32_t rank, struct target *target, const char *doing)
{
    progress_report(run->options.progress, doing, (double)rank / run->targets);
    if (run->groups)
        target_init_group(target, run->network, run->risks, &run->groups->at[rank], &run->options);
    else
        target_init(target, run->network, run->risks, run->steered, run->network->by_index[rank],
                    &run->options);
}

static void count_target(void *context, uint32_t rank, unsigned worker)
{
    struct run *run = context;
    struct target target;

    (void)worker;
    start_target(run, rank, &target, scheme_names[run->network->topology->settings.scheme]);
    if (run->samples)
        target_sample(&target, run->samples[rank]);
    else
        target_explore(&target, NULL);
    run->parts[rank] = target.result;
    target_free(&target);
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

static void search_target(void *context, uint32_t rank, unsigned worker)
{
    struct run *run = context;
    struct verification *part = &run->parts[rank];
    const uint64_t *outcomes = part->tallies[run->options.failures].outcomes;
    struct first_loss first = {{run->sought, keep_first}, &part->counterexample};
    struct target target;

    (void)worker;
    if (rank > run->first_loss || !outcomes[run->sought])
        return;
    start_target(run, rank, &target, "finding a counterexample");
    target_explore(&target, &first.listener);
    target_free(&target);
    /* A race here costs time only: the lowest rank is never skipped. */
    if (part->counterexample.found && rank < run->first_loss)
        run->first_loss = rank;
}

/* Telling a lost case from one that is cut off takes a search of the graph, so that is left until
 * the counts show that there is one to find. A loop is preferred, as the worse fault. */
static void find_counterexample(struct run *run, unsigned failures)
{
    run->options.failures = failures;
    for (run->sought = OUTCOME_LOOPED; run->sought && run->first_loss == NONE; run->sought--)
        parallel_for(run->targets, search_target, run);
}

/* Returns the counts that the targets do not have. */
static struct verification complete_counts(struct run *run)
{
    const struct graph *graph = run->network->graph;
    struct verification counts = {0};
    unsigned most = run->options.failures;

    for (unsigned failures = 0; failures <= most; failures++) {
        struct tally *tally = &counts.tallies[failures];
        uint64_t delivered = 0;

        tally->cases =
            pair_count(run->network, run->groups) * risks_binomial(run->risks->all.count, failures);
        tally->connected =
            connectivity_count(graph, run->risks, run->groups, failures, run->options.progress);
        for (uint32_t rank = 0; rank < run->targets; rank++)
            delivered += run->parts[rank].tallies[failures].outcomes[OUTCOME_DELIVERED];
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
        bool has_cases = pair_count(run->network, run->groups) && failures <= run->risks->all.count;

        for (uint32_t i = 0; has_cases && i < run->options.samples; i++)
            run->samples[random_below(&random, run->targets)][failures]++;
    }
}

static void verify(const struct proof *proof, const destination_vec *steered,
                   const group_vec *groups, const struct verify_options *options,
                   struct verification *result)
{
    uint32_t targets = groups ? groups->count : proof->network->graph->router_count;
    struct run run = {.network = proof->network,
                      .risks = proof->risks,
                      .options = *options,
                      .steered = steered,
                      .groups = groups,
                      .targets = targets,
                      .parts = xcalloc(targets, sizeof *run.parts),
                      .first_loss = NONE};

    *result = (struct verification){.options = *options};
    if (options->samples)
        deal_samples(&run);
    parallel_for(targets, count_target, &run);
    if (!options->samples && targets) {
        struct verification counts = complete_counts(&run);

        verification_add(result, &counts);
    }
    for (uint32_t rank = 0; rank < targets; rank++)
        verification_add(result, &run.parts[rank]);
    free(run.parts);
    free(run.samples);
}

int proof_run(const struct topology *topology, const struct verify_options *options,
              struct proof *proof, struct error *err)
{
    *proof = (struct proof){.network = network_new(topology, err)};
    if (!proof->network)
        return -1;
    destination_vec steered = destinations_steered(topology);

    proof->risks = risks_new(proof->network, options->kinds);
    proof->groups = destinations_shared(topology, &steered);
    int status = check_size(proof->network, proof->risks, &proof->groups, options, err)
                     ?: network_compile(proof->network, options->progress, err);
    if (!status) {
        verify(proof, &steered, NULL, options, &proof->result);
        verify(proof, &steered, &proof->groups, options, &proof->shared);
    }
    vec_free(&steered);
    return status;
}

void proof_free(struct proof *proof)
{
    destinations_free_groups(&proof->groups);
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
