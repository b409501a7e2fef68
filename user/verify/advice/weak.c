#include "verify/advice/weak.h"

#include <string.h>

#include "graph/reach.h"

static int compare_links(const void *left, const void *right, void *context)
{
    const struct weak_link *a = left, *b = right;
    const struct link *links = context;

    if ((a->partner == NONE) != (b->partner == NONE))
        return a->partner == NONE ? -1 : 1;
    return COMPARE(b->pairs, a->pairs) ?: COMPARE(links[a->link].id, links[b->link].id);
}

static int compare_routers(const void *left, const void *right, void *context)
{
    const struct cut_router *a = left, *b = right;
    const struct router *routers = context;

    return COMPARE(b->pairs, a->pairs)
               ?: COMPARE(routers[a->router].index, routers[b->router].index);
}

/* The link that becomes the weightiest bridge once this one is down. */
static struct weak_link find_partner(const struct graph *graph, uint32_t link,
                                     const uint64_t *alone, bool *down)
{
    const struct link *links = graph->topology->links.at;
    uint64_t *pairs = xcalloc(graph->link_count, sizeof *pairs);
    struct weak_link weak = {link, NONE, 0};

    graph_mark_failed(graph, link, down);
    graph_connected_pairs(graph, down, pairs, NULL);
    memset(down, 0, graph->link_count * sizeof *down);
    for (uint32_t other = 0; other < graph->link_count; other++) {
        if (alone[other] || !pairs[other] || pairs[other] < weak.pairs)
            continue;
        if (pairs[other] > weak.pairs || links[other].id < links[weak.partner].id)
            weak = (struct weak_link){link, other, pairs[other]};
    }
    free(pairs);
    return weak;
}

struct weak_places weak_places_find(const struct graph *graph, bool with_partners)
{
    bool *down = xcalloc(graph->link_count, sizeof *down);
    uint64_t *alone = xcalloc(graph->link_count, sizeof *alone);
    uint64_t *by_router = xcalloc(graph->router_count, sizeof *by_router);
    struct weak_places places = {0};

    graph_connected_pairs(graph, NULL, alone, by_router);
    for (uint32_t link = 0; link < topology_named_links(graph->topology); link++) {
        struct weak_link weak = alone[link] || !with_partners
                                    ? (struct weak_link){link, NONE, alone[link]}
                                    : find_partner(graph, link, alone, down);

        if (weak.pairs)
            vec_push(&places.links, weak);
    }
    for (uint32_t router = 0; router < graph->router_count; router++) {
        if (by_router[router])
            vec_push(&places.routers, (struct cut_router){router, by_router[router]});
    }
    if (places.links.count)
        qsort_r(places.links.at, places.links.count, sizeof *places.links.at, compare_links,
                graph->topology->links.at);
    if (places.routers.count)
        qsort_r(places.routers.at, places.routers.count, sizeof *places.routers.at, compare_routers,
                graph->topology->routers.at);
    free(by_router);
    free(alone);
    free(down);
    return places;
}

void weak_places_free(struct weak_places *places)
{
    vec_free(&places->links);
    vec_free(&places->routers);
}
