#include "protect/ti/repair.h"

#include "protect/settle.h"
#include "protect/ti/dead_router.h"
#include "tables/image.h"

void planner_init(struct planner *planner, const struct compiler *compiler)
{
    *planner = (struct planner){compiler, .search = detour_search_new(compiler->distances)};
}

void planner_free(struct planner *planner)
{
    detour_search_free(planner->search);
    vec_free(&planner->avoided);
    vec_free(&planner->segments);
    vec_free(&planner->settled);
}

static void avoid_failed_links(struct planner *planner, const struct planned_repair *plan)
{
    planner->avoided.count = 0;
    for (unsigned i = 0; i < plan->failure_count; i++) {
        if (plan->failed[i] != NONE)
            vec_push(&planner->avoided, plan->failed[i]);
    }
}

/* The neighbour whose death would make this router name LINK, or NONE. It names its own attachment
 * only when every neighbour there is silent, which points at one of them only if there is no other.
 */
static uint32_t neighbor_behind(const struct topology *topology, uint32_t router, uint32_t link)
{
    vec_each (arc, &topology->routers.at[router].arcs) {
        if (arc_local(topology, arc_reverse(*arc)) == link ||
            (arc_local(topology, *arc) == link && topology->links.at[link].pairs.count == 1))
            return arc_far(topology, *arc)->router;
    }
    return NONE;
}

static void avoid_router(struct planner *planner, uint32_t router)
{
    vec_each (arc, &planner->compiler->topology->routers.at[router].arcs)
        vec_push(&planner->avoided, arc_link(*arc));
}

/* A key does not say which end of a distant link is in doubt, so only this router's count. */
static void avoid_neighbor(struct planner *planner, const struct planned_repair *plan,
                           uint32_t link)
{
    uint32_t neighbor = neighbor_behind(planner->compiler->topology, plan->router, link);

    if (neighbor != NONE && neighbor != plan->target)
        avoid_router(planner, neighbor);
}

static bool borders_target(const struct topology *topology, const struct planned_repair *plan)
{
    for (unsigned i = 0; i < plan->failure_count; i++) {
        if (plan->failed[i] != NONE &&
            neighbor_behind(topology, plan->router, plan->failed[i]) == plan->target)
            return true;
    }
    return false;
}

static void avoid_risk_groups(struct planner *planner, uint32_t link)
{
    const struct topology *topology = planner->compiler->topology;

    vec_each (group, &topology->links.at[link].srlgs) {
        vec_each (member, &topology->srlgs.at[*group].links)
            vec_push(&planner->avoided, *member);
    }
}

/* Adds what may have failed together with the links. Returns whether there is any such thing. */
static bool avoid_shared_fate(struct planner *planner, const struct planned_repair *plan)
{
    uint32_t failed = planner->avoided.count;

    for (uint32_t i = 0; i < failed; i++) {
        if (plan->protects == PROTECT_NODE)
            avoid_neighbor(planner, plan, planner->avoided.at[i]);
        else if (plan->protects == PROTECT_SRLG)
            avoid_risk_groups(planner, planner->avoided.at[i]);
    }
    return planner->avoided.count > failed;
}

/* Markers come to the top at the target. If that cannot pop them, a Sidestep router must take them
 * off before: one that the last segment ends at, or whose adjacency leads into the target. */
static bool may_mark(const struct compiler *compiler, const struct planned_repair *plan)
{
    const struct topology *topology = compiler->topology;

    if (compiler->flags & FIB_SRV6 || router_pops_markers(&topology->routers.at[plan->target]))
        return true;
    struct segment last = plan->segment_count ? plan->segments[plan->segment_count - 1]
                                              : adjacency_segment(plan->via);
    uint32_t end = segment_end(topology, last);

    if (end == plan->target && last.arc != NONE)
        end = arc_near(topology, last.arc)->router;
    return compiler->flags & FIB_FLUSH && router_runs_sidestep(&topology->routers.at[end]);
}

/* Markers must lie under the target's label. Without them, an adjacency into a target that asks
 * for PHP stands for that label. */
static bool needs_target_segment(const struct compiler *compiler, const struct planned_repair *plan)
{
    const struct topology *topology = compiler->topology;

    return compiler->flags & (FIB_CARRY | FIB_SRV6) || !plan->segment_count ||
           segment_end(topology, plan->segments[plan->segment_count - 1]) != plan->target ||
           topology->routers.at[plan->target].php != PHP_POP;
}

/* False if the list is longer than any router can push. */
static bool lower_plan(struct planner *planner, const struct planned_repair *plan, struct hop *hop)
{
    const struct topology *topology = planner->compiler->topology;
    segment_vec *segments = &planner->segments;

    segments->count = 0;
    vec_reserve(segments, plan->segment_count + 1);
    for (uint32_t i = 0; i < plan->segment_count; i++)
        vec_push(segments, plan->segments[i]);
    if (topology->settings.encap == ENCAP_SRV6) {
        vec_push(segments, node_segment(plan->target));
        return lower_tunnel(topology, plan->via, segments->at, segments->count, hop);
    }

    uint32_t last = segments->count ? segment_end(topology, *vec_last(segments))
                                    : arc_far(topology, plan->via)->router;
    return lower_tunnel(topology, plan->via, segments->at, segments->count, hop) &&
           (!needs_target_segment(planner->compiler, plan) ||
            lower_append_label(&hop->push, node_label(topology, last, plan->target)));
}

