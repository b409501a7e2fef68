#include "protect/exits.h"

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
            is_shortest |= row_arc_is_shortest(compiler->graph, arc,
                                               distances_to(compiler->distances, exits[i].router));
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
    return steering_along(builder, &(struct candidate_path){.lists = {lists, count, count}});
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

struct exit_choice exits_choose(struct builder *builder, const struct exit_set *set)
{
    candidate_vec ranked = rank_exits(builder, set);
    unsigned best = count_best(builder, &ranked);
    struct exit_choice choice = {best > 1 ? steer_among(builder, ranked.at, best)
                                          : exits_way_to(builder, ranked.at->router),
                                 {ranked.at->index, ranked.at->cost}};

    vec_free(&ranked);
    return choice;
}
