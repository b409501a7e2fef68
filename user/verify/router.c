#include "verify/router.h"

#include <string.h>

#include "bpf/headers.h"
#include "util/checksum.h"

struct guard {
    struct network *network;
    uint32_t router;
    struct probe probe; /* as it is in the frame */
    struct frame_buffer *buffer;
    struct router_hooks *hooks;
    struct dict reached; /* routers that repairs can get to, as far as the search has gone */
};

static struct verdict dropped(enum counter reason)
{
    return (struct verdict){FATE_DROPPED, .reason = reason};
}

static uint8_t *destination_in(const struct probe *probe, uint8_t *packet)
{
    return packet + (probe->version == 6 ? offsetof(struct ipv6, destination)
                                         : offsetof(struct ipv4, destination));
}

static uint8_t *packet_in(const struct guard *guard)
{
    return guard->buffer->frame.data + guard->buffer->frame.length - guard->probe.size;
}

static void readdress(struct guard *guard, const uint8_t *destination)
{
    uint8_t *packet = packet_in(guard);
    struct ipv4 *ipv4 = (struct ipv4 *)packet;

    memcpy(destination_in(&guard->probe, packet), destination, guard->probe.version == 6 ? 16 : 4);
    if (guard->probe.version == 4) {
        ipv4->checksum = 0;
        ipv4->checksum = checksum(ipv4, sizeof *ipv4);
    }
}

/* Runs the guard's tables on the frame, as though the probe were addressed to TO. */
static struct verdict carry(struct guard *guard, unsigned in_port, const struct address *to)
{
    const struct fib *image = network_image(guard->network->guards, guard->router);

    if (!image)
        return dropped(DROP_NO_ROUTE);
    readdress(guard, to->bytes);
    struct verdict verdict =
        native_forward(image, in_port, &guard->buffer->frame, &guard->hooks->native);

    readdress(guard, destination_in(&guard->probe, guard->probe.bytes));
    return verdict;
}

struct kernel_hooks {
    struct native_hooks hooks;
    struct native_hooks *chooser;
};

static unsigned choose_for_kernel(struct native_hooks *hooks, unsigned count)
{
    struct native_hooks *chooser = ((struct kernel_hooks *)hooks)->chooser;

    return chooser->choose(chooser, count);
}

/* Puts the bare probe into the buffer, as it arrives at that port of ROUTER. */
static void reframe(struct guard *guard, const struct fib *image, unsigned port)
{
    probe_frame(guard->network->topology, &guard->probe, (struct stack){0}, &image->ports[port],
                guard->buffer);
}

/* What ROUTER's kernel does with the probe, knowing of no failure. */
static struct verdict route(struct guard *guard, uint32_t router, unsigned in_port)
{
    struct native_hooks *chooser = &guard->hooks->native;
    struct kernel_hooks hooks = {{.choose = chooser->choose ? choose_for_kernel : NULL}, chooser};
    const struct fib *image = network_image(guard->network, router);

    if (!image)
        return dropped(DROP_NO_ROUTE);
    reframe(guard, image, in_port);
    return native_forward(image, in_port, &guard->buffer->frame, &hooks.hooks);
}

/* Searches outward, and relies on the links of the path that it finds. */
static bool reaches(struct guard *guard, uint32_t target)
{
    const struct graph *graph = guard->network->guards->graph;
    struct dict *reached = &guard->reached;
    u32_vec arrivals = {0}; /* by number in `reached`: the arc that led there */
    uint32_t found = NONE;

    if (!graph->has_segments[target])
        return false;
    dict_clear(reached);
    dict_add(reached, &guard->router, sizeof guard->router, NULL);
    vec_push(&arrivals, NONE);
    for (uint32_t i = 0; i < arrivals.count && found == NONE; i++) {
        uint32_t router = i ? graph->arcs[arrivals.at[i]].to : guard->router;

        graph_each_arc (arc, graph, router) {
            const uint32_t *next = &graph->arcs[arc].to;
            bool is_new = false;

            if ((!i || graph_may_pass(graph, router)) &&
                !guard->hooks->is_down(guard->hooks, arc_link(arc)))
                dict_add(reached, next, sizeof *next, &is_new);
            if (is_new)
                vec_push(&arrivals, arc);
            if (is_new && *next == target)
                found = arc;
        }
    }
    for (uint32_t arc = found; arc != NONE;
         arc = arrivals.at[dict_find(reached, &graph->arcs[arc].from, sizeof(uint32_t))])
        guard->hooks->relies_on(guard->hooks, arc_link(arc));
    vec_free(&arrivals);
    return found != NONE;
}

