#include "verify/states.h"

#include <string.h>
#include <sys/param.h>

#include "verify/choices.h"
#include "verify/edges.h"
#include "verify/router.h"

const char *const outcome_names[] = {"delivered", "dropped", "looped", NULL};

/* Any core port stands for them all where no route asks which it was. */
#define ANY_CORE_PORT 1
#define ALL_DESTINATIONS NONE
#define BLOCK_BYTES 0x10000

struct key {
    struct place place;
    uint8_t stack[STACK_MAX_BYTES + 64]; /* a header that is cut short is still written whole */
};

void states_init(struct states *states, struct network *network, destination_vec destinations)
{
    /* One source address for all senders lets their packets share states. */
    static const struct address ipv4 = {4, {192, 0, 2, 1}};
    static const struct address ipv6 = {6, {0x20, 0x01, 0x0d, 0xb8, [15] = 1}};

    *states = (struct states){.network = network, .destinations = destinations};
    vec_each (destination, &destinations) {
        const struct address *to = &destination->address;

        vec_push(&states->probes, probe_new(to->version == 6 ? &ipv6 : &ipv4, to, 1));
    }
}

void states_free(struct states *states)
{
    vec_free(&states->destinations);
    vec_free(&states->probes);
    dict_free(&states->keys);
    vec_free(&states->all);
    pool_free(&states->pool);
    vec_free(&states->assumed);
    vec_free(&states->consulted);
    vec_free(&states->moves);
}

void *states_alloc(struct states *states, size_t size)
{
    size = roundup(size, sizeof(void *));
    if (size > (size_t)(states->room_end - states->room)) {
        states->room = pool_alloc(&states->pool, 1, MAX(size, BLOCK_BYTES));
        states->room_end = states->room + MAX(size, BLOCK_BYTES);
    }
    states->room += size;
    return states->room - size;
}

static struct state *intern(struct states *states, const struct place *place, struct stack stack)
{
    bool added;
    uint32_t number = dict_add(&states->keys, place, sizeof *place + stack.size, &added);

    if (added) {
        struct state *state = states_alloc(states, sizeof *state);

        *state = (struct state){.number = number,
                                .router = place->router,
                                .depth = stack_measure(states->network->topology, stack)};
        vec_push(&states->all, state);
    }
    return states->all.at[number];
}

struct stack states_read(const struct states *states, const struct state *state,
                         struct place *place)
{
    const uint8_t *key = dict_key(&states->keys, state->number, NULL);

    memcpy(place, key, sizeof *place);
    return (struct stack){key + sizeof *place, state->depth.bytes};
}

struct state *states_sent(struct states *states, uint32_t router, uint32_t destination)
{
    return intern(states, &(struct place){destination, router, FIB_HOST_PORT}, (struct stack){0});
}

struct move states_move(struct states *states, uint32_t destination, uint32_t arc,
                        struct stack stack)
{
    struct network *network = states->network;
    const struct arc *way = &network->graph->arcs[arc];
    bool reads_port = network_image(network, way->to) && network->reads_port[way->to];
    struct key key;

    key.place = (struct place){destination, way->to,
                               reads_port ? port_of_arc(network->topology, arc_reverse(arc))
                                          : ANY_CORE_PORT};
    memcpy(key.stack, stack.bytes, stack.size);
    unsigned kept = stack_normalize(network->topology, key.stack, stack.size);
    return (struct move){intern(states, &key.place, (struct stack){key.stack, stack.size}),
                         way->metric, arc, kept};
}

struct segment_key states_segment(const struct states *states, const struct state *state)
{
    struct segment_key key = {0};
    struct stack active =
        stack_active(states->network->topology, states_read(states, state, &key.place));

    memcpy(key.active, active.bytes, active.size);
    return key;
}

struct move states_carry(struct states *states, const struct state *state, const struct state *like,
                         uint32_t cost)
{
    const struct topology *topology = states->network->topology;
    struct key key;
    struct stack stack = states_read(states, state, &key.place);
    struct stack active = stack_active(topology, states_read(states, like, &key.place));

    memcpy(key.stack, stack.bytes, stack.size);
    memcpy(key.stack + (stack_active(topology, stack).bytes - stack.bytes), active.bytes,
           active.size);
    stack.bytes = key.stack;
    return (struct move){intern(states, &key.place, stack), cost,
                         .kept = stack_below_top(topology, stack)};
}

struct step *states_store_step(struct states *states, bool may_drop)
{
    size_t consults = states->consulted.count, moves = states->moves.count;
    struct step *step = states_alloc(states, sizeof *step + consults * sizeof *step->consults +
                                                 moves * sizeof *step->moves);

    *step = (struct step){consults, moves, may_drop, (struct move *)(step->consults + consults)};
    for (size_t i = 0; i < consults; i++)
        step->consults[i] = (struct consult){.link = states->consulted.at[i]};
    for (size_t i = 0; i < moves; i++)
        step->moves[i] = states->moves.at[i];
    states->consulted.count = states->moves.count = 0;
    return step;
}

struct state *states_start(struct states *states, uint32_t router)
{
    for (uint32_t i = 0; i < states->destinations.count; i++) {
        if (states->destinations.at[i].from == NONE || states->destinations.at[i].from == router)
            vec_push(&states->moves, (struct move){.to = states_sent(states, router, i)});
    }
    if (states->moves.count == 1)
        return states->moves.at[--states->moves.count].to;

    struct state *start = states_sent(states, router, ALL_DESTINATIONS);
    start->intact = states_store_step(states, false);
    return start;
}

