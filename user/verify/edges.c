#include "verify/edges.h"

#include <string.h>

#include "util/suggest.h"

uint32_t edges_end(const struct topology *topology)
{
    const struct router *last = vec_last(&topology->routers);

    return topology->links.count + last->first_edge + last->edges.count;
}

uint32_t edge_place(const struct topology *topology, uint32_t router, uint32_t edge)
{
    return topology->links.count + topology->routers.at[router].first_edge + edge;
}

char *edge_name(const struct topology *topology, uint32_t router, uint32_t edge)
{
    const struct router *owner = &topology->routers.at[router];
    const struct edge *named = &owner->edges.at[edge];

    return named->vlan ? xasprintf("%s:%s.%u", owner->name, named->interface, named->vlan)
                       : xasprintf("%s:%s", owner->name, named->interface);
}

uint32_t edge_find(const struct topology *topology, const char *name, struct error *err)
{
    struct suggestion near = {.typed = name};
    struct pool names = {0};
    uint32_t found = NONE;

    for (uint32_t router = 0; router < topology->routers.count; router++) {
        for (uint32_t edge = 0; edge < topology->routers.at[router].edges.count; edge++) {
            char *other = edge_name(topology, router, edge);

            if (!strcmp(other, name))
                found = edge_place(topology, router, edge);
            suggestion_offer(&near, pool_strdup(&names, other));
            free(other);
        }
    }
    if (found == NONE)
        fail_at(err, topology->file, 0, "no edge is called \"%s\", as ROUTER:INTERFACE%s", name,
                suggestion_text(&near));
    pool_free(&names);
    return found;
}

bool exit_works(const struct topology *topology, const struct prefix_exit *exit, const bool *down)
{
    vec_each (edge, &exit->edges) {
        if (!down[edge_place(topology, exit->router, *edge)])
            return true;
    }
    return !exit->edges.count;
}