/* The best exit of the probe's prefix but for DEAD, as the guard's tables rank them; or NONE. */
static uint32_t find_other_exit(const struct guard *guard, uint32_t dead)
{
    const struct graph *graph = guard->network->guards->graph;
    const struct topology *topology = graph->topology;
    struct address to = {guard->probe.version, {0}};
    struct probe probe = guard->probe;

    memcpy(to.bytes, destination_in(&probe, probe.bytes), address_bits(&to) / 8);
    const struct prefix host = prefix_of_host(&to);
    const struct domain_prefix *prefix = topology_match_prefix(topology, &host);
    const struct prefix_exit *best = NULL;

    if (!prefix || !exit_at_router(&topology->exit_sets.at[prefix->exits], dead))
        return NONE;
    distance_t *distance = xcalloc(graph->router_count, sizeof *distance);

    graph_distances_from(graph, guard->router, NULL, distance);
    vec_each (exit, &topology->exit_sets.at[prefix->exits].exits) {
        if (exit->router != dead && graph->has_segments[exit->router] &&
            distance[exit->router] != UNREACHABLE &&
            (!best || (COMPARE(exit->tier, best->tier)
                           ?: COMPARE(distance[exit->router] + exit->metric,
                                      distance[best->router] + best->metric)) < 0))
            best = exit;
    }
    free(distance);
    return best ? best->router : NONE;
}

/* As user/router/guard/plan.c: the neighbour, or if that is cut off, the first router after it on
 * the probe's path that is not. A router without a guard ends the search, since a guard cannot tell
 * when such a one has fallen silent. */
static uint32_t find_target(struct guard *guard, uint32_t arc)
{
    const struct topology *topology = guard->network->topology;

    for (;;) {
        uint32_t next = arc_far(topology, arc)->router;

        if (!router_runs_sidestep(&topology->routers.at[next]))
            return NONE;
        if (reaches(guard, next))
            return next;
        struct verdict verdict = route(guard, next, FIB_HOST_PORT);

        arc = verdict.fate == FATE_SENT ? arc_of_port(&topology->routers.at[next], verdict.port)
                                        : NONE;
        if (arc == NONE) {
            uint32_t other = find_other_exit(guard, next);

            return other != NONE && reaches(guard, other) ? other : NONE;
        }
    }
}

static struct verdict divert(struct guard *guard, uint32_t arc)
{
    const struct router *routers = guard->network->topology->routers.at;
    uint32_t target =
        router_runs_sidestep(&routers[guard->router]) ? find_target(guard, arc) : NONE;

    if (target == NONE)
        return dropped(
            !router_runs_sidestep(&routers[guard->router]) ||
                    !router_runs_sidestep(&routers[arc_far(guard->network->topology, arc)->router])
                ? DROP_LINK_DOWN
                : DROP_UNREACHABLE);
    reframe(guard, network_image(guard->network, guard->router), FIB_HOST_PORT);
    struct verdict verdict =
        carry(guard, FIB_HOST_PORT,
              guard->probe.version == 6 ? &routers[target].ipv6 : &routers[target].ipv4);

    verdict.repaired = true;
    return verdict;
}

static struct verdict guard_forward(struct guard *guard, unsigned in_port, struct stack stack)
{
    /* No tables route it, as none do a wrapper's. */
    static const struct address nowhere = {6, {0xff}};
    struct native_hooks *hooks = &guard->hooks->native;
    struct verdict verdict =
        stack.size ? carry(guard, in_port, &nowhere) : (struct verdict){.fate = FATE_KERNEL};

    if (verdict.fate != FATE_KERNEL)
        return verdict;
    verdict = route(guard, guard->router, in_port);
    uint32_t arc =
        verdict.fate == FATE_SENT
            ? arc_of_port(&guard->network->topology->routers.at[guard->router], verdict.port)
            : NONE;

    if (arc == NONE || hooks->is_up(hooks, verdict.port))
        return verdict;
    memcpy(guard->probe.bytes, packet_in(guard), guard->probe.size);
    return divert(guard, arc);
}

struct verdict router_forward(struct network *network, uint32_t router, unsigned in_port,
                              const struct probe *probe, struct frame_buffer *buffer,
                              struct router_hooks *hooks)
{
    if (!network->guards)
        return native_forward(network->images[router], in_port, &buffer->frame, &hooks->native);
    struct guard guard = {network, router, *probe, buffer, .hooks = hooks};
    struct stack stack;

    if (!probe_find_stack(network->topology, probe, &buffer->frame, &stack))
        return dropped(DROP_BAD_PAYLOAD);
    memcpy(guard.probe.bytes, packet_in(&guard), probe->size);
    struct verdict verdict = guard_forward(&guard, in_port, stack);

    dict_free(&guard.reached);
    return verdict;
}
