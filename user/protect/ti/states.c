#include "protect/ti/states.h"

#include <stddef.h>
#include <string.h>
#include <sys/param.h>

#include "protect/ti/dead_router.h"
#include "tables/image.h"

/* A packet at a router whose hops are all down. Its bytes, up to the last segment, identify it. */
struct hit {
    uint16_t failed[FIB_MAX_FAILURES];
    uint16_t target; /* SID index */
    uint16_t router;
    /* If the route had several hops, the router that it leads to. They are all down, recorded or
     * not, so a repair over one of them goes no further. */
    uint32_t exhausted;
    uint32_t rest_count;
    struct segment rest[FIB_MAX_LABELS]; /* without flushing: what follows the target */
};

#define STATE_BYTES offsetof(struct hit, exhausted)

struct explorer {
    const struct compiler *compiler;
    const struct scope *scope;
    struct planner planner;
    struct dict hits;   /* in order of arrival, which makes it the queue too */
    struct dict states; /* those that were reported */
    u32_vec branch;     /* the routers of a node segment */
    bool *on_branch;
    uint32_t target;
    /* Keys of up to `depth` links are all in scope, and up to `limit` those of dead_router.h. */
    unsigned depth, limit;
    bool *is_neighbor; /* by router: of the one whose states are wanted */
};

struct explorer *explorer_new(const struct compiler *compiler)
{
    struct explorer *explorer = xcalloc(1, sizeof *explorer);

    explorer->compiler = compiler;
    explorer->on_branch = xcalloc(compiler->graph->router_count, sizeof *explorer->on_branch);
    explorer->is_neighbor = xcalloc(compiler->graph->router_count, sizeof *explorer->is_neighbor);
    planner_init(&explorer->planner, compiler);
    return explorer;
}

void explorer_free(struct explorer *explorer)
{
    if (!explorer)
        return;
    planner_free(&explorer->planner);
    dict_free(&explorer->hits);
    dict_free(&explorer->states);
    vec_free(&explorer->branch);
    free(explorer->on_branch);
    free(explorer->is_neighbor);
    free(explorer);
}

static size_t hit_size(const struct hit *hit)
{
    return offsetof(struct hit, rest) + hit->rest_count * sizeof *hit->rest;
}

static bool flushes(const struct explorer *explorer)
{
    return explorer->compiler->flags & FIB_FLUSH;
}

static bool is_wanted(const struct explorer *explorer, uint32_t router)
{
    return explorer->scope->router == NONE || explorer->scope->router == router;
}

/* Whether a packet with this many failures in its key can look up another that is in scope. */
static bool leads_on(const struct explorer *explorer, unsigned failures)
{
    unsigned flags = explorer->compiler->flags;

    if (!(flags & FIB_REMEMBER))
        return flags & FIB_FLUSH;
    /* What is left of an earlier repair can lead to a link that is already in the key, though it
     * takes three failures for that (the TI-MFA paper's Corollary 1). */
    return failures < explorer->depth || (!flushes(explorer) && failures > 2);
}

/* Whether a wanted router could be the one that takes SUSPECT for dead. */
static bool is_watched(const struct explorer *explorer, uint32_t suspect)
{
    return explorer->limit > explorer->depth && suspect != NONE && suspect != explorer->target &&
           (explorer->scope->router == NONE || explorer->is_neighbor[suspect]);
}

static bool blames_neighbor(const struct explorer *explorer, const struct hit *hit)
{
    return explorer->limit > explorer->depth &&
           is_watched(explorer, dead_router_seen_from(explorer->compiler->topology, hit->failed,
                                                      explorer->target, hit->router));
}

/* Whether a node segment passes a watched router whose death would explain the failures so far. */
static bool passes_suspect(const struct explorer *explorer, const struct hit *carried,
                           uint32_t start, uint32_t end)
{
    const struct compiler *compiler = explorer->compiler;
    uint32_t suspects[2];

    for (unsigned i =
             dead_router_suspects(compiler->topology, carried->failed, explorer->target, suspects);
         i--;) {
        if (is_watched(explorer, suspects[i]) &&
            paths_visit(compiler->distances, start, end, suspects[i]))
            return true;
    }
    return false;
}

/* Keeps the ids ascending. False if there would be more than LIMIT. */
static bool add_link_id(uint16_t *failed, uint16_t id, unsigned limit)
{
    unsigned count = image_count_failures(failed), at = 0;

    while (at < count && failed[at] < id)
        at++;
    if (at < count && failed[at] == id)
        return true;
    if (count >= limit)
        return false;
    memmove(failed + at + 1, failed + at, (count - at) * sizeof *failed);
    failed[at] = id;
    return true;
}

