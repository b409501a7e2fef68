#include "router/config/lingering.h"

#include <string.h>

struct view {
    struct topology topology;
    struct pool pool; /* owns all that is not shared */
};

static void *copy_with_room(struct view *view, const void *items, size_t count, size_t extra,
                            size_t size)
{
    void *copy = pool_alloc(&view->pool, count + extra, size);

    return count ? memcpy(copy, items, count * size) : copy;
}

/* Appends to an array that may be shared. */
#define append_to_copy(view, vec, ...)                                                \
    ((vec)->at = copy_with_room(view, (vec)->at, (vec)->count, 1, sizeof *(vec)->at), \
     (vec)->at[(vec)->count++] = __VA_ARGS__)

static bool same_place(const char *interface, uint16_t vlan, const struct link *link,
                       const struct link_end *end)
{
    return vlan == link->vlan && !strcmp(interface, end->interface);
}

/* Whether the router has another use for the link's interface, or for one of its names. */
static bool is_replaced(const struct topology *next, const struct router *router,
                        const struct link *link, const struct link_end *end)
{
    vec_each (arc, &router->arcs) {
        const struct link_end *other = arc_near(next, *arc);

        if (same_place(other->interface, arc_local_link(next, *arc)->vlan, link, end) ||
            other->label == end->label || address_equal(&other->sid, &end->sid))
            return true;
    }
    vec_each (edge, &router->edges) {
        if (same_place(edge->interface, edge->vlan, link, end))
            return true;
    }
    return topology_link_of_id(next, link->id) != NONE;
}

/* A neighbour that has gone too is kept as a name that nothing reaches. */
static uint32_t keep_neighbour(struct view *view, const struct router *was)
{
    struct topology *topology = &view->topology;

    if (topology_router_of_index(topology, was->index) == NONE) {
        append_to_copy(view, &topology->routers,
                       (struct router){.name = pool_strdup(&view->pool, was->name),
                                       .index = was->index,
                                       .stock = was->stock,
                                       .srgb = topology->routers.at->srgb,
                                       .locator = was->locator});
        topology->router_of_index[was->index] = topology->routers.count;
    }
    return topology_router_of_index(topology, was->index);
}

static void keep_link(struct view *view, uint32_t router, const struct topology *old, uint32_t arc)
{
    struct topology *topology = &view->topology;
    const struct link *was = arc_local_link(old, arc);
    struct link link = {.name = pool_strdup(&view->pool, was->name),
                        .id = was->id,
                        .ends = {*arc_near(old, arc), *arc_far(old, arc)},
                        .vlan = was->vlan,
                        .mtu = was->mtu,
                        .down = true,
                        .liveness = was->liveness};

    link.ends[0].router = router;
    link.ends[1].router = keep_neighbour(view, &old->routers.at[link.ends[1].router]);
    for (unsigned side = 0; side < 2; side++) {
        link.ends[side].interface = pool_strdup(&view->pool, link.ends[side].interface);
        link.ends[side].backup = (u32_vec){0};
        append_to_copy(view, &topology->routers.at[link.ends[side].router].arcs,
                       arc_of(topology->links.count, side));
    }
    append_to_copy(view, &topology->links, link);
    topology->link_of_id[link.id] = topology->links.count;
}

static struct view *view_new(const struct topology *next)
{
    struct view *view = xcalloc(1, sizeof *view);
    struct topology *topology = &view->topology;

    *topology = *next;
    topology->routers.at =
        copy_with_room(view, next->routers.at, next->routers.count, 0, sizeof *next->routers.at);
    topology->router_of_index =
        copy_with_room(view, next->router_of_index, TOPOLOGY_MAX_ROUTERS + 1, 0, sizeof(uint16_t));
    topology->link_of_id =
        copy_with_room(view, next->link_of_id, TOPOLOGY_MAX_LINKS + 1, 0, sizeof(uint16_t));
    return view;
}

struct topology *lingering_new(const struct topology *next, uint32_t router,
                               const struct topology *old)
{
    uint32_t was = topology_router_of_index(old, next->routers.at[router].index);
    struct view *view = NULL;

    for (uint32_t i = 0; was != NONE && i < old->routers.at[was].arcs.count; i++) {
        const struct topology *so_far = view ? &view->topology : next;
        uint32_t arc = old->routers.at[was].arcs.at[i];

        /* `link_of_id` holds positions in 16 bits. */
        if (so_far->links.count >= TOPOLOGY_MAX_LINKS ||
            is_replaced(so_far, &so_far->routers.at[router], arc_local_link(old, arc),
                        arc_near(old, arc)))
            continue;
        view = view ?: view_new(next);
        keep_link(view, router, old, arc);
    }
    return view ? &view->topology : NULL;
}

void lingering_free(struct topology *view)
{
    pool_free(&((struct view *)view)->pool);
    free(view);
}
