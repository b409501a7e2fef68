#include "protect/exits.h"

#include <assert.h>

#include "tables/exits.h"

struct candidate {
    bool is_remote, is_unreachable;
    uint32_t tier;
    distance_t cost;
    uint32_t index, router;
};
typedef VEC(struct candidate) candidate_vec;

/* A router that has a prefix itself never sends it to another for being cheaper. */
static int compare_merits(const struct candidate *a, const struct candidate *b)
{
    return COMPARE(a->is_remote, b->is_remote) ?: COMPARE(a->is_unreachable, b->is_unreachable) ?: COMPARE(a->tier, b->tier) ?: COMPARE(a->cost, b->cost);
}

static int compare_candidates(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;

    return compare_merits(a, b) ?: COMPARE(a->index, b->index);
}

/* The best comes first. */
static candidate_vec rank_exits(const struct builder *builder, const struct exit_set *set)
{
    candidate_vec ranked = {0};

    vec_each (exit, &set->exits) {
        distance_t distance =
            distance_between(builder->compiler->distances, builder->router, exit->router);

        vec_push(&ranked, (struct candidate){
                              exit->router != builder->router, distance == UNREACHABLE, exit->tier,
                              distance + exit->metric,
                              builder->topology->routers.at[exit->router].index, exit->router});
    }
    vec_sort(&ranked, compare_candidates);
    return ranked;
}

static bool has_segment_to(const struct builder *builder, uint32_t router)
{
    return builder->to_router[router] &&
           paths_have_segments(builder->compiler->distances, builder->router, router);
}

/* As the IGP would, for paths that cannot carry segments. */
static struct steering forward_plain_ip(struct builder *builder, const struct candidate *exits,
                                        unsigned count)
{
    const struct compiler *compiler = builder->compiler;
    struct fib_route head = {.action = FIB_FORWARD};
    struct hop hops[FIB_MAX_HOPS];

    graph_each_arc (arc, compiler->graph, builder->router) {
        bool is_shortest = false;

        for (unsigned i = 0; i < count; i++)
            is_shortest |= distances_arc_leads_to(compiler->distances, arc, exits[i].router);
        if (is_shortest && head.count < FIB_MAX_HOPS)
            hops[head.count++] = (struct hop){.port = port_of_arc(builder->topology, arc)};
    }
    if (!head.count)
        return plain_steering(builder, FIB_DROP, 0);
    fib_ref route = tables_add_route(builder->tables, head, hops);
    return (struct steering){route, route};
}

/* Shares the flows among up to FIB_MAX_HOPS remote exits. */
static struct steering steer_among(struct builder *builder, const struct candidate *exits,
                                   unsigned count)
{
    struct segment segments[FIB_MAX_HOPS];
    struct segment_list lists[FIB_MAX_HOPS];

    for (unsigned i = 0; i < count; i++) {
        if (!has_segment_to(builder, exits[i].router))
            return forward_plain_ip(builder, exits, count);
        segments[i] = node_segment(exits[i].router);
        lists[i] = (struct segment_list){.weight = 1, .segments = {&segments[i], 1, 1}};
    }
    return policy_steering_along(builder, &(struct candidate_path){.lists = {lists, count, count}});
}

struct steering exits_way_to(struct builder *builder, uint32_t router)
{
    struct steering *way = &builder->to_exit[router];

    if (!way->ipv6)
        *way = router == builder->router
                   ? plain_steering(builder, FIB_LOCAL, FIB_EXIT)
                   : steer_among(builder, &(struct candidate){.router = router}, 1);
    return *way;
}

/* How many of the ranked exits take traffic while nothing has failed. A policy to one of them keeps
 * the choice to the first. */
static unsigned count_best(const struct builder *builder, const candidate_vec *ranked)
{
    unsigned count = 0;

    while (count < ranked->count && count < FIB_MAX_HOPS &&
           !compare_merits(ranked->at, &ranked->at[count])) {
        if (builder->topology->anycast != ANYCAST_SHARED ||
            builder->has_policy[ranked->at[count].router])
            return 1;
        count++;
    }
    return count;
}

void exit_cache_free(struct exit_cache *cache)
{
    dict_free(&cache->routers);
    vec_free(&cache->ways);
}

