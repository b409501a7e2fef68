/* The states of packets on their way to one target, and the steps between them.
 *
 * A state is a router and a normalized packet. A step is all that the forwarding code can do with
 * it, over every choice that the flow hash could make, when certain links are down. Each is found
 * by running that code once, and is then remembered. */
#pragma once

#include "dataplane/native.h"
#include "verify/destinations.h"
#include "verify/network.h"
#include "verify/probe.h"

/* From the best to the worst. */
enum case_outcome {
    OUTCOME_DELIVERED,
    OUTCOME_DROPPED,
    OUTCOME_LOOPED,
    OUTCOME_COUNT,
};
extern const char *const outcome_names[];

/* The worst of all the ways on from a state. Cost and depth mean nothing for a loop. */
struct prospect {
    distance_t cost;
    struct stack_depth depth;
    uint8_t outcome;
    bool meets_failure;
};

struct move {
    struct state *to;
    uint32_t metric;
    uint32_t arc : 20;
    uint32_t kept : 12; /* see stack_normalize */
};

/* A link that the step found up, and the step for when it is down as well. */
struct consult {
    uint32_t link;
    struct step *if_down;
};

struct step {
    uint16_t consult_count, move_count;
    bool may_drop;
    struct move *moves;
    struct consult consults[];
};

struct state {
    /* Written by walk.h, and good for the walk whose number is in `walk`. */
    uint64_t walk;
    struct prospect prospect;
    const struct step *step;
    struct state *loops_by;
    uint64_t mark; /* free for whoever goes over a walk's states */

    struct step *intact;   /* the step with nothing down */
    const struct leg *leg; /* with `leap`, what legs.h has found out */
    const struct step *leap;
    uint32_t number;
    uint32_t router;
    struct stack_depth depth;
};

struct states {
    struct network *network;
    destination_vec destinations;
    VEC(struct probe) probes; /* one for each destination */

    struct dict keys;
    VEC(struct state *) all;
    struct pool pool;
    char *room, *room_end;      /* what is left of the pool's last block */
    u32_vec assumed, consulted; /* links, of the step being worked out */
    VEC(struct move) moves;
};

/* Takes over DESTINATIONS. */
void states_init(struct states *states, struct network *network, destination_vec destinations);
void states_free(struct states *states);

/* The state of a packet that a router's host sends to one destination. */
struct state *states_sent(struct states *states, uint32_t router, uint32_t destination);
/* A state that stands for all of that router's destinations at once. */
struct state *states_start(struct states *states, uint32_t router);
/* The move of a packet that leaves over ARC with this stack. */
struct move states_move(struct states *states, uint32_t destination, uint32_t arc,
                        struct stack stack);

/* DOWN may be NULL. */
const struct step *states_find_step(struct states *states, struct state *state, const bool *down);

/* DOWN is by link. The result is state->intact unless the packet finds a link down. */
static inline const struct step *states_step(struct states *states, struct state *state,
                                             const bool *down)
{
    bool intact = state->intact;

    for (unsigned i = 0; intact && i < state->intact->consult_count; i++)
        intact = !down[state->intact->consults[i].link];
    return intact ? state->intact : states_find_step(states, state, down);
}

/* Whether LATER is EARLIER again, but for more on top of the KEPT bytes of EARLIER that no router
 * has touched since. What happened between them can then happen for ever. */
bool states_recur(const struct states *states, const struct state *earlier,
                  const struct state *later, unsigned kept);

/* The rest is for legs.h. */

struct place {
    uint32_t destination;
    uint16_t router, port;
};

/* A state without what lies under its active segment. */
struct segment_key {
    struct place place;
    uint8_t active[16];
};

/* The stack is good until the next state is added. */
struct stack states_read(const struct states *states, const struct state *state,
                         struct place *place);
struct segment_key states_segment(const struct states *states, const struct state *state);
/* The move that takes a packet from STATE to the place and the active segment of LIKE. */
struct move states_carry(struct states *states, const struct state *state, const struct state *like,
                         uint32_t cost);
/* Makes a step of `consulted` and `moves`, and empties those. */
struct step *states_store_step(struct states *states, bool may_drop);
/* Memory that lasts as long as the states. */
void *states_alloc(struct states *states, size_t size);