struct pass {
    struct router_hooks hooks;
    struct states *states;
    const struct router *router;
    struct choices choices;
    bool got_repair; /* on demand, so the packet is to be sent again */
};

static bool holds(const u32_vec *list, uint32_t value)
{
    vec_each (item, list) {
        if (*item == value)
            return true;
    }
    return false;
}

static bool consult(struct states *states, uint32_t link)
{
    if (holds(&states->assumed, link))
        return false;
    if (!holds(&states->consulted, link))
        vec_push(&states->consulted, link);
    return true;
}

static bool pass_is_up(struct native_hooks *hooks, unsigned port)
{
    struct pass *pass = (struct pass *)hooks;
    struct states *states = pass->states;
    const struct topology *topology = states->network->topology;
    uint32_t arc = arc_of_port(pass->router, port);

    if (arc != NONE)
        return consult(states, arc_link(arc));
    return port == FIB_HOST_PORT || !states->destinations.at->exits ||
           consult(states, edge_place(topology, pass->router - topology->routers.at,
                                      port - port_of_edge(pass->router, 0)));
}

static bool pass_is_down(struct router_hooks *hooks, uint32_t link)
{
    return holds(&((struct pass *)hooks)->states->assumed, link);
}

static void pass_relies_on(struct router_hooks *hooks, uint32_t link)
{
    consult(((struct pass *)hooks)->states, link);
}

/* For a packet that is handed to the kernel of one of its exits. A stock router does that blindly.
 */
static bool can_leave(struct states *states, const struct exit_set *set, uint32_t router)
{
    const struct prefix_exit *exit = set ? exit_at_router(set, router) : NULL;

    if (!exit)
        return true;
    vec_each (edge, &exit->edges) {
        if (consult(states, edge_place(states->network->topology, router, *edge)))
            return true;
    }
    return !exit->edges.count;
}

static unsigned pass_choose(struct native_hooks *hooks, unsigned count)
{
    return choices_take(&((struct pass *)hooks)->choices, count);
}

static void pass_event(struct native_hooks *hooks, const struct event *event)
{
    struct pass *pass = (struct pass *)hooks;
    struct network *network = pass->states->network;

    pass->got_repair =
        event->kind == EVENT_NO_REPAIR &&
        network_add_repair(network, pass->router - network->topology->routers.at, &event->key);
}

static void add_move(struct states *states, struct move move)
{
    vec_each (known, &states->moves) {
        if (known->to == move.to && known->arc == move.arc && known->kept == move.kept)
            return;
    }
    vec_push(&states->moves, move);
}

/* Forwards the packet once. Returns false if it is lost. */
static bool run_pass(struct pass *pass, const struct state *state, const struct fib *image)
{
    struct states *states = pass->states;
    const struct topology *topology = states->network->topology;
    struct place place;
    struct stack stack = states_read(states, state, &place);
    const struct probe *probe = &states->probes.at[place.destination];
    struct frame_buffer buffer;

    probe_frame(topology, probe, stack, &image->ports[place.port], &buffer);
    pass->got_repair = false;
    pass->hooks.native.headroom = frame_headroom(pass->router->headroom);
    struct verdict verdict =
        router_forward(states->network, state->router, place.port, probe, &buffer, &pass->hooks);
    if (pass->got_repair) {
        pass->choices.asked = 0;
        return run_pass(pass, state, image);
    }
    if (verdict.fate == FATE_DROPPED || !probe_find_stack(topology, probe, &buffer.frame, &stack))
        return false;

    uint32_t arc = verdict.fate == FATE_SENT ? arc_of_port(pass->router, verdict.port) : NONE;
    if (arc == NONE)
        return !stack.size &&
               destination_is_at(topology, &states->destinations.at[place.destination],
                                 state->router, place.port != FIB_HOST_PORT) &&
               can_leave(states, states->destinations.at[place.destination].exits, state->router);
    add_move(states, states_move(states, place.destination, arc, stack));
    return true;
}

/* With the links in `assumed` down, and all others up. */
static struct step *work_out_step(struct states *states, const struct state *state)
{
    const struct fib *image = network_image(states->network, state->router);
    struct pass pass = {
        .hooks = {{.is_up = pass_is_up, .choose = pass_choose}, pass_is_down, pass_relies_on},
        .states = states,
        .router = &states->network->topology->routers.at[state->router]};
    bool may_drop = !image;

    pass.hooks.native.event = states->network->repairs_on_demand ? pass_event : NULL;
    for (bool more = image; more; more = choices_advance(&pass.choices))
        may_drop |= !run_pass(&pass, state, image);
    return states_store_step(states, may_drop);
}

const struct step *states_find_step(struct states *states, struct state *state, const bool *down)
{
    struct step **slot = &state->intact;

    states->assumed.count = 0;
    for (;;) {
        struct step *step = *slot ?: (*slot = work_out_step(states, state));
        unsigned i = 0;

        while (i < step->consult_count && !(down && down[step->consults[i].link]))
            i++;
        if (i == step->consult_count)
            return step;
        vec_push(&states->assumed, step->consults[i].link);
        slot = &step->consults[i].if_down;
    }
}

bool states_recur(const struct states *states, const struct state *earlier,
                  const struct state *later, unsigned kept)
{
    if (earlier == later)
        return true;
    if (!kept || earlier->router != later->router || earlier->depth.bytes >= later->depth.bytes)
        return false;
    return !memcmp(dict_key(&states->keys, earlier->number, NULL),
                   dict_key(&states->keys, later->number, NULL),
                   sizeof(struct place) + earlier->depth.bytes - kept);
}
