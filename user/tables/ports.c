/* How a router's ports are numbered. */
#include "tables/tables.h"

unsigned port_count(const struct router *router)
{
    return 1 + router->arcs.count + router->edges.count;
}

uint16_t port_of_arc(const struct topology *topology, uint32_t arc)
{
    const u32_vec *arcs = &topology->routers.at[arc_near(topology, arc)->router].arcs;

    for (uint32_t i = 0; i < arcs->count; i++) {
        if (arcs->at[i] == arc)
            return 1 + i;
    }
    return FIB_NO_PORT;
}

uint16_t port_of_edge(const struct router *router, unsigned edge)
{
    return 1 + router->arcs.count + edge;
}

uint32_t arc_of_port(const struct router *router, unsigned port)
{
    return port >= 1 && port <= router->arcs.count ? router->arcs.at[port - 1] : NONE;
}
