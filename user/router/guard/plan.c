#include "router/guard/plan.h"

#include <string.h>
#include <sys/param.h>

#include "graph/graph.h"
#include "router/process/thread.h"
#include "tables/image.h"

/* How long after a failure packets may circle: an IGP's longest usual dead time, and a little more;
 * or that little more once the link has left the database. */
#define LOOPS_AFTER_FAILURE_NS (60 * SECOND)
#define LOOPS_AFTER_WITHDRAWAL_NS (10 * SECOND)
/* In a walk past dead routers: no live one has been met yet. */
#define STILL_DEAD 1U

struct planner {
    struct plan *plan;
    const struct topology *topology; /* in which only guards have transit */
    uint32_t self;
    struct graph *guards, *all; /* the second as the routing daemon sees it */
    bool *unusable, *failed;    /* by link */
    distance_t *distance;       /* scratch */
    bool *is_reached;           /* by router */
};

static void mark_arc(struct planner *planner, uint32_t arc, bool has_failed)
{
    planner->unusable[arc_link(arc)] = true;
    planner->failed[arc_link(arc)] |= has_failed;
}

static void mark_links(struct planner *planner, const port_vec *ports,
                       const link_report_vec *reports)
{
    const struct topology *topology = planner->topology;

    vec_each (report, reports) {
        uint32_t router = topology_router_of_index(topology, report->router);

        if (router == NONE || router == planner->self)
            continue;
        vec_each (arc, &topology->routers.at[router].arcs) {
            if (arc_remote_link(topology, *arc)->id == report->link)
                mark_arc(planner, *arc, report->has_failed);
        }
    }
    vec_each (port, ports) {
        uint32_t arc = arc_of_port(&topology->routers.at[planner->self], port - ports->at);

        if (arc != NONE && (port->health.state != PORT_UP || !port_has_peer(port)))
            mark_arc(planner, arc, port_has_failed(port));
    }
}

static void find_reached(struct planner *planner, struct guard_state *state)
{
    const struct topology *topology = planner->topology;

    graph_distances_from(planner->guards, planner->self, planner->unusable, planner->distance);
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        planner->is_reached[router] = planner->distance[router] != UNREACHABLE &&
                                      router_runs_sidestep(&topology->routers.at[router]);
        state->is_reached[topology->routers.at[router].index] = planner->is_reached[router];
    }
}

/* The first arc of the shortest way to TARGET without the failed links and LOST, or NONE. */
static uint32_t find_way_round(struct planner *planner, uint32_t target, uint32_t arc,
                               uint32_t lost)
{
    const struct graph *graph = planner->guards;
    bool *without = memcpy(xcalloc(graph->link_count, sizeof *without), planner->unusable,
                           graph->link_count * sizeof *without);
    uint32_t found = NONE;

    without[arc_link(arc)] = true;
    if (lost != NONE)
        graph_mark_failed(graph, lost, without);
    graph_distances_to(graph, target, without, planner->distance);
    graph_each_arc (first, graph, planner->self) {
        if (found == NONE && !without[arc_link(first)] &&
            planner->distance[planner->self] != UNREACHABLE &&
            graph_arc_is_shortest(graph, first, planner->distance))
            found = first;
    }
    free(without);
    return found;
}

/* On a LAN either attachment may be the one that fails. */
static uint32_t find_first_hop(struct planner *planner, uint32_t arc)
{
    const struct topology *topology = planner->topology;
    uint32_t target = arc_far(topology, arc)->router;

    if (!planner->is_reached[target])
        return NONE;
    uint32_t first = find_way_round(planner, target, arc, arc_local(topology, arc));

    if (first == NONE && arc_local(topology, arc) != arc_link(arc))
        first = find_way_round(planner, target, arc, arc_local(topology, arc_reverse(arc)));
    return first == NONE ? NONE : port_of_arc(topology, first);
}

static struct port_plan plan_port(struct planner *planner, const struct port *port, uint32_t arc)
{
    struct port_plan plan = {.slot = port->health.slot, .first_hop = NONE};

    if (arc == NONE)
        return plan;
    plan.ifindex = port->device.ifindex;
    plan.is_tunnel = port->kind == PORT_TUNNEL;
    plan.is_on_lan = port->attachment;
    plan.has_peer = port_has_peer(port);
    plan.is_off = port->health.is_off;
    plan.has_failed = port_has_failed(port);
    plan.ipv4 = port->neighbour.ipv4;
    plan.ipv6 = port->neighbour.ipv6;
    memcpy(plan.mac, port->neighbour.mac, ETH_ALEN);
    plan.first_hop = find_first_hop(planner, arc);
    if (plan.first_hop != NONE)
        plan.way = GUARD_REPAIR;
    else if (!port->health.well && !planner->is_reached[arc_far(planner->topology, arc)->router])
        plan.way = GUARD_BYPASS;
    return plan;
}

/* Where a packet should go that the routing daemon would send along ARC, which leaves a dead
 * router. Only a guard that has lost that link itself shows that the router is dead, and not just
 * lacking a guard. The packet enters there, so it meets the rules of every live router on its path.
 */
static uint32_t step_past(const struct planner *planner, uint32_t arc)
{
    const struct topology *topology = planner->topology;
    uint32_t far = arc_far(topology, arc)->router;
    const struct router *router = &topology->routers.at[far];

    if (!planner->is_reached[far])
        return router_runs_sidestep(router) ? STILL_DEAD : 0;
    if (!planner->failed[arc_link(arc)] || far == planner->self)
        return 0;
    return (union guard_target){{router->index, arc_local_link(topology, arc)->id}}.word;
}

