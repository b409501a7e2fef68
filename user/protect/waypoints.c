#include "protect/waypoints.h"

#include <string.h>
#include <sys/param.h>

/* A bit for each router and each router that a segment may end at. */
struct pair_set {
    uint64_t *words;
    size_t width; /* of one router's, in words */
};

struct waypoints {
    struct repair_sink sink;
    const struct compiler *compiler;
    struct failure_reach failures;
    bool *is_exit;
    struct pair_set routed;   /* a packet can be there with that active segment */
    struct pair_set unmarked; /* also one that has no markers, and may yet meet a failure */
    u32_vec *unexplored;      /* by end: routers that have joined `unmarked` since the last round */
    u32_vec branch;
    struct dict made;        /* the repairs toward waypoints, which two rounds may both find */
    struct tables **repairs; /* by router: tables that hold nothing else, or NULL */
};

static struct pair_set pair_set_new(uint32_t routers)
{
    size_t width = routers / 64 + 1;

    return (struct pair_set){xcalloc(routers * width, sizeof(uint64_t)), width};
}

static bool pair_set_has(const struct pair_set *set, uint32_t router, uint32_t end)
{
    return set->words[router * set->width + end / 64] >> end % 64 & 1;
}

/* False if it was there. */
static bool pair_set_add(struct pair_set *set, uint32_t router, uint32_t end)
{
    if (pair_set_has(set, router, end))
        return false;
    set->words[router * set->width + end / 64] |= 1ULL << end % 64;
    return true;
}

static void note_unmarked(struct waypoints *waypoints, uint32_t router, uint32_t end)
{
    if (!waypoints->is_exit[end] && pair_set_add(&waypoints->unmarked, router, end))
        vec_push(&waypoints->unexplored[end], router);
}

static void visit(struct waypoints *waypoints, uint32_t router, uint32_t end, bool unmarked)
{
    if (pair_set_add(&waypoints->routed, router, end) ||
        (unmarked && !pair_set_has(&waypoints->unmarked, router, end)))
        vec_push(&waypoints->branch, router);
    if (unmarked)
        note_unmarked(waypoints, router, end);
}

/* Returns the router where the segment ends. */
static uint32_t follow(struct waypoints *waypoints, uint32_t start, struct segment segment,
                       bool unmarked)
{
    const struct compiler *compiler = waypoints->compiler;
    uint32_t end = segment_end(compiler->topology, segment);

    if (waypoints->is_exit[end] || start == end)
        return end;
    /* An adjacency is followed like the node segment to its far end, which needs no less. */
    visit(waypoints, start, end, unmarked);
    while (waypoints->branch.count) {
        uint32_t router = waypoints->branch.at[--waypoints->branch.count];
        const struct row *to_end = distances_to(compiler->distances, end);

        graph_each_arc (arc, compiler->graph, router) {
            uint32_t next = compiler->graph->arcs[arc].to;

            if (next != end && row_arc_is_shortest(compiler->graph, arc, to_end))
                visit(waypoints, next, end, unmarked);
        }
    }
    return end;
}

void waypoints_add_list(struct waypoints *waypoints, uint32_t head, const segment_vec *segments)
{
    vec_each (segment, segments)
        head = follow(waypoints, head, *segment, true);
}

static bool is_new(struct waypoints *waypoints, const struct planned_repair *plan,
                   const struct fib_repair_key *key)
{
    uint16_t name[FIB_MAX_FAILURES + 2] = {plan->router, key->target};
    bool added = true;

    memcpy(name + 2, key->failed, sizeof key->failed);
    if (!waypoints->is_exit[plan->target])
        dict_add(&waypoints->made, name, sizeof name, &added);
    return added;
}

