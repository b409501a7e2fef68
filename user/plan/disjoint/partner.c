#include "plan/disjoint/partner.h"

#include "plan/disjoint/route.h"

/* The paper's minlat and parent: the best way to a router in exactly so many segments. */
struct label {
    distance_t cost; /* UNREACHABLE when fewer segments do as well */
    distance_t best; /* in this many segments or fewer */
    uint32_t previous;
};

static word_t *fallback_of(const struct side *side, uint32_t waypoint)
{
    return side->fallbacks + (size_t)waypoint * 2 * side->subgraphs->words;
}

void side_init(struct side *side, const struct subgraphs *subgraphs, struct flow flow)
{
    const struct disjoint_problem *problem = subgraphs->problem;
    struct sr_path direct = sr_path_direct(flow);
    size_t routers = subgraphs->routers;

    *side = (struct side){.subgraphs = subgraphs, .flow = flow};
    side->labels = xcalloc((DISJOINT_MAX_DETOURS + 1) * routers, sizeof *side->labels);
    vec_each (failure, &problem->failures->list) {
        if (failure->kind != FAILURE_ROUTER || failure_ends_flow(failure, flow))
            continue;
        if (!side->fallbacks)
            side->fallbacks = xcalloc(routers * 2 * subgraphs->words, sizeof(word_t));

        word_t *fail = fallback_of(side, failure->subject) + subgraphs->words;

        route_edges(problem, &direct, failure, fail);
        edges_add_failure(problem, fail, failure);
    }
}

void side_free(struct side *side)
{
    free(side->fallbacks);
    free(side->labels);
    dict_free(&side->tried);
    vec_free(&side->survived);
    vec_free(&side->waypoints);
}

void obstacles_extend(struct obstacles *into, const struct obstacles *base, const struct side *side,
                      uint32_t from, uint32_t to)
{
    uint32_t words = 2 * side->subgraphs->words;

    if (!base) {
        into->count = 0;
        bits_clear(into->footprint, words);
    } else if (base != into) {
        into->count = base->count;
        memcpy(into->segments, base->segments, sizeof into->segments);
        memcpy(into->footprint, base->footprint, words * sizeof(word_t));
    }
    into->segments[into->count++] = (struct flow){from, to};
    bits_unite(into->footprint, footprint_of(side->subgraphs, from, to), words);
    if (side->fallbacks) {
        bits_unite(into->footprint, fallback_of(side, from), words);
        bits_unite(into->footprint, fallback_of(side, to), words);
    }
}

static u32_vec links_used(const struct subgraphs *subgraphs, struct flow segment)
{
    const word_t *forw = footprint_of(subgraphs, segment.from, segment.to);
    u32_vec links = {0};

    for (uint32_t link = 0; link < subgraphs->problem->graph->link_count; link++) {
        if (edges_have_link(subgraphs->problem, forw, link))
            vec_push(&links, link);
    }
    return links;
}

/* Among all pairs of links some hit both segments, so the paper's condition could never hold. Those
 * few pairs are tried one by one instead. */
static bool survive_one_hit_each(const struct subgraphs *subgraphs, const struct flow segments[2])
{
    uint32_t words = subgraphs->words;
    u32_vec first = links_used(subgraphs, segments[0]), second = links_used(subgraphs, segments[1]);
    struct sr_path paths[2] = {sr_path_direct(segments[0]), sr_path_direct(segments[1])};
    word_t *edges = xcalloc(2 * words, sizeof *edges);
    bool disjoint = true;

    for (uint32_t at = 0; disjoint && at < first.count * second.count; at++) {
        uint32_t links[2] = {first.at[at / second.count], second.at[at % second.count]};
        struct failure both = {.kind = FAILURE_PAIR, .count = 2, .links = links};

        route_edges(subgraphs->problem, &paths[0], &both, edges);
        route_edges(subgraphs->problem, &paths[1], &both, edges + words);
        disjoint = links[0] != links[1] && !bits_meet(edges, edges + words, words);
    }
    vec_free(&first);
    vec_free(&second);
    free(edges);
    return disjoint;
}

static bool survive_pairs(struct side *side, struct flow mine, struct flow theirs)
{
    const struct subgraphs *subgraphs = side->subgraphs;
    const struct flow segments[2] = {mine, theirs};
    uint32_t words = subgraphs->words;
    bool added;

    if (!bits_meet(footprint_of(subgraphs, mine.from, mine.to) + words,
                   footprint_of(subgraphs, theirs.from, theirs.to) + words, words))
        return true;

    uint32_t number = dict_add(&side->tried, segments, sizeof segments, &added);

    if (added)
        vec_push(&side->survived, survive_one_hit_each(subgraphs, segments));
    return side->survived.at[number];
}

/* Proposition 4.1: paths are compatible when their segments are. */
static bool segment_avoids(struct side *side, uint32_t from, uint32_t to,
                           const struct obstacles *other)
{
    const struct subgraphs *subgraphs = side->subgraphs;

    if (!other)
        return true;
    if (footprints_clash(footprint_of(subgraphs, from, to), other->footprint, subgraphs->words))
        return false;
    if (side->fallbacks &&
        footprints_clash(fallback_of(side, to), other->footprint, subgraphs->words))
        return false;
    for (uint32_t at = 0; subgraphs->problem->failures->all_pairs && at < other->count; at++) {
        if (!survive_pairs(side, (struct flow){from, to}, other->segments[at]))
            return false;
    }
    return true;
}