static unsigned marker_labels(unsigned flags, const struct planned_repair *plan)
{
    if (flags & FIB_SRV6 || !(flags & FIB_CARRY))
        return 0;
    return plan->failure_count + !!(flags & FIB_NAME_TARGET);
}

static bool find_way(struct planner *planner, const struct planned_repair *plan, struct detour *way)
{
    if (planner->fan)
        return fan_read(planner->fan, plan->target, way);
    if (!detour_find(planner->search, plan->router, plan->target, &planner->avoided, way))
        return false;
    settle_detour(planner->compiler, plan->target, way, &planner->settled);
    return true;
}

/* Sets the plan's kind, path and size for the links that are now avoided. */
static void plan_path(struct planner *planner, struct planned_repair *plan, struct hop *hop)
{
    const struct topology *topology = planner->compiler->topology;
    unsigned flags = planner->compiler->flags;
    bool may_be_direct = flags & FIB_FLUSH || !(flags & FIB_CARRY), fits = true;
    struct detour detour = {.via = NONE};
    bool found = find_way(planner, plan, &detour);

    plan->via = detour.via;
    plan->segments = detour.segments;
    plan->segment_count = detour.segment_count;
    plan->pushed = plan->overhead = 0;
    if (!found) {
        plan->kind = FIB_REPAIR_UNREACHABLE;
        return;
    }

    if (may_be_direct && arc_far(topology, plan->via)->router == plan->target) {
        plan->kind = FIB_REPAIR_DIRECT;
        *hop = lower_next_hop(topology, plan->via, plan->target);
        plan->pushed = hop->push.length;
    } else {
        bool marks = may_mark(planner->compiler, plan);

        plan->kind = marks ? FIB_REPAIR_TUNNEL : FIB_REPAIR_DIRECT;
        fits = lower_plan(planner, plan, hop);
        plan->pushed = (fits ? hop->push.length : plan->segment_count + 1) +
                       (marks ? marker_labels(flags, plan) : 0);
    }
    if (!fits || plan->pushed > lower_push_limit(topology, plan->router))
        plan->kind = FIB_REPAIR_TOO_DEEP;
    else if (plan->pushed) /* the first label takes the place of the one that was looked up */
        plan->overhead = lower_pushed_bytes(topology, plan->pushed - !(flags & FIB_SRV6), true);
}

/* Tries the protection that the settings ask for, then that of the links alone. */
static void plan_with_fallback(struct planner *planner, struct planned_repair *plan,
                               struct hop *hop)
{
    avoid_failed_links(planner, plan);
    if (avoid_shared_fate(planner, plan)) {
        plan_path(planner, plan, hop);
        if (repair_forwards(plan->kind))
            return;
        plan->fallback = plan->kind == FIB_REPAIR_TOO_DEEP ? FALLBACK_TOO_DEEP : FALLBACK_NO_PATH;
        avoid_failed_links(planner, plan);
    } else if (plan->protects == PROTECT_NODE &&
               borders_target(planner->compiler->topology, plan)) {
        plan->fallback = FALLBACK_IS_TARGET;
    }

    plan_path(planner, plan, hop);
    if (plan->fallback)
        plan->protects = PROTECT_LINK;
    if (!repair_forwards(plan->kind))
        plan->fallback = FALLBACK_NONE;
}

/* False unless the key is one of dead_router.h, and a way leads round that router. */
static bool plan_round_router(struct planner *planner, const struct fib_repair_key *key,
                              struct planned_repair *plan, struct hop *hop)
{
    const struct compiler *compiler = planner->compiler;

    if (plan->failure_count != compiler->depth + 1 || !dead_router_is_covered(compiler))
        return false;
    uint32_t dead =
        dead_router_seen_from(compiler->topology, key->failed, plan->target, plan->router);

    if (dead == NONE)
        return false;
    avoid_failed_links(planner, plan);
    avoid_router(planner, dead);
    plan_path(planner, plan, hop);
    if (repair_forwards(plan->kind))
        plan->protects = PROTECT_NODE;
    return repair_forwards(plan->kind);
}

void planner_plan_repair(struct planner *planner, uint32_t router, const struct fib_repair_key *key,
                         struct planned_repair *plan, struct repair *repair)
{
    const struct topology *topology = planner->compiler->topology;

    *plan = (struct planned_repair){
        .router = router,
        .target = topology_router_of_index(topology, key->target),
        .failure_count = image_count_failures(key->failed),
        .protects = planner->fan ? PROTECT_LINK : topology->settings.protect,
    };
    for (unsigned i = 0; i < plan->failure_count; i++)
        plan->failed[i] = topology_link_of_id(topology, key->failed[i]);
    if (!plan_round_router(planner, key, plan, &repair->hop))
        plan_with_fallback(planner, plan, &repair->hop);

    repair->key = *key;
    repair->kind = plan->kind;
    repair->protects = plan->protects;
    if (!repair_forwards(plan->kind))
        repair->hop = (struct hop){0};
}
