/* A link helps at a spot if its ends lie in different pieces of what the spot leaves, and removes
 * the spot if there are just two. So for one end, a pass over the routers that each spot cuts off
 * scores every other end. */
#include "verify/advice/new_link.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#define EARTH_RADIUS_KM 6371.0

struct score {
    int64_t removed, pairs;
};

struct candidate {
    uint32_t ends[2]; /* the lower index first */
    struct score score;
    double km;
};

struct link_search {
    const struct graph *graph;
    const spot_vec *spots;
    uint32_t *component;  /* by router */
    uint32_t *depth;      /* by router: how many spots cut it off */
    struct score *scores; /* by the other end, on top of `common` */
    struct score common;
    struct candidate best;
};

static double kilometres(const struct router *a, const struct router *b)
{
    const double radian = M_PI / 180;

    if (!a->located || !b->located)
        return INFINITY;
    double north = sin((b->latitude - a->latitude) * radian / 2);
    double east = sin((b->longitude - a->longitude) * radian / 2);
    double chord =
        north * north + cos(a->latitude * radian) * cos(b->latitude * radian) * east * east;

    return 2 * EARTH_RADIUS_KM * asin(fmin(1, sqrt(chord)));
}

static bool is_better(const struct topology *topology, const struct candidate *a,
                      const struct candidate *b)
{
    const struct router *routers = topology->routers.at;
    int by_pairs = COMPARE(a->score.pairs, b->score.pairs), by_length = COMPARE(b->km, a->km);
    int order = COMPARE(a->score.removed, b->score.removed)
                    ?: a->score.removed ? by_length ?: by_pairs
                                        : by_pairs ?: by_length;

    for (unsigned side = 0; !order && side < 2; side++)
        order = COMPARE(routers[b->ends[side]].index, routers[a->ends[side]].index);
    return order > 0;
}

static void add_score(struct score *sum, struct score more, int64_t sign)
{
    sum->removed += sign * more.removed;
    sum->pairs += sign * more.pairs;
}

static struct score joining(const struct weak_spot *spot, uint32_t size, uint32_t other_size)
{
    return (struct score){spot->part_count == 1, 2LL * size * other_size};
}

static const struct cut_off *place_of(const struct weak_spot *spot, uint32_t router)
{
    vec_each (lost, &spot->cut_off) {
        if (lost->router == router)
            return lost;
    }
    return NULL;
}

static void score_spot(struct link_search *search, const struct weak_spot *spot, uint32_t end)
{
    const struct cut_off *own = place_of(spot, end);
    struct score to_main = own ? joining(spot, own->part_size, spot->main_size) : (struct score){0};

    /* A link of a router without transit serves that router alone. */
    if (end == spot->router ||
        (!graph_may_pass(search->graph, end) && (!own || own->part_size > 1)))
        return;
    add_score(&search->common, to_main, 1);
    if (spot->router != NONE)
        add_score(&search->scores[spot->router], to_main, -1);
    vec_each (other, &spot->cut_off) {
        struct score *score = &search->scores[other->router];

        add_score(score, to_main, -1);
        if (!own || own->part != other->part)
            add_score(score,
                      joining(spot, own ? own->part_size : spot->main_size, other->part_size), 1);
    }
}

static void try_end(struct link_search *search, uint32_t end)
{
    const struct graph *graph = search->graph;
    const struct router *routers = graph->topology->routers.at;

    search->common = (struct score){0};
    memset(search->scores, 0, graph->router_count * sizeof *search->scores);
    vec_each (spot, search->spots)
        score_spot(search, spot, end);
    for (uint32_t other = 0; other < graph->router_count; other++) {
        bool swaps = routers[other].index < routers[end].index;
        struct candidate link = {{swaps ? other : end, swaps ? end : other},
                                 .score = search->common};

        add_score(&link.score, search->scores[other], 1);
        if (search->component[other] != search->component[end] || !graph_may_pass(graph, other) ||
            link.score.pairs <= 0 || link.score.removed < search->best.score.removed)
            continue;
        link.km = kilometres(&routers[link.ends[0]], &routers[link.ends[1]]);
        if (is_better(graph->topology, &link, &search->best))
            search->best = link;
    }
}

static int compare_depths(const void *a, const void *b, void *context)
{
    const uint32_t *depth = context;

    return COMPARE(depth[*(const uint32_t *)b], depth[*(const uint32_t *)a]);
}

/* A link removes only spots that cut one of its ends off, so ends that few do need no try. */
static void try_ends(struct link_search *search)
{
    uint32_t *ends = graph_routers_by_index(search->graph), count = search->graph->router_count;

    vec_each (spot, search->spots) {
        vec_each (lost, &spot->cut_off)
            search->depth[lost->router]++;
    }
    qsort_r(ends, count, sizeof *ends, compare_depths, search->depth);
    for (uint32_t i = 0; i < count && search->depth[ends[i]] &&
                         2LL * search->depth[ends[i]] >= search->best.score.removed;
         i++)
        try_end(search, ends[i]);
    free(ends);
}

static uint32_t idle_metric(const struct graph *graph, const uint32_t ends[2])
{
    distance_t *distance = xcalloc(graph->router_count, sizeof *distance), longest = 0;

    for (unsigned side = 0; side < 2; side++) {
        graph_distances_from(graph, ends[side], NULL, distance);
        longest = MAX(longest, distance[ends[!side]]);
    }
    free(distance);
    return MIN(longest + 1, TOPOLOGY_MAX_METRIC);
}

bool new_link_find(const struct graph *graph, const spot_vec *spots, struct new_link *link)
{
    struct link_search search = {graph, spots,
                                 xcalloc(graph->router_count, sizeof *search.component),
                                 xcalloc(graph->router_count, sizeof *search.depth),
                                 .scores = xcalloc(graph->router_count, sizeof *search.scores)};
    const struct candidate *best = &search.best;

    graph_components(graph, NULL, search.component);
    try_ends(&search);
    if (best->score.pairs)
        *link = (struct new_link){
            {best->ends[0], best->ends[1]}, idle_metric(graph, best->ends), best->km};
    free(search.component);
    free(search.depth);
    free(search.scores);
    return best->score.pairs;
}
