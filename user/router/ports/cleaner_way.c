#include "router/ports/cleaner_way.h"

#include <math.h>

#include "graph/graph.h"
#include "tables/image.h"

static bool has_repair(const struct outlook *outlook, const struct port *port, uint32_t neighbour)
{
    const struct topology *topology = outlook->config->topology;
    const struct fib_repair_key key = {{port->link}, topology->routers.at[neighbour].index};

    if (outlook->guard)
        return outlook->guard->ports[port->health.slot].way == GUARD_REPAIR;
    const struct fib_repair *repair = image_find_repair(outlook->image, &key);

    return topology->settings.scheme != SCHEME_NONE &&
           !(repair &&
             (repair->kind == FIB_REPAIR_TOO_DEEP || repair->kind == FIB_REPAIR_UNREACHABLE));
}

/* Returns false if the list is not whole, or names a second link where the scheme survives one. */
static bool mark_unfit(const struct outlook *outlook, const struct port *port,
                       const struct graph *graph, bool *barred)
{
    const struct topology *topology = outlook->config->topology;
    const struct loss *loss = &port->neighbour.loss;
    double worst = fmax(loss_figures(loss).worst, loss->limit) / 2 * UNFIT_WHOLE;

    for (unsigned i = 0; i < outlook->unfit.count; i++) {
        const struct unfit_link *entry = &outlook->unfit.links[i];

        if (entry->link == port->link || entry->link == port->attachment || entry->level <= worst)
            continue;
        if (topology->settings.scheme != SCHEME_TI_MFA)
            return false;
        for (uint32_t link = 0; link < graph->link_count; link++) {
            if (link_can_fail(&topology->links.at[link]) &&
                topology->links.at[link].id == entry->link)
                graph_mark_failed(graph, link, barred);
        }
    }
    return true;
}

static bool is_list_whole(const struct unfit *unfit)
{
    for (unsigned i = 0; i < unfit->count; i++) {
        if (unfit->links[i].link == UNFIT_OVERFLOW)
            return false;
    }
    return true;
}

/* Nobody would tell of a fault on these. */
static void mark_unwatched(const struct outlook *outlook, const struct graph *graph, bool *barred)
{
    const struct topology *topology = outlook->config->topology;

    for (uint32_t link = 0; link < graph->link_count; link++) {
        const struct link_end *ends = topology->links.at[link].ends;

        barred[link] |= !router_runs_sidestep(&topology->routers.at[ends[0].router]) &&
                        !router_runs_sidestep(&topology->routers.at[ends[1].router]);
    }
}

bool has_cleaner_way(const struct outlook *outlook, const struct port *port)
{
    const struct config *config = outlook->config;
    const struct topology *topology = config->topology;
    uint32_t arc = arc_of_port(config_router(config), port - outlook->ports.at);
    uint32_t neighbour = arc_far(topology, arc)->router;

    if (!is_list_whole(&outlook->unfit) || !has_repair(outlook, port, neighbour))
        return false;
    struct graph *graph = graph_new(topology);
    bool *barred = xcalloc(topology->links.count, sizeof *barred);
    distance_t *distance = xcalloc(topology->routers.count, sizeof *distance);
    bool found = mark_unfit(outlook, port, graph, barred);

    mark_unwatched(outlook, graph, barred);
    /* On a LAN either attachment may be the damaged one. */
    graph_mark_failed(graph, arc_local(topology, arc), barred);
    graph_mark_failed(graph, arc_local(topology, arc_reverse(arc)), barred);
    graph_distances_to(graph, neighbour, barred, distance);
    found &= distance[config->router] != UNREACHABLE;
    free(distance);
    free(barred);
    graph_free(graph);
    return found;
}