static void walk_past_dead(struct planner *planner, uint32_t *targets)
{
    const struct graph *graph = planner->all;
    u32_vec order = graph_nearest_first(graph, planner->self, NULL, planner->distance);

    vec_each (router, &order) {
        graph_each_arc (arc, graph, *router) {
            uint32_t *next = &targets[graph->arcs[arc].to];

            if (*next > STILL_DEAD)
                continue;
            if (*router == planner->self) {
                if (planner->plan->ports.at[port_of_arc(planner->topology, arc)].way ==
                    GUARD_BYPASS)
                    *next = STILL_DEAD;
            } else if (targets[*router] && graph_arc_leads_on(graph, arc, planner->distance)) {
                *next =
                    (targets[*router] == STILL_DEAD ? step_past(planner, arc) : targets[*router])
                        ?: *next;
            }
        }
    }
    vec_free(&order);
}

static void list_bypassed(struct plan *plan, const struct fib *image,
                          const struct guard_state *state)
{
    for (uint32_t number = 0; number < image->prefix_count; number++) {
        struct prefix prefix;
        const struct fib_route *route = image_prefix(image, number, &prefix);
        uint32_t target = state->beyond[image_prefix_record(image, number)->exit].word;

        if (target == GUARD_OTHER_EXIT ? route->flags & FIB_HAS_EXITS : target)
            dict_add(&plan->bypassed, &prefix, sizeof prefix, NULL);
    }
}

static void find_beyond(struct planner *planner, const struct fib *image, struct guard_state *state)
{
    const struct topology *topology = planner->topology;
    uint32_t *targets = xcalloc(topology->routers.count, sizeof *targets);
    bool bypasses = false;

    vec_each (port, &planner->plan->ports)
        bypasses |= port->way == GUARD_BYPASS;
    if (bypasses)
        walk_past_dead(planner, targets);
    vec_each (router, &topology->routers) {
        uint32_t target = targets[router - topology->routers.at];

        state->beyond[router->index].word = target != STILL_DEAD            ? target
                                            : !router_runs_sidestep(router) ? 0
                                                                            : GUARD_OTHER_EXIT;
    }
    dict_clear(&planner->plan->bypassed);
    if (bypasses)
        list_bypassed(planner->plan, image, state);
    free(targets);
}

/* This router's old paths crossed the link in one direction at most. The router at the end of that
 * direction did not use the link for the same destinations, so its routes have not changed. */
static union guard_target find_far_end(struct planner *planner, uint32_t link)
{
    const struct link *failed = &planner->topology->links.at[link];

    if (link >= planner->all->link_count)
        return (union guard_target){0};
    graph_distances_from(planner->all, planner->self, NULL, planner->distance);
    for (unsigned side = 0; side < 2; side++) {
        const struct link_end *near = &failed->ends[side], *far = &failed->ends[!side];

        if (planner->distance[near->router] + near->metric <= planner->distance[far->router])
            return (union guard_target){
                {planner->topology->routers.at[far->router].index, failed->id}};
    }
    return (union guard_target){0};
}

static struct recent_failure recall(struct planner *planner, uint32_t link, uint64_t now)
{
    const struct link *failed = &planner->topology->links.at[link];

    vec_each (known, &planner->plan->failures) {
        if (known->link == failed->id)
            return *known;
    }
    return (struct recent_failure){failed->id, find_far_end(planner, link),
                                   now + LOOPS_AFTER_FAILURE_NS};
}

static void find_loop_target(struct planner *planner, const struct guard_state *state)
{
    struct plan *plan = planner->plan;
    typeof(plan->failures) failures = {0};
    uint64_t now = clock_ns(), latest = now;

    plan->loop_target.word = 0;
    plan->valid_until = NEVER;
    vec_each (link, &planner->topology->links) {
        uint32_t position = link - planner->topology->links.at;

        if (link->kind != LINK_POINT_TO_POINT || !planner->failed[position])
            continue;
        struct recent_failure failure = recall(planner, position, now);

        if (link->down)
            failure.until = MIN(failure.until, now + LOOPS_AFTER_WITHDRAWAL_NS);
        if (failure.until > latest && failure.far_end.word &&
            state->is_reached[failure.far_end.index]) {
            plan->loop_target = failure.far_end;
            plan->valid_until = latest = failure.until;
        }
        vec_push(&failures, failure);
    }
    vec_free(&plan->failures);
    plan->failures = failures;
}

void plan_update(struct plan *plan, const struct config *config, const struct fib *image,
                 const port_vec *ports, const link_report_vec *reports, struct guard_state *state)
{
    const struct topology *topology = config->topology;
    struct planner planner = {plan,
                              topology,
                              config->router,
                              graph_new(topology),
                              graph_new(edition_original(config->edition)->topology),
                              xcalloc(topology->links.count + 1, sizeof(bool)),
                              xcalloc(topology->links.count + 1, sizeof(bool)),
                              xcalloc(topology->routers.count, sizeof(distance_t)),
                              xcalloc(topology->routers.count, sizeof(bool))};

    mark_links(&planner, ports, reports);
    find_reached(&planner, state);
    plan->ports.count = 0;
    vec_each (port, ports)
        vec_push(&plan->ports,
                 plan_port(&planner, port, arc_of_port(config_router(config), port - ports->at)));
    find_beyond(&planner, image, state);
    find_loop_target(&planner, state);
    graph_free(planner.guards);
    graph_free(planner.all);
    free(planner.unusable);
    free(planner.failed);
    free(planner.distance);
    free(planner.is_reached);
}

void plan_free(struct plan *plan)
{
    vec_free(&plan->ports);
    vec_free(&plan->failures);
    dict_free(&plan->bypassed);
}
