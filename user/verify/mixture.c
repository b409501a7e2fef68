#include "verify/mixture.h"

#include <sys/param.h>

/* A packet at a router, as each side sees it. A side that lacks the router, or the link that the
 * packet came over, has no state. */
struct spot {
    struct state *states[SIDES];
    uint32_t index;           /* of the router */
    bool safe[OUTCOME_COUNT]; /* no mixture leads from here to that outcome */
};

/* A spot on the way that is being tried. */
struct stop {
    struct spot *spot;
    unsigned kept; /* see struct move */
    struct mixture_hop hop;
};

struct decision {
    enum side side;
    uint32_t stop; /* where on the way it was made, or NONE if it is still open */
};

struct mixture_search {
    const struct mixture *mixture;
    struct states states[SIDES];
    struct dict keys;
    VEC(struct spot *) spots;

    enum case_outcome sought;
    VEC(struct stop) way;
    struct dict routers;            /* numbers the SID indexes that were met */
    VEC(struct decision) decisions; /* by that number */
    u32_vec visits;                 /* likewise: how often the way has been there */
};

static uint32_t index_at(const struct topology *topology, const struct link_end *end)
{
    return topology->routers.at[end->router].index;
}

/* On a LAN any arc into the same attachment will do, but the same sender's is preferred. */
static uint32_t find_twin(const struct topology *topology, uint32_t arc,
                          const struct topology *other, bool lingers)
{
    uint32_t receiver = topology_router_of_index(other, index_at(topology, arc_far(topology, arc)));
    uint32_t twin = NONE;

    if (receiver == NONE)
        return NONE;
    vec_each (back, &other->routers.at[receiver].arcs) {
        if (arc_local_link(other, *back)->id == arc_remote_link(topology, arc)->id &&
            (twin == NONE ||
             index_at(other, arc_far(other, *back)) == index_at(topology, arc_near(topology, arc))))
            twin = arc_reverse(*back);
    }
    if (twin == NONE && lingers && other->routers.at[receiver].arcs.count)
        return arc_reverse(other->routers.at[receiver].arcs.at[0]);
    return twin;
}

void mixture_match(struct mixture *mixture)
{
    for (enum side side = 0; side < SIDES; side++) {
        const struct topology *topology = mixture->networks[side]->topology;

        mixture->twins[side] = xcalloc(2 * topology->links.count, sizeof *mixture->twins[side]);
        for (uint32_t router = 0; router < topology->routers.count; router++) {
            vec_each (arc, &topology->routers.at[router].arcs)
                mixture->twins[side][*arc] = find_twin(
                    topology, *arc, mixture->networks[!side]->topology, mixture->lingers[!side]);
        }
    }
}

void mixture_free(struct mixture *mixture)
{
    for (enum side side = 0; side < SIDES; side++)
        free(mixture->twins[side]);
}

struct mixture_search *mixture_search_new(const struct mixture *mixture,
                                          destination_vec destinations[SIDES])
{
    struct mixture_search *search = xcalloc(1, sizeof *search);

    search->mixture = mixture;
    for (enum side side = 0; side < SIDES; side++)
        states_init(&search->states[side], mixture->networks[side], destinations[side]);
    return search;
}

void mixture_search_free(struct mixture_search *search)
{
    for (enum side side = 0; side < SIDES; side++)
        states_free(&search->states[side]);
    dict_free(&search->keys);
    vec_free(&search->spots);
    vec_free(&search->way);
    dict_free(&search->routers);
    vec_free(&search->decisions);
    vec_free(&search->visits);
    free(search);
}

static const struct topology *topology_of(const struct mixture_search *search, enum side side)
{
    return search->mixture->networks[side]->topology;
}

static struct spot *intern(struct mixture_search *search, struct spot spot)
{
    bool added;
    uint32_t number = dict_add(&search->keys, spot.states, sizeof spot.states, &added);

    if (added) {
        vec_push(&search->spots, states_alloc(&search->states[0], sizeof spot));
        **vec_last(&search->spots) = spot;
    }
    return search->spots.at[number];
}

/* Where a move of one side's tables leads. */
static struct spot *spot_after(struct mixture_search *search, enum side side, struct move move)
{
    struct spot spot = {.index = topology_of(search, side)->routers.at[move.to->router].index};
    uint32_t twin = search->mixture->twins[side][move.arc];
    struct place place;
    struct stack stack = states_read(&search->states[side], move.to, &place);

    spot.states[side] = move.to;
    if (twin != NONE)
        spot.states[!side] = states_move(&search->states[!side], place.destination, twin, stack).to;
    return intern(search, spot);
}

static const struct step *step_of(struct mixture_search *search, const struct spot *spot,
                                  enum side side)
{
    static const struct step lost = {.may_drop = true};

    return spot->states[side]
               ? states_step(&search->states[side], spot->states[side], search->mixture->down[side])
               : &lost;
}

