#include "verify/walk.h"

#include <sys/param.h>

uint32_t trail_find_loop(const struct states *states, const trail_vec *trail, struct move move)
{
    unsigned kept = move.kept;

    for (uint32_t i = trail->count; i--;) {
        if (states_recur(states, trail->at[i].to, move.to, kept))
            return i;
        kept = MIN(kept, trail->at[i].kept);
    }
    return NONE;
}

void walk_init(struct walk *walk, struct network *network, destination_vec destinations)
{
    *walk = (struct walk){.visits = xcalloc(network->graph->router_count, sizeof *walk->visits)};
    states_init(&walk->states, network, destinations);
}

void walk_free(struct walk *walk)
{
    states_free(&walk->states);
    vec_free(&walk->finished);
    vec_free(&walk->trail);
    vec_free(&walk->down_links);
    legs_free(&walk->legs);
    free(walk->visits);
}

void walk_begin(struct walk *walk, const bool *down)
{
    walk->down = down;
    walk->number++;
    walk->finished.count = 0;
    walk->leaps = false;
}

void walk_begin_leaping(struct walk *walk, const struct outage *outage)
{
    walk_begin(walk, outage->down);
    walk->leaps = true;
    walk->down_links.count = 0;
    for (unsigned i = 0; i < outage->failed.count; i++) {
        vec_each (link, &outage->risks->all.at[outage->failed.at[i]].links)
            vec_push(&walk->down_links, *link);
    }
}

static void visit(struct walk *walk, struct move arrival);

/* The state that a move leads to, or the earlier one that it repeats. */
static struct state *follow(struct walk *walk, struct move move)
{
    if (move.to->walk == walk->number)
        return move.to;
    uint32_t repeated =
        walk->visits[move.to->router] ? trail_find_loop(&walk->states, &walk->trail, move) : NONE;

    if (repeated != NONE)
        return walk->trail.at[repeated].to;
    visit(walk, move);
    return move.to;
}

static void visit(struct walk *walk, struct move arrival)
{
    struct state *state = arrival.to;
    const struct step *leap =
        walk->leaps ? legs_leap(&walk->legs, &walk->states, state, &walk->down_links) : NULL;
    const struct step *step = leap ?: states_step(&walk->states, state, walk->down);
    struct prospect worst = {.depth = state->depth,
                             .outcome = step->may_drop ? OUTCOME_DROPPED : OUTCOME_DELIVERED,
                             .meets_failure = !leap && step != state->intact};

    state->walk = walk->number;
    state->step = step;
    /* This is what a packet finds that comes back here before the visit is over. */
    state->prospect.outcome = OUTCOME_LOOPED;
    vec_push(&walk->trail, arrival);
    walk->visits[state->router]++;

    for (unsigned i = 0; i < step->move_count && worst.outcome != OUTCOME_LOOPED; i++) {
        struct state *next = follow(walk, step->moves[i]);

        state->loops_by = next;
        worst.outcome = MAX(worst.outcome, next->prospect.outcome);
        worst.cost = MAX(worst.cost, step->moves[i].metric + next->prospect.cost);
        worst.meets_failure |= next->prospect.meets_failure;
        stack_depth_raise(&worst.depth, next->prospect.depth);
    }

    walk->visits[state->router]--;
    walk->trail.count--;
    state->prospect = worst;
    vec_push(&walk->finished, state);
}

struct prospect walk_from(struct walk *walk, struct state *state)
{
    return follow(walk, (struct move){.to = state})->prospect;
}