/* ROUTER adds a link's ID to the failures of the packet that CARRIED describes. */
static void add_failure(struct explorer *explorer, const struct hit *carried, uint32_t router,
                        uint16_t id, uint32_t exhausted)
{
    const struct topology *topology = explorer->compiler->topology;
    struct hit hit;

    memcpy(&hit, carried, hit_size(carried));
    hit.router = router;
    if (!router_repairs(&topology->routers.at[router]) ||
        !add_link_id(hit.failed, id, explorer->limit))
        return;

    unsigned failures = image_count_failures(hit.failed);
    bool added;

    if (failures > explorer->depth && !blames_neighbor(explorer, &hit))
        return;
    if (leads_on(explorer, failures) ||
        (failures < explorer->limit && blames_neighbor(explorer, &hit))) {
        hit.exhausted = exhausted;
        dict_add(&explorer->hits, &hit, hit_size(&hit), NULL);
    }
    if (!is_wanted(explorer, router))
        return;
    dict_add(&explorer->states, &hit, STATE_BYTES, &added);
    if (added || hit.rest_count) {
        struct fib_repair_key key = {.target = hit.target};

        memcpy(key.failed, hit.failed, sizeof key.failed);
        explorer->scope->found(explorer->scope->context, router, &key, hit.rest_count);
    }
}

/* The packet finds ARC down. On a LAN the router names its own attachment if no neighbour there is
 * left, and otherwise that neighbour's. */
static void add_hit(struct explorer *explorer, const struct hit *carried, uint32_t arc,
                    uint32_t exhausted)
{
    const struct topology *topology = explorer->compiler->topology;
    const struct link *own = arc_local_link(topology, arc);
    uint32_t router = explorer->compiler->graph->arcs[arc].from;

    add_failure(explorer, carried, router, own->id, exhausted);
    if (own->pairs.count > 1)
        add_failure(explorer, carried, router, arc_remote_link(topology, arc)->id, exhausted);
}

/* ROUTER's route to END is down. With FOLLOW, its next hops join the branch. */
static void hit_route(struct explorer *explorer, const struct hit *carried, uint32_t router,
                      uint32_t end, bool follow)
{
    const struct graph *graph = explorer->compiler->graph;
    const struct row *to_end = distances_to(explorer->compiler->distances, end);
    uint32_t first = NONE, hops = 0;

    graph_each_arc (arc, graph, router) {
        uint32_t next = graph->arcs[arc].to;

        if (!segments_is_hop(graph, arc, to_end))
            continue;
        if (!hops++)
            first = arc;
        if (follow && next != end && !explorer->on_branch[next]) {
            explorer->on_branch[next] = true;
            vec_push(&explorer->branch, next);
        }
    }
    if (hops)
        add_hit(explorer, carried, first, hops > 1 ? end : NONE);
}

static void follow_node_segment(struct explorer *explorer, const struct hit *carried,
                                uint32_t start, uint32_t end)
{
    uint32_t wanted = explorer->scope->router;
    unsigned failures = image_count_failures(carried->failed);

    if (start == end ||
        (!leads_on(explorer, failures) && !passes_suspect(explorer, carried, start, end)))
        return;
    /* At the last level, which is by far the largest, other routers' states lead nowhere. */
    if (wanted != NONE && flushes(explorer) && !leads_on(explorer, failures + 1) &&
        !(leads_on(explorer, failures) && passes_suspect(explorer, carried, start, end))) {
        if (paths_visit(explorer->compiler->distances, start, end, wanted))
            hit_route(explorer, carried, wanted, end, false);
        return;
    }

    explorer->branch.count = 0;
    vec_push(&explorer->branch, start);
    for (uint32_t i = 0; i < explorer->branch.count; i++)
        hit_route(explorer, carried, explorer->branch.at[i], end, true);
    vec_each (router, &explorer->branch)
        explorer->on_branch[*router] = false;
}

/* Adds every hit on the way from START along the whole stack. */
static void follow_stack(struct explorer *explorer, struct hit *carried, uint32_t start,
                         const struct segment *stack, uint32_t count)
{
    const struct topology *topology = explorer->compiler->topology;

    for (uint32_t i = 0; i < count; i++) {
        uint32_t end = segment_end(topology, stack[i]);

        if (!flushes(explorer)) {
            carried->target = topology->routers.at[end].index;
            carried->rest_count = count - i - 1;
            memcpy(carried->rest, stack + i + 1, carried->rest_count * sizeof *stack);
        }
        if (stack[i].arc == NONE)
            follow_node_segment(explorer, carried, start, end);
        else
            add_hit(explorer, carried, stack[i].arc, NONE);
        start = end;
    }
}

