#include "verify/target.h"

#include <sys/param.h>

#include "graph/reach.h"
#include "verify/exit_reach.h"

static void init_common(struct target *target, struct network *network, const struct risks *risks,
                        destination_vec destinations, const struct verify_options *options)
{
    uint32_t count = network->graph->router_count;

    target->network = network;
    target->starts = xcalloc(count, sizeof *target->starts);
    target->shortest = xcalloc(count, sizeof *target->shortest);
    target->reaches = xcalloc(count, sizeof *target->reaches);
    target->result.options = *options;
    walk_init(&target->walk, network, destinations);
    outage_init(&target->outage, risks);
    for (uint32_t rank = 0; rank < count; rank++) {
        uint32_t source = network->by_index[rank];

        if (source == target->router)
            continue;
        vec_push(&target->sources, source);
        target->starts[source] = states_start(&target->walk.states, source);
    }
}

void target_init(struct target *target, struct network *network, const struct risks *risks,
                 const destination_vec *steered, uint32_t router,
                 const struct verify_options *options)
{
    *target =
        (struct target){.router = router, .seed = network->topology->routers.at[router].index};
    init_common(target, network, risks,
                destinations_at(network->topology, steered, router, options->version), options);
    graph_distances_to(network->graph, router, NULL, target->shortest);
}

void target_init_group(struct target *target, struct network *network, const struct risks *risks,
                       const struct prefix_group *group, const struct verify_options *options)
{
    destination_vec destinations = {0};

    vec_each (destination, &group->destinations)
        vec_push(&destinations, *destination);
    *target = (struct target){.router = NONE,
                              .exits = group->exits,
                              .seed = group->exits - network->topology->exit_sets.at};
    init_common(target, network, risks, destinations, options);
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

static void find_reach(struct target *target)
{
    const struct graph *graph = target->network->graph;
    struct exit_reach reach;

    if (!target->exits) {
        graph_reach(graph, target->outage.down, &target->router, 1, target->reaches);
        return;
    }
    exit_reach_init(&reach, graph, target->outage.down);
    exit_reach_ask(&reach, target->exits);
    for (uint32_t router = 0; router < graph->router_count; router++)
        target->reaches[router] = exit_reach_holds(&reach, router);
    exit_reach_free(&reach);
}

bool target_is_reachable(struct target *target, uint32_t source)
{
    if (target->reaches_walk != target->walk.number)
        find_reach(target);
    target->reaches_walk = target->walk.number;
    return target->reaches[source];
}

/* Of a source's destinations, one that has this outcome in the current walk. */
static struct address address_with(const struct target *target, uint32_t source,
                                   enum case_outcome outcome)
{
    const struct states *states = &target->walk.states;
    const struct state *start = target->starts[source];
    struct place place;

    states_read(states, start, &place);
    for (unsigned i = 0;
         place.destination >= states->destinations.count && i < start->intact->move_count; i++) {
        const struct state *sent = start->intact->moves[i].to;

        if (sent->walk == target->walk.number && sent->prospect.outcome == outcome)
            states_read(states, sent, &place);
    }
    return states->destinations
        .at[place.destination < states->destinations.count ? place.destination : 0]
        .address;
}

struct failure_case target_case(const struct target *target, uint32_t source,
                                enum case_outcome outcome)
{
    return (struct failure_case){
        true,
        source,
        target->router,
        target->outage.failed,
        outcome,
        target->exits ? address_with(target, source, outcome) : (struct address){0}};
}

void target_count(struct target *target, uint32_t source, const struct prospect *prospect,
                  unsigned failures, uint64_t cases)
{
    struct verification *result = &target->result;
    struct tally *tally = &result->tallies[failures];

    tally->outcomes[prospect->outcome] += cases;
    if (prospect->outcome != OUTCOME_DELIVERED || !cases)
        return;
    stack_depth_raise(&tally->depth, prospect->depth);
    if (prospect->depth.segments > result->total.depth.segments) {
        result->total.depth.segments = prospect->depth.segments;
        result->deepest = target_case(target, source, OUTCOME_DELIVERED);
    }
    if (!prospect->meets_failure || target->exits)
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
    stack_depth_raise(&sum->depth, part->depth);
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