static bool sides_agree(struct mixture_search *search, const struct spot *spot)
{
    const struct step *before = step_of(search, spot, SIDE_BEFORE);
    const struct step *after = step_of(search, spot, SIDE_AFTER);
    bool same = before->may_drop == after->may_drop && before->move_count == after->move_count;

    for (unsigned i = 0; same && i < before->move_count; i++)
        same = spot_after(search, SIDE_BEFORE, before->moves[i]) ==
               spot_after(search, SIDE_AFTER, after->moves[i]);
    return same;
}

/* Whether the packet has been here before, perhaps with fewer headers on top. */
static bool closes_loop(const struct mixture_search *search, const struct spot *spot, unsigned kept)
{
    for (uint32_t i = search->way.count; i--;) {
        const struct stop *stop = &search->way.at[i];
        enum side side = stop->hop.side;

        if (stop->spot == spot ||
            (spot->states[side] && stop->spot->states[side] != spot->states[side] &&
             states_recur(&search->states[side], stop->spot->states[side], spot->states[side],
                          kept)))
            return true;
        kept = MIN(kept, stop->kept);
    }
    return false;
}

static uint32_t router_number(struct mixture_search *search, uint32_t index)
{
    bool added;
    uint32_t number = dict_add(&search->routers, &index, sizeof index, &added);

    if (added) {
        vec_push(&search->decisions, (struct decision){.stop = NONE});
        vec_push(&search->visits, 0);
    }
    return number;
}

/* These two return whether they found the outcome that is sought, and then leave the way to it.
 * They lower *BARRED_BY to the earliest stop whose decision kept them from a branch. */
static bool explore(struct mixture_search *search, struct spot *spot, unsigned kept,
                    uint32_t *barred_by);

static bool explore_side(struct mixture_search *search, const struct spot *spot, enum side side,
                         uint32_t *barred_by)
{
    const struct step *step = step_of(search, spot, side);
    uint32_t here = search->way.count - 1;

    search->way.at[here].hop.side = side;
    search->way.at[here].hop.router =
        topology_router_of_index(topology_of(search, side), spot->index);
    search->way.at[here].hop.arc = NONE;
    if (step->may_drop && search->sought == OUTCOME_DROPPED)
        return true;
    for (unsigned i = 0; i < step->move_count; i++) {
        struct move move = step->moves[i];

        search->way.at[here].hop.arc = move.arc;
        if (explore(search, spot_after(search, side, move), move.kept, barred_by))
            return true;
    }
    return false;
}

/* Tries each side that the router may still be on. */
static bool decide(struct mixture_search *search, const struct spot *spot, uint32_t number,
                   uint32_t *barred_by)
{
    struct decision earlier = search->decisions.at[number];
    uint32_t here = search->way.count - 1;
    bool found = false;

    for (enum side side = 0; side < SIDES; side++) {
        if (topology_router_of_index(topology_of(search, !side), spot->index) == NONE)
            return explore_side(search, spot, side, barred_by);
    }
    if (sides_agree(search, spot))
        return explore_side(search, spot, SIDE_BEFORE, barred_by);

    search->way.at[here].hop.side_matters = true;
    if (earlier.stop != NONE) {
        *barred_by = MIN(*barred_by, earlier.stop);
        return explore_side(search, spot, earlier.side, barred_by);
    }
    for (enum side side = 0; side < SIDES && !found; side++) {
        search->decisions.at[number] = (struct decision){side, here};
        found = explore_side(search, spot, side, barred_by);
    }
    search->decisions.at[number] = earlier;
    return found;
}

static bool explore(struct mixture_search *search, struct spot *spot, unsigned kept,
                    uint32_t *barred_by)
{
    uint32_t number = router_number(search, spot->index), here = search->way.count, barred = NONE;

    if (spot->safe[search->sought])
        return false;
    if (search->visits.at[number] && closes_loop(search, spot, kept))
        return search->sought == OUTCOME_LOOPED;

    vec_push(&search->way, (struct stop){spot, .kept = kept});
    search->visits.at[number]++;
    bool found = decide(search, spot, number, &barred);
    search->visits.at[number]--;
    if (found)
        return true;

    search->way.count--;
    spot->safe[search->sought] = barred >= here;
    *barred_by = MIN(*barred_by, barred);
    return false;
}

enum case_outcome mixture_worst(struct mixture_search *search, uint32_t index, uint32_t destination,
                                mixture_way *way)
{
    struct spot start = {.index = index};
    uint32_t barred = NONE;

    for (enum side side = 0; side < SIDES; side++)
        start.states[side] =
            states_sent(&search->states[side],
                        topology_router_of_index(topology_of(search, side), index), destination);
    /* Loops come first, so that the search for drops meets none. */
    for (search->sought = OUTCOME_LOOPED; search->sought; search->sought--) {
        search->way.count = 0;
        if (!explore(search, intern(search, start), 0, &barred))
            continue;
        way->count = 0;
        vec_each (stop, &search->way)
            vec_push(way, stop->hop);
        break;
    }
    return search->sought;
}
