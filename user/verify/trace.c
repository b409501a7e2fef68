#include "verify/trace.h"

#include <string.h>

#include "verify/choices.h"
#include "verify/edges.h"
#include "verify/router.h"

#define FLOWS_TO_TRY 4096

static const struct counter_info stranded = {
    "not_delivered", "the packet went to the kernel of a router that has no use for it"};
static const struct counter_info edge_down = {"edge_down",
                                              "the edge that leads to the address is down"};
static const struct counter_info oversized = {
    "stack_too_deep", "the packet's headers outgrew what the simulator holds, or are damaged"};

struct tracer {
    struct router_hooks hooks;
    const struct trace_request *request;
    const struct topology *topology;
    struct network *network;
    struct walk walk;
    uint32_t destination;
    enum case_outcome worst;

    /* The packet on its way. */
    struct probe probe;
    struct frame_buffer buffer;
    uint32_t router;
    unsigned port;
    trail_vec trail;
    struct choices choices;
};

static bool is_up(struct native_hooks *hooks, unsigned port)
{
    const struct tracer *tracer = (const struct tracer *)hooks;
    const struct router *router = &tracer->topology->routers.at[tracer->router];
    uint32_t arc = arc_of_port(router, port);
    const bool *down = tracer->request->down;

    if (arc != NONE)
        return !down[arc_link(arc)];
    return port == FIB_HOST_PORT || !tracer->walk.states.destinations.at->exits ||
           !down[edge_place(tracer->topology, tracer->router, port - port_of_edge(router, 0))];
}

static bool is_down(struct router_hooks *hooks, uint32_t link)
{
    return ((const struct tracer *)hooks)->request->down[link];
}

/* A trace knows all its failures beforehand. */
static void relies_on(struct router_hooks *hooks, uint32_t link)
{
    (void)hooks;
    (void)link;
}

static struct verdict forward(struct tracer *tracer)
{
    return router_forward(tracer->network, tracer->router, tracer->port, &tracer->probe,
                          &tracer->buffer, &tracer->hooks);
}

static unsigned choose(struct native_hooks *hooks, unsigned count)
{
    return choices_take(&((struct tracer *)hooks)->choices, count);
}

static uint32_t arc_taken(const struct tracer *tracer, struct verdict verdict)
{
    if (verdict.fate != FATE_SENT)
        return NONE;
    return arc_of_port(&tracer->topology->routers.at[tracer->router], verdict.port);
}

static bool is_at_dead_exit(const struct tracer *tracer)
{
    const struct exit_set *set = tracer->walk.states.destinations.at[tracer->destination].exits;
    const struct prefix_exit *exit = set ? exit_at_router(set, tracer->router) : NULL;

    return exit && !exit_works(tracer->topology, exit, tracer->request->down);
}

static bool has_arrived(const struct tracer *tracer, struct stack stack)
{
    return !stack.size && !is_at_dead_exit(tracer) &&
           destination_is_at(tracer->topology,
                             &tracer->walk.states.destinations.at[tracer->destination],
                             tracer->router, tracer->port != FIB_HOST_PORT);
}

/* The worst that can become of the packet as it has just been forwarded. */
static enum case_outcome foresee(struct tracer *tracer, struct verdict verdict)
{
    uint32_t arc = arc_taken(tracer, verdict);
    struct stack stack;

    if (verdict.fate == FATE_DROPPED ||
        !probe_find_stack(tracer->topology, &tracer->probe, &tracer->buffer.frame, &stack))
        return OUTCOME_DROPPED;
    if (arc == NONE)
        return has_arrived(tracer, stack) ? OUTCOME_DELIVERED : OUTCOME_DROPPED;
    struct move move = states_move(&tracer->walk.states, tracer->destination, arc, stack);
    return walk_from(&tracer->walk, move.to).outcome;
}

/* Makes the first choices that keep the worst outcome ahead. */
static struct verdict forward_by_force(struct tracer *tracer)
{
    struct frame_buffer arrived;
    struct verdict verdict;