static int take_repair(struct repair_sink *sink, const struct planned_repair *plan,
                       const struct repair *repair, struct error *err)
{
    struct waypoints *waypoints = (struct waypoints *)sink;
    const struct compiler *compiler = waypoints->compiler;
    struct tables **tables = &waypoints->repairs[plan->router];

    (void)err;
    if (!is_new(waypoints, plan, &repair->key))
        return 0;
    *tables = *tables ?: tables_new(compiler->topology, plan->router, compiler->flags);
    tables_add_repair(*tables, repair);
    if (!repair_forwards(plan->kind))
        return 0;

    /* Markers come off on the way to a target that cannot pop them. */
    bool unmarked = waypoints->failures.links > 1 &&
                    (!(compiler->flags & FIB_CARRY) || plan->kind == FIB_REPAIR_DIRECT ||
                     !router_pops_markers(&compiler->topology->routers.at[plan->target]));
    uint32_t at = compiler->graph->arcs[plan->via].to;

    for (uint32_t i = 0; i < plan->segment_count; i++)
        at = follow(waypoints, at, plan->segments[i], unmarked);
    follow(waypoints, at, node_segment(plan->target), unmarked);
    return 0;
}

struct waypoints *waypoints_new(const struct compiler *compiler, const bool *is_exit,
                                struct failure_reach failures)
{
    struct waypoints *waypoints = xcalloc(1, sizeof *waypoints);
    uint32_t count = compiler->graph->router_count;

    *waypoints = (struct waypoints){
        .sink = {take_repair},
        .compiler = compiler,
        .failures = failures,
        .is_exit = memcpy(xcalloc(count, sizeof *is_exit), is_exit, count * sizeof *is_exit),
        .routed = pair_set_new(count),
        .unmarked = pair_set_new(count),
        .unexplored = xcalloc(count, sizeof *waypoints->unexplored),
        .repairs = xcalloc(count, sizeof(struct tables *)),
    };
    return waypoints;
}

void waypoints_free(struct waypoints *waypoints)
{
    for (uint32_t router = 0; router < waypoints->compiler->graph->router_count; router++) {
        vec_free(&waypoints->unexplored[router]);
        tables_free(waypoints->repairs[router]);
    }
    free(waypoints->is_exit);
    free(waypoints->routed.words);
    free(waypoints->unmarked.words);
    free(waypoints->unexplored);
    vec_free(&waypoints->branch);
    dict_free(&waypoints->made);
    free(waypoints->repairs);
    free(waypoints);
}

/* The first round is for the exits too. Sets *IS_DONE if there was nothing left to explore. */
static int run_round(struct waypoints *waypoints, bool is_first, bool *is_done, struct error *err)
{
    const struct compiler *compiler = waypoints->compiler;
    uint32_t count = compiler->graph->router_count;
    u32_vec *starts = waypoints->unexplored;
    struct repair_order order = {.starts = starts,
                                 .depth = MIN(compiler->depth, waypoints->failures.links),
                                 .is_one_router = waypoints->failures.is_one_router};

    /* What this round finds waits for the next. */
    waypoints->unexplored = xcalloc(count, sizeof *starts);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t end = compiler->by_index[i];

        if (starts[end].count || (is_first && waypoints->is_exit[end]))
            vec_push(&order.targets, end);
    }
    *is_done = !order.targets.count;
    int status = compiler->scheme->keyed->make_some(compiler, &order, &waypoints->sink, err);

    for (uint32_t end = 0; end < count; end++)
        vec_free(&starts[end]);
    free(starts);
    vec_free(&order.targets);
    return status;
}

int waypoints_make_repairs(struct waypoints *waypoints, struct error *err)
{
    bool is_done = !waypoints->compiler->scheme->keyed;

    for (bool is_first = true; !is_done; is_first = false) {
        if (run_round(waypoints, is_first, &is_done, err))
            return -1;
    }
    return 0;
}

u32_vec waypoints_at(const struct waypoints *waypoints, uint32_t router)
{
    u32_vec ends = {0};

    for (uint32_t i = 0; i < waypoints->compiler->graph->router_count; i++) {
        uint32_t end = waypoints->compiler->by_index[i];

        if (end == router || waypoints->is_exit[end] ||
            pair_set_has(&waypoints->routed, router, end))
            vec_push(&ends, end);
    }
    return ends;
}

void waypoints_hand_over(struct waypoints *waypoints, uint32_t router, struct tables *tables)
{
    if (waypoints->repairs[router])
        tables_share_repairs(tables, waypoints->repairs[router]);
    tables_free(waypoints->repairs[router]);
    waypoints->repairs[router] = NULL;
}
