#include "plan/backups/plan.h"

#include "graph/cuts.h"
#include "plan/backups/programme.h"

#define SEARCH_MOVES 500
#define SEARCH_ROUNDS 20
#define FIRST_NODE_LIMIT 50

static const char doing[] = "choosing backup paths";

/* Links of which at most `most` can be protected. */
struct limit {
    u32_vec links;
    uint32_t most;
};
typedef VEC(struct limit) limit_vec;

static void set_removed(struct cut_search *search, uint32_t link, bool removed)
{
    search->removed[arc_of(link, 0)] = search->removed[arc_of(link, 1)] = removed;
}

/* The links that are bridges once LINK is gone. Every backup of one of them crosses all the others,
 * so against two failures only one can be protected. */
static struct limit find_series(struct cut_search *search, const struct backups *backups,
                                uint32_t link)
{
    struct limit series = {.most = 1};

    set_removed(search, link, true);
    vec_each (other, &backups->links) {
        if (*other == link || link_connectivity(search, *other, 2) < 2)
            vec_push(&series.links, *other);
    }
    set_removed(search, link, false);
    return series;
}

/* The backup of a link of a cut crosses another of them. If all had one there would be a cycle no
 * longer than the cut. */
static limit_vec find_limits(const struct backups *backups, const struct budget *budget)
{
    const struct graph *graph = backups->distances->graph;
    struct cut_search search = cut_search_new(graph);
    bool *in_series = xcalloc(graph->link_count, sizeof *in_series);
    limit_vec limits = {0};

    vec_each (link, &backups->links) {
        const struct arc *ends = &graph->arcs[lead_arc(graph->topology, *link)];
        unsigned size = cut_search_count_paths(&search, ends->from, ends->to, ends->to,
                                               backups->goal.failures + 1);
        struct limit limit = {.most = size - 1};

        if (size > backups->goal.failures || in_series[*link])
            continue;
        if (size == 2)
            limit = find_series(&search, backups, *link);
        else
            cut_search_list(&search, &limit.links);
        vec_each (member, &limit.links)
            in_series[*member] |= size == 2;
        vec_push(&limits, limit);
        if (!budget_allows(budget, doing, -1))
            break;
    }
    free(in_series);
    cut_search_free(&search);
    return limits;
}

/* How many more links a limit rules out than those before it, which are COUNTED. */
static uint32_t count_loss(const struct topology *topology, const struct limit *limit,
                           bool *counted)
{
    uint32_t fresh = 0;

    vec_each (link, &limit->links)
        fresh += !counted[*link] && backups_link_can_have(topology, *link);
    if (fresh <= limit->most)
        return 0;
    vec_each (link, &limit->links)
        counted[*link] = true;
    return fresh - limit->most;
}

static uint32_t bound_by_limits(const struct backups *backups, const limit_vec *limits)
{
    const struct topology *topology = backups->distances->graph->topology;
    bool *counted = xcalloc(topology->links.count, sizeof *counted);
    uint32_t bound = 0;

    vec_each (link, &backups->links)
        bound += backups_link_can_have(topology, *link);
    for (uint32_t most = 1; most < backups->goal.failures; most++) {
        vec_each (limit, limits)
            bound -= limit->most == most ? count_loss(topology, limit, counted) : 0;
    }
    free(counted);
    return bound;
}

/* Takes backups away until the rest meet the goal, and lets the heuristic fill the gaps. */
static void mend(struct backups *candidate, uint64_t *seed)
{
    vec_each (link, &candidate->links) {
        if (!backup_fits(candidate, &candidate->paths[*link]) ||
            backups_cycle_through(candidate, *link, candidate->goal.failures))
            backups_assign(candidate, *link, NULL);
    }
    backups_search(candidate, SEARCH_MOVES, seed);
}

static bool goes_on(const struct backup_plan *plan, const struct budget *budget)
{
    return plan->backups->count < plan->bound && budget_allows(budget, doing, -1);
}

/* Any solution will do, so the solver branches only as long as it takes to find one. */
static void solve(struct backup_plan *plan, const limit_vec *limits, const struct budget *budget,
                  uint64_t *seed)
{
    struct backups *best = plan->backups, *candidate = backups_new(best->distances, best->goal);
    struct programme programme = programme_new(best);

    plan->method = BACKUPS_PROGRAMME;
    programme.mip.max_nodes = FIRST_NODE_LIMIT;
    programme_foresee(&programme, best);
    vec_each (limit, limits)
        programme_limit_count(&programme, &limit->links, 0, limit->most);
    programme_limit_count(&programme, &best->links, best->count + 1, plan->bound);
    while (goes_on(plan, budget)) {
        struct mip_result result = mip_solve(&programme.mip, NULL, budget, doing);

        if (result.values) {
            programme_refine(&programme, result.values, candidate);
            mend(candidate, seed);
        } else if (result.status == MIP_INFEASIBLE) {
            plan->bound = best->count;
        } else if (programme.mip.max_nodes) {
            programme.mip.max_nodes *= 4;
        } else {
            break;
        }
        if (candidate->count > best->count) {
            backups_copy(best, candidate);
            programme_limit_count(&programme, &best->links, best->count + 1, plan->bound);
        }
        free(result.values);
    }
    programme_free(&programme);
    backups_free(candidate);
}

static struct backups *try_hypercube(const struct distances *distances, struct backup_goal goal)
{
    struct backups *backups = backups_new(distances, goal);
    bool meets_goal = backups_for_hypercube(backups) > goal.failures;

    vec_each (link, &backups->links)
        meets_goal = meets_goal && backup_fits(backups, &backups->paths[*link]);
    if (meets_goal)
        return backups;
    backups_free(backups);
    return NULL;
}

struct backup_plan plan_backups(const struct distances *distances, struct backup_goal goal,
                                const struct budget *budget)
{
    struct backups *backups = try_hypercube(distances, goal);
    uint64_t seed = 1;

    if (backups)
        return (struct backup_plan){backups, BACKUPS_HYPERCUBE, .bound = backups->count};
    backups = backups_new(distances, goal);
    /* The greedy pass alone is an answer, and on a large network all that there is time for. */
    backups_search(backups, 0, &seed);

    bool has_time = budget_allows(budget, doing, -1);

    if (has_time)
        backups_by_heuristic(backups);

    limit_vec limits = find_limits(backups, budget);
    struct backup_plan plan = {backups, BACKUPS_HEURISTIC, bound_by_limits(backups, &limits),
                               .too_large = backups->links.count > PROGRAMME_MAX_LINKS};

    for (unsigned round = 0; round < SEARCH_ROUNDS && goes_on(&plan, budget); round++)
        backups_search(backups, SEARCH_MOVES, &seed);
    if (!plan.too_large && goes_on(&plan, budget))
        solve(&plan, &limits, budget, &seed);
    if (has_time)
        backups_shorten(backups);
    vec_each (limit, &limits)
        vec_free(&limit->links);
    vec_free(&limits);
    return plan;
}
