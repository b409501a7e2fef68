/* TI-LFA (RFC 9855), TI-MFA, and the two variants that the TI-MFA paper compares them with. They
 * differ only in their flags. */
#include <stdatomic.h>
#include <string.h>

#include "protect/ti/capacity.h"
#include "protect/ti/first_step.h"
#include "protect/ti/states.h"
#include "util/parallel.h"

/* Targets are explored in parallel, and their repairs handed on in order after each batch. Batches
 * are sized to hold about this many repairs, which bounds memory with few pauses. */
#define BATCH_REPAIRS 100000

struct state {
    struct fib_repair_key key;
    uint32_t router;
    unsigned kept;
};

/* What one target yields. A struct repair is mostly unused room, so only its start is kept. */
struct harvest {
    VEC(struct state) states;
    VEC(struct planned_repair) plans;
    segment_vec segments;
    VEC(uint8_t) repairs;
};

struct worker {
    struct explorer *explorer;
    struct planner planner;
};

struct run {
    const struct compiler *compiler;
    uint32_t router;
    const struct repair_order *order;
    uint32_t first; /* of the batch, among the order's targets */
    struct progress *progress;
    atomic_bool stopped;
    struct worker *workers;
    struct harvest *harvests; /* by place among those */
};

static size_t used_bytes(const struct compiler *compiler, unsigned length)
{
    const struct wire_list *list = NULL;

    return offsetof(struct repair, hop.push.labels) +
           length * (compiler->flags & FIB_SRV6 ? sizeof *list->sids : sizeof *list->labels);
}

static void explore(const struct run *run, uint32_t place, unsigned worker, struct scope scope)
{
    const struct repair_order *order = run->order;
    uint32_t target = order->targets.at[place];

    scope.router = run->router;
    scope.depth = order->depth;
    scope.is_one_router = order->is_one_router;
    scope.starts = order->starts && order->starts[target].count ? &order->starts[target] : NULL;
    explorer_run(run->workers[worker].explorer, target, &scope);
}

static void keep_state(void *context, uint32_t router, const struct fib_repair_key *key,
                       unsigned kept)
{
    struct harvest *harvest = context;

    vec_push(&harvest->states, (struct state){*key, router, kept});
}

/* Without flushing, repairs for one target lead to states of others. */
static bool mixes_targets(const struct compiler *compiler)
{
    return compiler->flags & FIB_CARRY && !(compiler->flags & FIB_FLUSH);
}

struct sorter {
    const struct run *run;
    uint32_t *place_of; /* by router */
    struct dict seen;
    u32_vec positions; /* of each seen state in its harvest */
};

static void sort_state(void *context, uint32_t router, const struct fib_repair_key *key,
                       unsigned kept)
{
    struct sorter *sorter = context;
    uint32_t target = topology_router_of_index(sorter->run->compiler->topology, key->target);
    struct harvest *harvest = &sorter->run->harvests[sorter->place_of[target]];
    uint16_t name[FIB_MAX_FAILURES + 2] = {router, key->target};
    bool added;

    memcpy(name + 2, key->failed, sizeof key->failed);
    uint32_t number = dict_add(&sorter->seen, name, sizeof name, &added);
    if (added) {
        vec_push(&sorter->positions, harvest->states.count);
        keep_state(harvest, router, key, kept);
    }

    struct state *state = &harvest->states.at[sorter->positions.at[number]];
    state->kept = kept > state->kept ? kept : state->kept;
}

static bool goes_on(struct run *run, uint32_t place)
{
    if (!progress_report(run->progress, "compiling", (double)place / run->order->targets.count))
        run->stopped = true;
    return !run->stopped;
}

static void explore_all_targets(struct run *run)
{
    uint32_t count = run->compiler->graph->router_count;
    struct sorter sorter = {run, .place_of = xcalloc(count, sizeof *sorter.place_of)};

    for (uint32_t place = 0; place < count; place++)
        sorter.place_of[run->compiler->by_index[place]] = place;
    for (uint32_t place = 0; place < count && goes_on(run, place); place++)
        explore(run, place, 0, (struct scope){.found = sort_state, .context = &sorter});
    free(sorter.place_of);
    dict_free(&sorter.seen);
    vec_free(&sorter.positions);
}

static void plan_target(void *context, uint32_t item, unsigned worker)
{
    struct run *run = context;
    struct harvest *harvest = &run->harvests[run->first + item];

    if (!goes_on(run, run->first + item))
        return;

    if (!mixes_targets(run->compiler))
        explore(run, run->first + item, worker,
                (struct scope){.found = keep_state, .context = harvest});
    vec_each (state, &harvest->states) {
        struct planned_repair plan;
        struct repair repair;

        planner_plan_repair(&run->workers[worker].planner, state->router, &state->key, &plan,
                            &repair);
        if (repair_forwards(plan.kind) && state->kept)
            plan.overhead += lower_pushed_bytes(run->compiler->topology, state->kept, true);
        vec_push(&harvest->plans, plan);
        for (uint32_t i = 0; i < plan.segment_count; i++)
            vec_push(&harvest->segments, plan.segments[i]);

        size_t size = used_bytes(run->compiler, repair.hop.push.length);
        vec_reserve(&harvest->repairs, size);
        memcpy(harvest->repairs.at + harvest->repairs.count, &repair, size);
        harvest->repairs.count += size;
    }
}

