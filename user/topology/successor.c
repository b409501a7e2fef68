#include "topology/successor.h"

/* The SID indexes of a link's routers, the lower first. */
static uint32_t ends_of(const struct topology *topology, const struct link *link)
{
    uint32_t a = topology->routers.at[link->ends[0].router].index;
    uint32_t b = topology->routers.at[link->ends[1].router].index;

    return a < b ? a << 16 | b : b << 16 | a;
}

static int check_link(const struct topology *old, const struct topology *next,
                      const struct link *link, struct error *err)
{
    uint32_t namesake = topology_find_link(old, link->name, NULL);
    uint32_t holder = topology_link_of_id(old, link->id);

    if (namesake != NONE && namesake != holder)
        return fail_at(err, next->file, link->line,
                       "link \"%s\" would change its id from %u to %u, which routers with the "
                       "older file would misread; give it id: %u",
                       link->name, old->links.at[namesake].id, link->id,
                       old->links.at[namesake].id);
    if (holder != NONE && ends_of(old, &old->links.at[holder]) != ends_of(next, link))
        return fail_at(err, next->file, link->line,
                       "link \"%s\" takes id %u, which in the running file is link \"%s\" between "
                       "other routers; give it a new name and id",
                       link->name, link->id, old->links.at[holder].name);
    return 0;
}

/* A router that keeps its index and one of its links has only been renamed. */
static bool shares_a_link(const struct topology *old, const struct router *before,
                          const struct topology *next)
{
    vec_each (arc, &before->arcs) {
        if (topology_link_of_id(next, old->links.at[arc_link(*arc)].id) != NONE)
            return true;
    }
    return false;
}

static int check_router(const struct topology *old, const struct topology *next,
                        const struct router *router, struct error *err)
{
    uint32_t namesake = topology_find_router(old, router->name, NULL);
    uint32_t holder = topology_router_of_index(old, router->index);

    if (namesake == holder)
        return 0;
    if (namesake != NONE)
        return fail_at(err, next->file, router->line,
                       "router \"%s\" would change its index from %u to %u, which routers with "
                       "the older file would misread; give it index: %u",
                       router->name, old->routers.at[namesake].index, router->index,
                       old->routers.at[namesake].index);
    if (!shares_a_link(old, &old->routers.at[holder], next))
        return fail_at(err, next->file, router->line,
                       "router \"%s\" takes index %u, which in the running file is router \"%s\"; "
                       "give it another index",
                       router->name, router->index, old->routers.at[holder].name);
    return 0;
}

int topology_check_successor(const struct topology *old, const struct topology *next,
                             struct error *err)
{
    vec_each (router, &next->routers) {
        if (check_router(old, next, router, err))
            return -1;
    }
    vec_each (link, &next->links) {
        if (check_link(old, next, link, err))
            return -1;
    }
    return 0;
}
