#include "verify/legs.h"

#include <string.h>
#include <sys/param.h>

/* Links share bits in a larger network, which only costs some leaps. */
#define LINK_BITS 1024
#define MAX_ENDS 8

struct leg_end {
    const struct state *state; /* of the packet that the leg was learnt from */
    uint32_t cost;
};

struct leg {
    uint64_t links[LINK_BITS / 64];
    unsigned end_count;
    struct leg_end ends[MAX_ENDS];
};

static const struct leg no_leg;

static bool only_passes_on(const struct states *states, const struct state *state,
                           const struct step *step)
{
    const struct router *routers = states->network->topology->routers.at;
    struct place place;
    struct stack before = states_read(states, state, &place);

    for (const struct move *move = step->moves; move < step->moves + step->move_count; move++) {
        /* On the way to a stock router, what lies under the top label may be taken off. */
        if (!router_runs_sidestep(&routers[move->to->router]) &&
            router_runs_sidestep(&routers[state->router]))
            return false;
        if (!stack_is_passed_on(states->network->topology, before,
                                states_read(states, move->to, &place), move->kept))
            return false;
    }
    return step->move_count && !step->may_drop;
}

static bool share_segment(const struct states *states, const struct state *a, const struct state *b)
{
    struct segment_key of_a = states_segment(states, a), of_b = states_segment(states, b);

    return !memcmp(&of_a, &of_b, sizeof of_a);
}

/* False if the leg cannot hold it. */
static bool add_end(const struct states *states, struct leg *leg, const struct state *end,
                    uint64_t cost)
{
    unsigned i = 0;

    while (i < leg->end_count && !share_segment(states, leg->ends[i].state, end))
        i++;
    if (i == MAX_ENDS || cost > UINT32_MAX)
        return false;
    leg->ends[i] = (struct leg_end){end, MAX(leg->ends[i].cost, cost)};
    leg->end_count = MAX(leg->end_count, i + 1);
    return true;
}

static const struct leg *leg_of(struct legs *legs, struct states *states, struct state *state);

static bool add_move(struct legs *legs, struct states *states, struct leg *leg, struct move move)
{
    const struct leg *rest = leg_of(legs, states, move.to);
    bool fits = rest->end_count || add_end(states, leg, move.to, move.metric);

    for (unsigned word = 0; word < ARRAY_SIZE(leg->links); word++)
        leg->links[word] |= rest->links[word];
    for (const struct leg_end *end = rest->ends; fits && end < rest->ends + rest->end_count; end++)
        fits = add_end(states, leg, end->state, (uint64_t)move.metric + end->cost);
    return fits;
}

static const struct leg *learn(struct legs *legs, struct states *states, struct state *state)
{
    const struct step *step = states_find_step(states, state, NULL);

    if (!only_passes_on(states, state, step))
        return &no_leg;
    struct leg leg = {0};

    for (unsigned i = 0; i < step->consult_count; i++)
        leg.links[step->consults[i].link % LINK_BITS / 64] |= 1ULL << step->consults[i].link % 64;
    for (unsigned i = 0; i < step->move_count; i++) {
        if (!add_move(legs, states, &leg, step->moves[i]))
            return &no_leg;
    }
    size_t size = offsetof(struct leg, ends) + leg.end_count * sizeof *leg.ends;
    return memcpy(states_alloc(states, size), &leg, size);
}

static const struct leg *leg_of(struct legs *legs, struct states *states, struct state *state)
{
    if (state->leg || !state->depth.bytes)
        return state->leg ?: (state->leg = &no_leg);
    struct segment_key key = states_segment(states, state);
    bool added;
    uint32_t number = dict_add(&legs->keys, &key, sizeof key, &added);

    if (added) {
        /* Routes that run in a circle find this, and end their leg here. */
        vec_push(&legs->all, &no_leg);
        const struct leg *leg = learn(legs, states, state);
        legs->all.at[number] = leg;
    }
    return state->leg = legs->all.at[number];
}

const struct step *legs_leap(struct legs *legs, struct states *states, struct state *state,
                             const u32_vec *down)
{
    const struct leg *leg = leg_of(legs, states, state);

    if (!leg->end_count)
        return NULL;
    vec_each (link, down) {
        if (leg->links[*link % LINK_BITS / 64] >> *link % 64 & 1)
            return NULL;
    }
    if (state->leap)
        return state->leap;
    for (const struct leg_end *end = leg->ends; end < leg->ends + leg->end_count; end++)
        vec_push(&states->moves, states_carry(states, state, end->state, end->cost));
    return state->leap = states_store_step(states, false);
}

void legs_free(struct legs *legs)
{
    dict_free(&legs->keys);
    vec_free(&legs->all);
}