    frame_copy(&arrived, &tracer->buffer.frame);
    tracer->choices.known = tracer->choices.asked = 0;
    do {
        frame_copy(&tracer->buffer, &arrived.frame);
        verdict = forward(tracer);
    } while (foresee(tracer, verdict) != tracer->worst && choices_advance(&tracer->choices));
    return verdict;
}

static int forward_in_kernel(struct tracer *tracer, struct test_run *xdp, const struct fib *image,
                             struct verdict *verdict, struct error *err)
{
    struct fib *copy = memcpy(xcalloc(1, image->size), image, image->size);
    unsigned longest = tracer->buffer.frame.length + tracer->hooks.native.headroom;

    for (unsigned port = 0; port < copy->port_count; port++)
        copy->ports[port].up &= is_up(&tracer->hooks.native, port);
    int status = test_run_forward(xdp, copy, tracer->port, &tracer->buffer.frame, verdict, err);
    free(copy);
    /* A test run has more headroom than some drivers. */
    if (!status && tracer->buffer.frame.length > longest)
        *verdict = (struct verdict){FATE_DROPPED, .reason = DROP_NO_HEADROOM};
    return status;
}

static void add_hop(const struct tracer *tracer, struct trace *trace, uint32_t arc, bool repaired,
                    struct stack stack)
{
    const struct frame *frame = &tracer->buffer.frame;
    uint8_t *bytes = memcpy(pool_alloc(&trace->pool, frame->length, 1), frame->data, frame->length);

    vec_push(&trace->hops, (struct trace_hop){arc,
                                              repaired,
                                              {bytes, frame->length},
                                              {bytes + (stack.bytes - frame->data), stack.size}});
    trace->cost += tracer->network->graph->arcs[arc].metric;
    stack_depth_raise(&trace->depth, stack_measure(tracer->topology, stack));
}

static bool stop(struct trace *trace, enum case_outcome outcome, struct counter_info reason)
{
    trace->outcome = outcome;
    trace->reason = reason;
    return false;
}

/* Records what a router did, and takes the packet to the next. False when the trace is over. */
static bool advance(struct tracer *tracer, struct trace *trace, struct verdict verdict)
{
    uint32_t arc = arc_taken(tracer, verdict);
    struct stack stack;

    if (verdict.fate == FATE_DROPPED)
        return stop(trace, OUTCOME_DROPPED, counter_info[verdict.reason]);
    if (!probe_find_stack(tracer->topology, &tracer->probe, &tracer->buffer.frame, &stack))
        return stop(trace, OUTCOME_DROPPED, oversized);
    if (arc == NONE && has_arrived(tracer, stack))
        return stop(trace, OUTCOME_DELIVERED, (struct counter_info){0});
    trace->is_outside = arc == NONE && !trace->hops.count && trace->destination.to == NONE &&
                        !destination_is_known(tracer->topology, &trace->destination.address);
    if (arc == NONE)
        return stop(trace, OUTCOME_DROPPED, is_at_dead_exit(tracer) ? edge_down : stranded);

    struct move move = states_move(&tracer->walk.states, tracer->destination, arc, stack);
    uint32_t repeated = trail_find_loop(&tracer->walk.states, &tracer->trail, move);

    add_hop(tracer, trace, arc, verdict.repaired, stack);
    vec_push(&tracer->trail, move);
    trace->end = tracer->router = move.to->router;
    tracer->port = port_of_arc(tracer->topology, arc_reverse(arc));
    frame_copy(&tracer->buffer, &tracer->buffer.frame);
    if (repeated == NONE)
        return true;
    trace->loop_start = repeated + 1;
    return stop(trace, OUTCOME_LOOPED, (struct counter_info){0});
}

/* FLOW 0 takes the worst branch by force. */
static int send_probe(struct tracer *tracer, uint16_t flow, struct test_run *xdp,
                      struct trace *trace, struct error *err)
{
    const struct destination *to = &tracer->walk.states.destinations.at[tracer->destination];
    uint32_t from = tracer->request->from;
    const struct router *sender = &tracer->topology->routers.at[from];
    struct verdict verdict;

