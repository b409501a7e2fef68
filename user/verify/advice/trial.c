#include "verify/advice/trial.h"

#include <math.h>
#include <string.h>

#define FEWEST_TARGETS 32

static uint32_t position_of(const struct topology *topology, const struct risk *risk)
{
    uint32_t group = 0;

    if (risk->kind == RISK_LINK)
        return topology_find_link(topology, risk->name, NULL);
    if (risk->kind == RISK_ROUTER)
        return topology_find_router(topology, risk->name, NULL);
    while (strcmp(topology->srlgs.at[group].name, risk->name) != 0)
        group++;
    return group;
}

static struct trial sum_up(const struct proof *proof, unsigned failures)
{
    const struct tally *intact = proof->result.tallies, *tally = &intact[failures];
    const struct failure_case *example = &proof->result.counterexample;
    uint64_t delivered = tally->outcomes[OUTCOME_DELIVERED];
    uint64_t at_best =
        intact->outcomes[OUTCOME_DELIVERED] * risks_binomial(proof->risks->all.count, failures);
    struct trial trial = {proof->risks->all.count,
                          proof->ranks.count,
                          tally->cases,
                          tally->connected,
                          tally->connected - delivered,
                          at_best > delivered ? at_best - delivered : 0,
                          example->from,
                          example->to,
                          {.count = example->failed.count}};

    for (unsigned i = 0; i < example->failed.count; i++)
        trial.failed.at[i] =
            position_of(proof->network->topology, &proof->risks->all.at[example->failed.at[i]]);
    return trial;
}

int trial_run(const struct topology *topology, const struct verify_options *asked,
              enum risk_kind kind, unsigned failures, struct trial *trial, struct error *err)
{
    struct verify_options options = *asked;
    struct proof proof;

    options.failures = failures;
    options.kinds = 1 << kind;
    options.samples = 0;
    options.routers_only = options.deliveries_only = true;
    int status = proof_run(topology, &options, &proof, err);

    if (!status)
        *trial = sum_up(&proof, failures);
    proof_free(&proof);
    return status;
}

uint32_t trial_targets(const struct topology *topology, double pairs)
{
    double routers = topology->routers.count;

    return (uint32_t)fmin(routers, fmax(FEWEST_TARGETS, pairs / routers));
}
