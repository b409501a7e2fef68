/* The pruned search of section 4.3: enumerate the paths of one flow, and keep only beginnings that
 * leave the other flow a path good enough to beat the best pair so far.
 *
 * Three things are added. The number of detours grows one at a time, so that a good pair prunes the
 * deep searches. The path is built from both ends inward, since conflicts gather at the ends. And a
 * segment that leaves no partner even by itself is never tried again. */
#include "graph/heap.h"
#include "plan/disjoint/partner.h"

enum verdict {
    UNTRIED,
    VIABLE,
    HOPELESS,
};

struct pair_search {
    const struct subgraphs *subgraphs;
    const struct budget *budget;
    struct side *lead, *partner; /* the flow that is enumerated, and the other */
    distance_t best, floor;
    struct sr_path *best_lead, *best_partner;
    struct sr_path witness; /* the partner found last, which often serves again */
    distance_t witness_cost;
    uint8_t *verdicts; /* by segment of the lead */
    struct obstacles levels[DISJOINT_MAX_DETOURS + 2], scratch;
    double fraction;
    bool stopped;
};

/* A path of the lead with a gap in the middle: routers[0..head] and routers[tail..] are chosen. */
struct partial {
    uint32_t routers[DISJOINT_MAX_DETOURS + 2];
    unsigned head, tail, waypoints;
    distance_t cost;
    const struct obstacles *segments; /* NULL for none */
};

static distance_t cost_of(const struct pair_search *search, uint32_t from, uint32_t to)
{
    return search->subgraphs->cost[segment_at(search->subgraphs, from, to)];
}

static bool going_on(struct pair_search *search)
{
    if (!budget_allows(search->budget, "searching for disjoint paths", search->fraction))
        search->stopped = true;
    return !search->stopped && search->best > search->floor;
}

static bool find_witness(struct pair_search *search, const struct obstacles *lead)
{
    struct sr_path path;
    distance_t cost = side_best_path(search->partner, lead, search->best, &path);

    if (cost == UNREACHABLE)
        return false;
    search->witness = path;
    search->witness_cost = cost;
    return true;
}

static bool has_partner(struct pair_search *search, const struct obstacles *lead)
{
    return (search->witness_cost < search->best &&
            side_path_avoids(search->partner, &search->witness, lead)) ||
           find_witness(search, lead);
}

static bool is_viable(struct pair_search *search, uint32_t from, uint32_t to)
{
    uint8_t *verdict = &search->verdicts[segment_at(search->subgraphs, from, to)];

    if (*verdict == UNTRIED) {
        obstacles_extend(&search->scratch, NULL, search->lead, from, to);
        *verdict = has_partner(search, &search->scratch) ? VIABLE : HOPELESS;
    }
    return *verdict == VIABLE;
}

/* Closes the gap with one segment. */
static void try_complete(struct pair_search *search, const struct partial *partial)
{
    uint32_t from = partial->routers[partial->head], to = partial->routers[partial->tail];
    distance_t cost = partial->cost + cost_of(search, from, to);
    struct sr_path *path = search->best_lead;

    if (cost >= search->best || !is_viable(search, from, to))
        return;
    obstacles_extend(&search->scratch, partial->segments, search->lead, from, to);
    if (!find_witness(search, &search->scratch))
        return;
    search->best = cost > search->witness_cost ? cost : search->witness_cost;
    *search->best_partner = search->witness;
    path->count = 0;
    for (unsigned at = 0; at < ARRAY_SIZE(partial->routers); at++) {
        if (at <= partial->head || at >= partial->tail)
            path->routers[path->count++] = partial->routers[at];
    }
}

/* The routers that could be the next waypoint, keyed by the least cost of a path through them. */
static heap_t rank_waypoints(const struct pair_search *search, const struct partial *partial,
                             bool at_head)
{
    const struct subgraphs *subgraphs = search->subgraphs;
    bool last = partial->waypoints + 1 == search->lead->detours;
    const distance_t *before = at_head || last ? subgraphs->cost : subgraphs->least;
    const distance_t *after = !at_head || last ? subgraphs->cost : subgraphs->least;
    uint32_t from = partial->routers[partial->head], to = partial->routers[partial->tail];
    heap_t ranked = {0};

    for (uint32_t at = 0; at < subgraphs->routers; at++) {
        uint32_t router = subgraphs->order[at];
        distance_t least = partial->cost + before[segment_at(subgraphs, from, router)] +
                           after[segment_at(subgraphs, router, to)];
        bool repeats = false;

        for (unsigned slot = 0; least < search->best && slot < ARRAY_SIZE(partial->routers); slot++)
            repeats |= partial->routers[slot] == router;
        if (least < search->best && !repeats)
            heap_push(&ranked, least, router);
    }
    return ranked;
}

static void extend(struct pair_search *search, const struct partial *partial)
{
    bool at_head = partial->waypoints % 2 == 0;
    bool last = partial->waypoints + 1 == search->lead->detours;
    struct obstacles *segments = &search->levels[partial->waypoints];
    heap_t ranked = rank_waypoints(search, partial, at_head);
    uint32_t choices = ranked.count;

    while (ranked.count && ranked.at[0].key < search->best && going_on(search)) {
        uint32_t waypoint = heap_pop(&ranked).item;
        uint32_t from = at_head ? partial->routers[partial->head] : waypoint;
        uint32_t to = at_head ? waypoint : partial->routers[partial->tail];
        struct partial longer = *partial;

        if (!partial->waypoints)
            search->fraction = 1 - (ranked.count + 1.0) / choices;
        if (!is_viable(search, from, to))
            continue;
        obstacles_extend(segments, partial->segments, search->lead, from, to);
        longer.routers[at_head ? ++longer.head : --longer.tail] = waypoint;
        longer.waypoints++;
        longer.cost += cost_of(search, from, to);
        longer.segments = segments;
        if (!last && !has_partner(search, segments))
            continue;
        try_complete(search, &longer);
        if (!last)
            extend(search, &longer);
    }
    vec_free(&ranked);
}