    trace_free(trace);
    *trace = (struct trace){.destination = *to, .from = from, .end = from, .flow = flow};
    tracer->hooks.native.choose = flow ? NULL : choose;
    tracer->probe = probe_new(to->address.version == 6 ? &sender->ipv6 : &sender->ipv4,
                              &to->address, flow ?: TRACE_FIRST_FLOW);
    tracer->router = from;
    tracer->port = FIB_HOST_PORT;
    tracer->trail.count = 0;
    do {
        const struct fib *image = network_image(tracer->network, tracer->router);

        if (!image)
            return -1;
        if (!trace->hops.count)
            probe_frame(tracer->topology, &tracer->probe, (struct stack){0},
                        &image->ports[FIB_HOST_PORT], &tracer->buffer);
        tracer->hooks.native.headroom =
            frame_headroom(tracer->topology->routers.at[tracer->router].headroom);
        if (!flow)
            verdict = forward_by_force(tracer);
        else if (!xdp)
            verdict = forward(tracer);
        else if (forward_in_kernel(tracer, xdp, image, &verdict, err))
            return -1;
    } while (advance(tracer, trace, verdict));
    return 0;
}

static void find_worst_destination(struct tracer *tracer)
{
    struct states *states = &tracer->walk.states;
    uint32_t from = tracer->request->from;

    walk_begin(&tracer->walk, tracer->request->down);
    for (uint32_t i = 0; i < states->destinations.count; i++) {
        if (i && states->destinations.at[i].from != from)
            continue;
        enum case_outcome outcome = walk_from(&tracer->walk, states_sent(states, from, i)).outcome;

        if (outcome > tracer->worst) {
            tracer->worst = outcome;
            tracer->destination = i;
        }
    }
}

static int send_worst_probe(struct tracer *tracer, struct trace *trace, struct error *err)
{
    struct test_run *xdp = tracer->request->xdp;

    find_worst_destination(tracer);
    for (uint16_t flow = TRACE_FIRST_FLOW;
         !tracer->request->is_forced && flow < TRACE_FIRST_FLOW + FLOWS_TO_TRY; flow++) {
        if (send_probe(tracer, flow, NULL, trace, err))
            return -1;
        /* A drop can be worse than foreseen: walks do not count the TTL down. */
        if (trace->outcome >= tracer->worst)
            return xdp ? send_probe(tracer, flow, xdp, trace, err) : 0;
    }
    /* The kernel's program has nothing but the hash. */
    return send_probe(tracer, xdp ? TRACE_FIRST_FLOW : 0, xdp, trace, err);
}

static destination_vec list_destinations(const struct topology *topology,
                                         const struct trace_request *request)
{
    destination_vec list = {0};

    if (request->to == NONE) {
        vec_push(&list, destination_of(topology, &request->address));
        return list;
    }
    destination_vec steered = destinations_steered(topology);
    list = destinations_at(topology, &steered, request->to, request->address.version);
    vec_free(&steered);
    return list;
}

int trace_packet(struct network *network, const struct trace_request *request, struct trace *trace,
                 struct error *err)
{
    struct tracer tracer = {.hooks = {{.is_up = is_up}, is_down, relies_on},
                            .request = request,
                            .topology = network->topology,
                            .network = network};

    *trace = (struct trace){0};
    walk_init(&tracer.walk, network, list_destinations(network->topology, request));
    int status = request->flow ? send_probe(&tracer, request->flow, request->xdp, trace, err)
                               : send_worst_probe(&tracer, trace, err);
    walk_free(&tracer.walk);
    vec_free(&tracer.trail);
    return network_check_refusal(network, err) ?: status;
}

void trace_free(struct trace *trace)
{
    vec_free(&trace->hops);
    pool_free(&trace->pool);
}
