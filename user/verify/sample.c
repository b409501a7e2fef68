/* Estimates the counts from cases drawn uniformly and independently. */
#include <math.h>

#include "util/random.h"
#include "verify/target.h"

static void sample_case(struct target *target, unsigned failures, uint64_t *random)
{
    uint32_t source = target->sources.at[random_below(random, target->sources.count)];
    struct verification *result = &target->result;
    struct risk_set failed;

    risks_draw(target->outage.risks, failures, random, &failed);
    outage_set(&target->outage, &failed);
    walk_begin(&target->walk, target->outage.down);

    struct prospect prospect = walk_from(&target->walk, target->starts[source]);
    bool delivered = prospect.outcome == OUTCOME_DELIVERED;
    bool connected = delivered || target_is_reachable(target, source);

    target_count(target, source, &prospect, failures, 1);
    result->tallies[failures].cases++;
    result->tallies[failures].connected += connected;
    if (connected && !delivered && !result->counterexample.found)
        result->counterexample = target_case(target, source, prospect.outcome);
}

void target_sample(struct target *target, const uint32_t *counts)
{
    const struct verify_options *options = &target->result.options;
    uint64_t seed = (uint64_t)options->seed << 32 | target->seed;
    uint64_t random = random_next(&seed);

    for (unsigned failures = 0; failures <= options->failures; failures++) {
        for (uint32_t i = 0; i < counts[failures]; i++)
            sample_case(target, failures, &random);
    }
}

/* Wilson's score interval, which stays honest when nearly every sample is a hit. */
struct interval sample_confidence_interval(uint64_t hits, uint64_t trials)
{
    const double z = 1.959964;
    double n = (double)trials, k = (double)hits;

    if (!trials)
        return (struct interval){0, 1};
    double centre = (k + z * z / 2) / (n + z * z);
    double margin = z * sqrt(k * (n - k) / n + z * z / 4) / (n + z * z);
    return (struct interval){hits ? centre - margin : 0, hits < trials ? centre + margin : 1};
}