/* A head end pushes one label or SID for each segment. */
static void allow_detours(struct side *side, unsigned detours)
{
    unsigned msd = side->subgraphs->problem->graph->topology->routers.at[side->flow.from].msd;

    side->detours = msd && detours >= msd ? msd - 1 : detours;
}

/* Sets the detours, and returns the cost of the flow alone. */
static distance_t cost_alone(struct side *side, unsigned detours)
{
    struct sr_path path;

    allow_detours(side, detours);
    return side_best_path(side, NULL, UNREACHABLE, &path);
}

/* Looks for a better pair than the best so far. The slower flow leads: it has fewer paths that
 * could be one. */
static void search_with(struct pair_search *search, struct side sides[2], struct sr_path paths[2],
                        unsigned detours)
{
    distance_t alone[2] = {cost_alone(&sides[0], detours), cost_alone(&sides[1], detours)};
    unsigned lead = alone[1] > alone[0];
    struct partial ends = {.tail = ARRAY_SIZE(ends.routers) - 1};
    size_t routers = search->subgraphs->routers;

    search->lead = &sides[lead];
    search->partner = &sides[!lead];
    search->best_lead = &paths[lead];
    search->best_partner = &paths[!lead];
    search->floor = alone[lead];
    search->witness_cost = UNREACHABLE;
    search->fraction = 0;
    memset(search->verdicts, UNTRIED, routers * routers);
    memset(ends.routers, 0xff, sizeof ends.routers);
    ends.routers[0] = search->lead->flow.from;
    ends.routers[ends.tail] = search->lead->flow.to;
    try_complete(search, &ends);
    if (search->lead->detours)
        extend(search, &ends);
}

/* Only the slower path counts in the search. This makes the other as fast as it can be too. */
static void polish(struct pair_search *search, struct side sides[2], struct sr_path paths[2])
{
    for (unsigned fixed = 0; fixed < 2; fixed++) {
        const struct sr_path *path = &paths[fixed];

        for (uint32_t at = 1; at < path->count; at++) {
            obstacles_extend(&search->scratch, at > 1 ? &search->scratch : NULL, &sides[fixed],
                             path->routers[at - 1], path->routers[at]);
        }
        side_best_path(&sides[!fixed], &search->scratch, search->best + 1, &paths[!fixed]);
    }
}

static bool only_single_links(const struct failure_set *failures)
{
    vec_each (failure, &failures->list) {
        if (failure->kind != FAILURE_LINK)
            return false;
    }
    return true;
}

static void deepen(struct pair_search *search, struct side sides[2], unsigned detours,
                   struct disjoint_result *result)
{
    const struct disjoint_problem *problem = search->subgraphs->problem;
    const struct flow flows[2] = {sides[0].flow, sides[1].flow};
    distance_t first = cost_alone(&sides[0], detours), second = cost_alone(&sides[1], detours);
    distance_t floor = first > second ? first : second;

    for (unsigned allowed = 0; allowed <= detours && !search->stopped; allowed++) {
        search_with(search, sides, result->paths, allowed);
        result->found = search->best < UNREACHABLE;
        if (result->found && search->best == floor)
            break;
        /* Proving that nothing exists is slow from two detours up, and a cut spares it. */
        if (!result->found && allowed == (detours ? 1 : 0))
            result->obstacle = disjoint_obstacle(problem, flows);
        if (result->obstacle.kind)
            break;
    }
    if (result->found)
        polish(search, sides, result->paths);
    if (floor < UNREACHABLE && search->subgraphs->has_delays)
        result->bound_us = (double)floor / COST_PER_US;
    result->complete = !search->stopped || result->obstacle.kind;
    /* Corollary 4.3. */
    result->proved = result->obstacle.kind || (result->found && search->best == floor) ||
                     (result->complete && only_single_links(problem->failures));
}

struct disjoint_result disjoint_search(const struct subgraphs *subgraphs,
                                       const struct flow flows[2], unsigned detours,
                                       const struct budget *budget)
{
    struct disjoint_result result = {0};
    struct pair_search search = {.subgraphs = subgraphs, .budget = budget, .best = UNREACHABLE};
    size_t footprint_size = 2 * sizeof(word_t) * subgraphs->words;
    struct pool pool = {0};
    struct side sides[2];

    if (!subgraphs->complete || !going_on(&search))
        return result;
    search.verdicts = pool_alloc(&pool, subgraphs->routers, subgraphs->routers);
    search.scratch.footprint = pool_alloc(&pool, 1, footprint_size);
    for (unsigned at = 0; at < ARRAY_SIZE(search.levels); at++)
        search.levels[at].footprint = pool_alloc(&pool, 1, footprint_size);
    for (unsigned at = 0; at < 2; at++)
        side_init(&sides[at], subgraphs, flows[at]);
    deepen(&search, sides, detours, &result);
    for (unsigned at = 0; at < 2; at++)
        side_free(&sides[at]);
    pool_free(&pool);
    return result;
}
