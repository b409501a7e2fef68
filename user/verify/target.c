#include "verify/target.h"

#include <sys/param.h>

#include "graph/reach.h"

void target_init(struct target *target, struct network *network, const struct risks *risks,
                 const destination_vec *steered, uint32_t router,
                 const struct verify_options *options)
{
    uint32_t count = network->graph->router_count;

    *target = (struct target){.router = router,
                              .network = network,
                              .starts = xcalloc(count, sizeof *target->starts),
                              .shortest = xcalloc(count, sizeof *target->shortest),
                              .reaches = xcalloc(count, sizeof *target->reaches),
                              .result.options = *options};
    walk_init(&target->walk, network,
              destinations_at(network->topology, steered, router, options->version));
    outage_init(&target->outage, risks);
    graph_distances_to(network->graph, router, NULL, target->shortest);
    for (uint32_t rank = 0; rank < count; rank++) {
        uint32_t source = network->by_index[rank];

        if (source == router)
            continue;
        vec_push(&target->sources, source);
        target->starts[source] = states_start(&target->walk.states, source);
    }
}

void target_free(struct target *target)
{
    walk_free(&target->walk);
    outage_free(&target->outage);
    vec_free(&target->sources);
    free(target->starts);
    free(target->shortest);
    free(target->reaches);
}

bool target_is_reachable(struct target *target, uint32_t source)
{
    if (target->reaches_walk != target->walk.number) {
        graph_reach(target->network->graph, target->outage.down, &target->router, 1,
                    target->reaches);
        target->reaches_walk = target->walk.number;
    }
    return target->reaches[source];
}

struct failure_case target_case(const struct target *target, uint32_t source,
                                enum case_outcome outcome)
{
    return (struct failure_case){true, source, target->router, target->outage.failed, outcome};
}

void target_count(struct target *target, uint32_t source, const struct prospect *prospect,
                  unsigned failures, uint64_t cases)
{
    struct verification *result = &target->result;
    struct tally *tally = &result->tallies[failures];

    tally->outcomes[prospect->outcome] += cases;
    if (prospect->outcome != OUTCOME_DELIVERED || !cases)
        return;
    depth_raise(&tally->depth, prospect->depth);
    if (prospect->depth.segments > result->total.depth.segments) {
        result->total.depth.segments = prospect->depth.segments;
        result->deepest = target_case(target, source, OUTCOME_DELIVERED);
    }
    if (!prospect->meets_failure)
        return;

    double stretch = (double)prospect->cost / (double)target->shortest[source];
    tally->rerouted += cases;
    tally->stretch_sum += stretch * (double)cases;
    tally->max_stretch = MAX(tally->max_stretch, stretch);
    if (stretch > result->total.max_stretch) {
        result->total.max_stretch = stretch;
        result->longest = target_case(target, source, OUTCOME_DELIVERED);
    }
}

static void tally_add(struct tally *sum, const struct tally *part)
{
    sum->cases += part->cases;
    sum->connected += part->connected;
    for (unsigned outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        sum->outcomes[outcome] += part->outcomes[outcome];
    depth_raise(&sum->depth, part->depth);
    sum->rerouted += part->rerouted;
    sum->stretch_sum += part->stretch_sum;
    sum->max_stretch = MAX(sum->max_stretch, part->max_stretch);
}

void verification_add(struct verification *sum, const struct verification *part)
{
    if (part->total.depth.segments > sum->total.depth.segments)
        sum->deepest = part->deepest;
    if (part->total.max_stretch > sum->total.max_stretch)
        sum->longest = part->longest;
    if (part->counterexample.found &&
        (!sum->counterexample.found ||
         part->counterexample.failed.count < sum->counterexample.failed.count))
        sum->counterexample = part->counterexample;
    for (unsigned failures = 0; failures <= sum->options.failures; failures++) {
        tally_add(&sum->tallies[failures], &part->tallies[failures]);
        tally_add(&sum->total, &part->tallies[failures]);
    }
}
