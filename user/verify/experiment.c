#include "verify/experiment.h"

#include <sys/param.h>

#include "util/parallel.h"
#include "verify/target.h"

struct run {
    struct network *network;
    const struct risks *risks;
    const struct verify_options *options;
    struct experiment *parts; /* by worker */
};

/* Leaves the packet's way in TRAIL, which starts with its source. */
static enum case_outcome follow_first_choices(struct target *target, uint32_t source,
                                              trail_vec *trail)
{
    struct states *states = &target->walk.states;

    trail->count = 0;
    vec_push(trail, (struct move){.to = target->starts[source]});
    for (;;) {
        const struct step *step = states_step(states, vec_last(trail)->to, target->outage.down);

        if (step->may_drop || !step->move_count)
            return step->may_drop ? OUTCOME_DROPPED : OUTCOME_DELIVERED;
        if (trail_find_loop(states, trail, step->moves[0]) != NONE)
            return OUTCOME_LOOPED;
        vec_push(trail, step->moves[0]);
    }
}

static void fail_link_of(struct target *target, const struct move *move)
{
    outage_add(&target->outage, target->outage.risks->of_link[arc_link(move->arc)].at[0]);
    walk_begin(&target->walk, target->outage.down);
}

static void count_instance(struct target *target, uint32_t source, trail_vec *trail,
                           struct experiment *sum)
{
    enum case_outcome outcome = follow_first_choices(target, source, trail);
    unsigned segments = 0;

    if (outcome != OUTCOME_DELIVERED && !target_is_reachable(target, source))
        return;
    sum->instances++;
    sum->outcomes[outcome]++;
    if (outcome != OUTCOME_DELIVERED)
        return;
    vec_each (move, trail)
        segments = MAX(segments, move->to->depth.segments);
    sum->hops += trail->count - 1;
    sum->by_segments[MIN(segments, EXPERIMENT_MAX_SEGMENTS)]++;
}

static bool is_first_crossing(const trail_vec *trail, uint32_t position)
{
    for (uint32_t i = 1; i < position; i++) {
        if (arc_link(trail->at[i].arc) == arc_link(trail->at[position].arc))
            return false;
    }
    return true;
}

static void count_source(struct target *target, uint32_t source, struct experiment *sum)
{
    trail_vec detour = {0}, trail = {0};

    follow_first_choices(target, source, &trail);
    if (trail.count > 1) {
        fail_link_of(target, &trail.at[1]);
        follow_first_choices(target, source, &detour);
        for (uint32_t i = 1; i < detour.count; i++) {
            if (!is_first_crossing(&detour, i))
                continue;
            fail_link_of(target, &detour.at[i]);
            count_instance(target, source, &trail, sum);
            outage_undo(&target->outage);
        }
        outage_undo(&target->outage);
    }
    vec_free(&detour);
    vec_free(&trail);
}

static void count_target(void *context, uint32_t router, unsigned worker)
{
    const struct run *run = context;
    struct target target;

    progress_report(run->options->progress, scheme_names[run->network->topology->settings.scheme],
                    (double)router / run->network->graph->router_count);
    target_init(&target, run->network, run->risks, &(destination_vec){0}, router, run->options);
    vec_each (source, &target.sources)
        count_source(&target, *source, &run->parts[worker]);
    target_free(&target);
}

static void add_part(struct experiment *sum, const struct experiment *part)
{
    sum->instances += part->instances;
    sum->hops += part->hops;
    for (unsigned outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        sum->outcomes[outcome] += part->outcomes[outcome];
    for (unsigned segments = 0; segments <= EXPERIMENT_MAX_SEGMENTS; segments++)
        sum->by_segments[segments] += part->by_segments[segments];
}

int experiment_run(const struct topology *topology, const struct verify_options *options,
                   struct experiment *result, struct error *err)
{
    struct network *network = network_new(topology, err);

    if (!network || network_compile_if_room(network, options->progress, err)) {
        network_free(network);
        return -1;
    }
    struct risks *links = risks_new(network, 1 << RISK_LINK);
    struct run run = {network, links, options, xcalloc(parallel_workers(), sizeof *run.parts)};

    parallel_for(topology->routers.count, count_target, &run);
    *result = (struct experiment){0};
    for (unsigned worker = 0; worker < parallel_workers(); worker++)
        add_part(result, &run.parts[worker]);
    free(run.parts);
    risks_free(links);
    network_free(network);
    return 0;
}