static void follow_repair(struct explorer *explorer, struct hit *hit)
{
    const struct compiler *compiler = explorer->compiler;
    struct fib_repair_key key = {.target = hit->target};
    struct segment stack[FIB_MAX_LABELS + 6 * FIB_MAX_SIDS];
    struct planned_repair plan;
    struct repair repair;

    memcpy(key.failed, hit->failed, sizeof key.failed);
    planner_plan_repair(&explorer->planner, hit->router, &key, &plan, &repair);
    uint32_t count = plan.segment_count + 1 + hit->rest_count;
    if (!repair_forwards(plan.kind) ||
        count > (flushes(explorer) ? ARRAY_SIZE(stack) : FIB_MAX_LABELS))
        return;

    if (compiler->flags & FIB_REMEMBER)
        add_hit(explorer, hit, plan.via, hit->exhausted);
    else
        memset(hit->failed, 0, sizeof hit->failed);
    /* Without markers, the next router sees a packet that has met no failure. */
    if (plan.kind == FIB_REPAIR_DIRECT)
        return;
    if (hit->exhausted != NONE &&
        row_arc_is_shortest(compiler->graph, plan.via,
                            distances_to(compiler->distances, hit->exhausted)))
        return;

    memcpy(stack, plan.segments, plan.segment_count * sizeof *stack);
    stack[plan.segment_count] = node_segment(plan.target);
    memcpy(stack + plan.segment_count + 1, hit->rest, hit->rest_count * sizeof *stack);
    follow_stack(explorer, hit, compiler->graph->arcs[plan.via].to, stack, count);
}

/* Whether the repair of ROUTER's route to TARGET may be, or lead to, a state that is wanted. */
static bool may_matter(const struct explorer *explorer, uint32_t router, uint32_t target)
{
    const struct compiler *compiler = explorer->compiler;

    if (is_wanted(explorer, router))
        return true;
    if (!leads_on(explorer, 1))
        return false;
    /* Later repairs, and those that avoid more than a link, can stray further. */
    if (leads_on(explorer, 2) || compiler->topology->settings.protect != PROTECT_LINK ||
        detour_may_visit(compiler->bypasses, router, target, explorer->scope->router))
        return true;
    uint32_t hop = distances_first_hop(compiler->distances, router, target);

    return hop != NONE && is_watched(explorer, compiler->graph->arcs[hop].to);
}

static bool is_start(const struct scope *scope, uint32_t router)
{
    for (uint32_t i = 0; scope->starts && i < scope->starts->count; i++) {
        if (scope->starts->at[i] == router)
            return true;
    }
    return !scope->starts;
}

static void mark_neighbors(struct explorer *explorer, bool value)
{
    const struct topology *topology = explorer->compiler->topology;

    if (explorer->scope->router == NONE)
        return;
    vec_each (arc, &topology->routers.at[explorer->scope->router].arcs)
        explorer->is_neighbor[arc_far(topology, *arc)->router] = value;
}

void explorer_run(struct explorer *explorer, uint32_t target, const struct scope *scope)
{
    const struct compiler *compiler = explorer->compiler;
    const struct router *router = &compiler->topology->routers.at[target];
    const u32_vec all = {compiler->by_index, .count = compiler->graph->router_count};
    struct hit hit = {.target = router->index};

    if (!compiler->graph->has_segments[target])
        return;
    explorer->scope = scope;
    explorer->target = target;
    explorer->limit =
        scope->depth + (scope->depth == compiler->depth && dead_router_is_covered(compiler));
    explorer->depth = scope->is_one_router ? MIN(scope->depth, 1) : scope->depth;
    mark_neighbors(explorer, true);
    dict_clear(&explorer->hits);
    dict_clear(&explorer->states);
    vec_each (start, scope->starts ?: &all) {
        if (may_matter(explorer, *start, target))
            hit_route(explorer, &hit, *start, target, false);
    }
    /* Any head end may use an adjacency, even one that this file marks down. */
    vec_each (arc, &router->arcs) {
        if (is_start(scope, compiler->graph->arcs[*arc].to))
            add_hit(explorer, &hit, arc_reverse(*arc), NONE);
    }

    for (uint32_t i = 0; i < dict_count(&explorer->hits); i++) {
        size_t size;
        const void *bytes = dict_key(&explorer->hits, i, &size);

        memcpy(&hit, bytes, size);
        follow_repair(explorer, &hit);
    }
    mark_neighbors(explorer, false);
}