static int hand_on(const struct compiler *compiler, const struct harvest *harvest,
                   struct repair_sink *sink, struct error *err)
{
    size_t segment = 0, byte = 0;

    vec_each (plan, &harvest->plans) {
        struct repair repair;

        memcpy(&repair, harvest->repairs.at + byte, used_bytes(compiler, 0));
        size_t size = used_bytes(compiler, repair.hop.push.length);
        memcpy(&repair, harvest->repairs.at + byte, size);
        byte += size;
        plan->segments = plan->segment_count ? harvest->segments.at + segment : NULL;
        segment += plan->segment_count;
        if (sink->take(sink, plan, &repair, err))
            return -1;
    }
    return 0;
}

static void harvest_free(struct harvest *harvest)
{
    vec_free(&harvest->states);
    vec_free(&harvest->plans);
    vec_free(&harvest->segments);
    vec_free(&harvest->repairs);
}

static int run_batches(struct run *run, struct repair_sink *sink, struct error *err)
{
    uint32_t total = run->order->targets.count;
    uint64_t repairs = 0;

    if (mixes_targets(run->compiler))
        explore_all_targets(run);
    while (run->first < total) {
        uint64_t wanted =
            4ULL * parallel_workers() + (uint64_t)BATCH_REPAIRS * run->first / (repairs + 1);
        uint32_t count = wanted < total - run->first ? wanted : total - run->first;

        parallel_for(count, plan_target, run);
        if (run->stopped)
            return fail_system(err, 0, "compiling was interrupted");
        for (; count; count--, run->first++) {
            struct harvest *harvest = &run->harvests[run->first];

            if (hand_on(run->compiler, harvest, sink, err))
                return -1;
            repairs += harvest->plans.count;
            harvest_free(harvest);
        }
    }
    return 0;
}

static int make_ordered(const struct compiler *compiler, const struct repair_order *order,
                        uint32_t router, struct repair_sink *sink, struct progress *progress,
                        struct error *err)
{
    unsigned workers = parallel_workers();
    struct run run = {
        .compiler = compiler,
        .router = router,
        .order = order,
        .progress = progress,
        .workers = xcalloc(workers, sizeof *run.workers),
        .harvests = xcalloc(order->targets.count, sizeof *run.harvests),
    };

    for (unsigned i = 0; i < workers; i++) {
        run.workers[i].explorer = explorer_new(compiler);
        planner_init(&run.workers[i].planner, compiler);
    }
    int result = run_batches(&run, sink, err);

    for (unsigned i = 0; i < workers; i++) {
        explorer_free(run.workers[i].explorer);
        planner_free(&run.workers[i].planner);
    }
    for (uint32_t place = 0; place < order->targets.count; place++)
        harvest_free(&run.harvests[place]);
    free(run.workers);
    free(run.harvests);
    return result;
}

static int make_all(const struct compiler *compiler, uint32_t router, struct repair_sink *sink,
                    struct progress *progress, struct error *err)
{
    const struct repair_order all = {{compiler->by_index, .count = compiler->graph->router_count},
                                     .depth = compiler->depth};

    return make_ordered(compiler, &all, router, sink, progress, err);
}

static int make_some(const struct compiler *compiler, const struct repair_order *order,
                     struct repair_sink *sink, struct error *err)
{
    return make_ordered(compiler, order, NONE, sink, NULL, err);
}

static void make_one(const struct compiler *compiler, uint32_t router,
                     const struct fib_repair_key *key, struct repair *repair)
{
    struct planned_repair plan;
    struct planner planner;

    planner_init(&planner, compiler);
    planner_plan_repair(&planner, router, key, &plan, repair);
    planner_free(&planner);
}

static const struct keyed_ops keyed = {make_all, make_some, first_step_make_repairs, make_one,
                                       ti_estimate};

const struct scheme_ops ti_lfa_ops = {.has_slices = true, .keyed = &keyed};

const struct scheme_ops ti_lfa_flush_ops = {
    .has_slices = true, .keyed = &keyed, .flags = FIB_CARRY | FIB_FLUSH};

const struct scheme_ops ti_mfa_ops = {
    .has_slices = true,
    .keyed = &keyed,
    .flags = FIB_CARRY | FIB_REMEMBER | FIB_FLUSH,
    .prepare = ti_check_depth,
    .release = free,
};

/* An SRv6 repair's header holds its failures, so a later repair has to replace it. */
const struct scheme_ops ti_mfa_no_flush_ops = {
    .mpls_only = true,
    .keyed = &keyed,
    .flags = FIB_CARRY | FIB_REMEMBER,
    .prepare = ti_check_depth,
    .release = free,
};