static fib_ref add_marked_way(struct builder *builder, uint32_t router, unsigned mark,
                              unsigned version)
{
    struct steer steer = {.weight = 1, .first = builder->to_router[router]};
    struct segment segment = node_segment(router);

    if (builder->topology->settings.encap == ENCAP_SRV6)
        lower_segments(builder->topology, builder->router, &segment, 1, version, &steer.push);
    else
        steer.push.length = mark; /* explicit null is label 0 */
    return tables_add_steering(builder->tables, &steer, 1);
}

static fib_ref marked_way(struct builder *builder, struct exit_cache *cache, uint32_t router,
                          unsigned mark, unsigned version)
{
    size_t first =
        (size_t)WIRE_EXIT_SWEEP * dict_add(&cache->routers, &router, sizeof router, NULL);

    while (cache->ways.count < first + WIRE_EXIT_SWEEP)
        vec_push(&cache->ways, (struct steering){0});
    struct steering *ways = &cache->ways.at[first + mark - 1];
    fib_ref *way = version == 4 ? &ways->ipv4 : &ways->ipv6;

    return *way ?: (*way = add_marked_way(builder, router, mark, version));
}

/* Keeps the best exits that can be told of a mark, which plain IP has no room for. */
static void keep_fallbacks(const struct builder *builder, candidate_vec *ranked)
{
    uint32_t count = 0;

    vec_each (exit, ranked) {
        if (count < FIB_MAX_EXITS && (!exit->is_remote || has_segment_to(builder, exit->router)))
            ranked->at[count++] = *exit;
    }
    ranked->count = count;
}

/* Where one of the ranked exits stands in order of index; past the end if there is no such rank. */
static unsigned position_of(const candidate_vec *ranked, uint32_t rank)
{
    unsigned position = 0;

    vec_each (other, ranked)
        position += rank >= ranked->count || other->index < ranked->at[rank].index;
    return position;
}

static fib_ref add_fallbacks(struct builder *builder, struct exit_cache *cache,
                             const struct exit_set *set, const candidate_vec *ranked, fib_ref route,
                             unsigned version)
{
    const struct prefix_exit *own = exit_at_router(set, builder->router);
    struct exit_list list = {&builder->topology->routers.at[builder->router],
                             .edges = own ? &own->edges : NULL, .sweeps = set->exits.count > 2,
                             .count = ranked->count};

    for (uint32_t rank = 0; rank < ranked->count; rank++) {
        const struct candidate *exit = &ranked->at[rank];
        struct fib_exit *entry = &list.exits[position_of(ranked, rank)];

        *entry = (struct fib_exit){exit->index, .second = position_of(ranked, rank == 0)};
        for (unsigned mark = 1; exit->is_remote && mark <= WIRE_EXIT_SWEEP; mark++)
            entry->ways[mark - 1] = marked_way(builder, cache, exit->router, mark, version);
    }
    return tables_add_exits(builder->tables, route, &list);
}

struct exit_choice exits_choose(struct builder *builder, struct exit_cache *cache,
                                const struct exit_set *set, const struct steering *first)
{
    candidate_vec ranked = rank_exits(builder, set);
    assert(ranked.at); /* a prefix has at least one exit */
    unsigned best = count_best(builder, &ranked);
    struct exit_choice choice = {.nearest = {ranked.at->index, ranked.at->cost}};
    struct steering *way = &choice.steering;

    *way = first      ? *first
           : best > 1 ? steer_among(builder, ranked.at, best)
                      : exits_way_to(builder, ranked.at->router);
    if (set->exits.count > 1 && router_repairs(&builder->topology->routers.at[builder->router])) {
        bool one_route = way->ipv4 == way->ipv6 && builder->topology->settings.encap == ENCAP_MPLS;

        keep_fallbacks(builder, &ranked);
        way->ipv6 = add_fallbacks(builder, cache, set, &ranked, way->ipv6, 6);
        way->ipv4 =
            one_route ? way->ipv6 : add_fallbacks(builder, cache, set, &ranked, way->ipv4, 4);
    }
    vec_free(&ranked);
    return choice;
}