bool side_path_avoids(struct side *side, const struct sr_path *path, const struct obstacles *other)
{
    for (uint32_t at = 1; at < path->count; at++) {
        if (!segment_avoids(side, path->routers[at - 1], path->routers[at], other))
            return false;
    }
    return true;
}

static struct label *labels_at(const struct side *side, unsigned segments)
{
    return side->labels + (size_t)segments * side->subgraphs->routers;
}

/* Lists the routers that a path under LIMIT could visit, the flow's start first. Returns whether a
 * last segment leaves any of them: a blocked destination is the usual dead end. */
static bool list_waypoints(struct side *side, const struct obstacles *other, distance_t limit)
{
    const struct subgraphs *subgraphs = side->subgraphs;
    struct flow flow = side->flow;
    bool open = segment_avoids(side, flow.from, flow.to, other);

    side->waypoints.count = 0;
    vec_push(&side->waypoints, flow.from);
    for (uint32_t at = 0; side->detours && at < subgraphs->routers; at++) {
        uint32_t router = subgraphs->order[at];
        distance_t least = subgraphs->least[segment_at(subgraphs, flow.from, router)] +
                           subgraphs->least[segment_at(subgraphs, router, flow.to)];

        if (least >= limit || router == flow.from || router == flow.to)
            continue;
        vec_push(&side->waypoints, router);
        open = open || segment_avoids(side, router, flow.to, other);
    }
    return open;
}

/* The best last segment to TO from the routers labelled in FROM, if it brings the cost under
 * LIMIT. */
static struct label best_arrival(struct side *side, const struct label *from,
                                 const u32_vec *reached, uint32_t to, const struct obstacles *other,
                                 distance_t limit)
{
    const struct subgraphs *subgraphs = side->subgraphs;
    struct label arrival = {UNREACHABLE, UNREACHABLE, NONE};

    vec_each (router, reached) {
        distance_t cost = from[*router].cost + subgraphs->cost[segment_at(subgraphs, *router, to)];

        if (cost < limit && segment_avoids(side, *router, to, other)) {
            arrival = (struct label){cost, cost, *router};
            limit = cost;
        }
    }
    return arrival;
}

/* Fills the labels for one more segment than DEPTH, and replaces REACHED with those it improved. */
static void advance(struct side *side, unsigned depth, u32_vec *reached,
                    const struct obstacles *other, distance_t limit)
{
    const struct subgraphs *subgraphs = side->subgraphs;
    const struct label *from = labels_at(side, depth);
    struct label *labels = labels_at(side, depth + 1);
    bool last = depth + 1 == side->detours;
    u32_vec improved = {0};

    vec_each (router, &side->waypoints) {
        size_t onward = segment_at(subgraphs, *router, side->flow.to);
        distance_t rest = last ? subgraphs->cost[onward] : subgraphs->least[onward];
        distance_t best = from[*router].best;

        labels[*router] = (struct label){UNREACHABLE, best, NONE};
        if (rest >= limit || (last && !segment_avoids(side, *router, side->flow.to, other)))
            continue;

        struct label arrival = best_arrival(side, from, reached, *router, other,
                                            limit - rest < best ? limit - rest : best);

        if (arrival.previous != NONE) {
            labels[*router] = arrival;
            vec_push(&improved, *router);
        }
    }
    vec_free(reached);
    *reached = improved;
}

/* Whether a failure parts the flow's ends. Segments that meet at a cut router would hide that,
 * since none counts the failure of its own ends. */
static bool is_cut(const struct side *side)
{
    const struct subgraphs *subgraphs = side->subgraphs;

    return subgraphs->cost[segment_at(subgraphs, side->flow.from, side->flow.to)] == UNREACHABLE;
}

distance_t side_best_path(struct side *side, const struct obstacles *other, distance_t limit,
                          struct sr_path *path)
{
    distance_t best = UNREACHABLE;
    u32_vec reached = {0};

    if (is_cut(side) || !list_waypoints(side, other, limit))
        return UNREACHABLE;
    vec_each (router, &side->waypoints)
        side->labels[*router] = (struct label){UNREACHABLE, UNREACHABLE, NONE};
    side->labels[side->flow.from] = (struct label){0, 0, NONE};
    vec_push(&reached, side->flow.from);
    for (unsigned depth = 0; reached.count; depth++) {
        struct label end =
            best_arrival(side, labels_at(side, depth), &reached, side->flow.to, other, limit);

        if (end.previous != NONE) {
            best = limit = end.cost;
            path->count = depth + 2;
            path->routers[depth + 1] = side->flow.to;
            path->routers[depth] = end.previous;
            for (unsigned at = depth; at > 0; at--)
                path->routers[at - 1] = labels_at(side, at)[path->routers[at]].previous;
        }
        if (depth == side->detours)
            break;
        advance(side, depth, &reached, other, limit);
    }
    vec_free(&reached);
    return best;
}
