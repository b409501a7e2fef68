/* Keeps bad cycles out of the protection graph (section 3.2).
 *
 * A packet loops only by entering a cycle of protections, none of which it ever leaves. The arcs
 * that those protect are all down. So a cycle is harmless if one of its members cannot get as far
 * as the next: an earlier step is a barrier, where a member's arc either drops the packet or sends
 * it into that member. With link protection this is Definition 9. With node protection it is
 * stricter, because a dead step can also be jumped over, or be repaired by a tunnel to another
 * merge point, which Definition 9 does not allow for.
 *
 * The paper starts with every pair and breaks cycles. Here pairs are added one at a time unless
 * they close a bad cycle, which bounds the work for each. */
#include "protect/rmpls/protections.h"

/* How much longer than the shortest way back a cycle may be in the first, quick search. */
#define SHORT_CYCLE_SLACK 2

struct pair {
    uint32_t protection, step;
};

/* A protection, or all those of one arc, and what the cycle so far says about it. */
struct suspect {
    uint32_t members;  /* that are on the cycle */
    uint32_t barriers; /* that rule it out */
};

struct vertex {
    VEC(struct pair) users; /* the steps that it is the backup of */
    uint32_t distance;      /* in pairs to the search's origin, or NONE */
    struct suspect cycle;
};

struct cycle_search {
    struct protection *all;
    struct vertex *vertices;
    struct suspect *arcs;
    u32_vec reached;
    uint32_t origin;
    struct cycle_rules rules;
    unsigned effort_left;
};

/* What a packet that gets past step AT shows not to be on its cycle; NULL if nothing. */
static struct suspect *barred_by(const struct cycle_search *search,
                                 const struct protection *protection, uint32_t at)
{
    const struct protection_step *step = &protection->steps.at[at];

    if (search->rules.as_published)
        return &search->arcs[step->arc];
    if (at && step_after_backup(protection, at - 1) > at)
        return NULL;
    return step->backup == NONE ? &search->arcs[step->arc] : &search->vertices[step->backup].cycle;
}

static bool bars_a_member(const struct cycle_search *search, const struct protection *protection,
                          uint32_t at)
{
    const struct suspect *barred = barred_by(search, protection, at);

    return barred && barred->members;
}

static void count_barrier(struct cycle_search *search, const struct protection *protection,
                          uint32_t at, int change)
{
    struct suspect *barred = barred_by(search, protection, at);

    if (barred)
        barred->barriers += change;
}

static void set_member(struct cycle_search *search, uint32_t protection, bool member)
{
    search->vertices[protection].cycle.members = member;
    search->arcs[search->all[protection].arc].members += member ? 1 : -1;
}

static bool is_barred(const struct cycle_search *search, uint32_t protection)
{
    return search->vertices[protection].cycle.barriers ||
           search->arcs[search->all[protection].arc].barriers;
}

static bool gets_to_step(const struct cycle_search *search, struct pair pair)
{
    for (uint32_t at = 0; at < pair.step; at++) {
        if (bars_a_member(search, &search->all[pair.protection], at))
            return false;
    }
    return true;
}

/* Marks what leads to the origin, as far as the two members that are known so far allow. */
static void measure_distances(struct cycle_search *search)
{
    vec_each (protection, &search->reached)
        search->vertices[*protection].distance = NONE;
    search->reached.count = 0;
    search->vertices[search->origin].distance = 0;
    vec_push(&search->reached, search->origin);
    for (uint32_t done = 0; done < search->reached.count; done++) {
        const struct vertex *vertex = &search->vertices[search->reached.at[done]];

        if (done && vertex->cycle.members)
            continue;
        vec_each (user, &vertex->users) {
            struct vertex *before = &search->vertices[user->protection];

            if (before->distance != NONE || is_barred(search, user->protection) ||
                !gets_to_step(search, *user))
                continue;
            before->distance = vertex->distance + 1;
            vec_push(&search->reached, user->protection);
        }
    }
}

/* Whether the cycle so far, which ends with the member LAST, closes within LENGTH more pairs. The
 * answer is also yes when the effort is spent, which bounds the depth too. */
// NOLINTNEXTLINE(misc-no-recursion)
static bool closes(struct cycle_search *search, uint32_t last, uint32_t length)
{
    const struct protection *protection = &search->all[last];
    bool closed = !search->effort_left || !--search->effort_left;
    uint32_t at = 0;

    for (; !closed && at < protection->steps.count; at++) {
        uint32_t next = protection->steps.at[at].backup;

        closed = next == search->origin;
        if (!closed && next != NONE && search->vertices[next].distance < length &&
            !search->vertices[next].cycle.members && !is_barred(search, next)) {
            set_member(search, next, true);
            closed = closes(search, next, length - 1);
            set_member(search, next, false);
        }
        if (bars_a_member(search, protection, at))
            break;
        count_barrier(search, protection, at, 1);
    }
    while (at--)
        count_barrier(search, protection, at, -1);
    return closed;
}

static bool has_a_backup(const struct protection *protection)
{
    vec_each (step, &protection->steps) {
        if (step->backup != NONE)
            return true;
    }
    return false;
}

static bool closes_bad_cycle(struct cycle_search *search, uint32_t candidate)
{
    if (!has_a_backup(&search->all[candidate]))
        return false;
    set_member(search, candidate, true);
    measure_distances(search);

    uint32_t distance = search->vertices[candidate].distance;
    bool closed = distance != NONE && (closes(search, candidate, distance + SHORT_CYCLE_SLACK) ||
                                       closes(search, candidate, NONE));
    set_member(search, candidate, false);
    return closed;
}

/* Lines 9 and 10: of two protections that need each other, neither gains by entering the other. */
static bool would_return(const struct protection *candidate, uint32_t origin)
{
    vec_each (step, &candidate->steps) {
        if (origin == (step->around_node != NONE ? step->around_node : step->around_link))
            return true;
    }
    return false;
}

static void consider(struct cycle_search *search, uint32_t at, uint32_t candidate,
                     struct pair_counts *counts)
{
    struct protection_step *step = &search->all[search->origin].steps.at[at];

    if (candidate == NONE || step->backup != NONE)
        return;
    search->effort_left = search->rules.effort;
    if (would_return(&search->all[candidate], search->origin) ||
        closes_bad_cycle(search, candidate)) {
        counts->bad += search->effort_left > 0;
        counts->undecided += !search->effort_left;
        return;
    }
    step->backup = candidate;
    vec_push(&search->vertices[candidate].users, (struct pair){search->origin, at});
    counts->kept++;
}

/* In path order, so that the barriers before a step are final when it is decided. */
static void choose_for_origin(struct cycle_search *search, struct pair_counts *counts)
{
    const struct protection *protection = &search->all[search->origin];

    set_member(search, search->origin, true);
    for (uint32_t at = 0; at < protection->steps.count; at++) {
        consider(search, at, protection->steps.at[at].around_node, counts);
        consider(search, at, protection->steps.at[at].around_link, counts);
        count_barrier(search, protection, at, 1);
    }
    for (uint32_t at = 0; at < protection->steps.count; at++)
        count_barrier(search, protection, at, -1);
    set_member(search, search->origin, false);
}

struct pair_counts rmpls_choose_backups(struct protections *protections, uint32_t arc_count,
                                        struct cycle_rules rules)
{
    uint32_t count = protections->all.count;
    struct pair_counts counts = {0};
    struct cycle_search search = {
        .all = protections->all.at,
        .vertices = xcalloc(count, sizeof *search.vertices),
        .arcs = xcalloc(arc_count, sizeof *search.arcs),
        .rules = rules,
    };

    for (uint32_t i = 0; i < count; i++)
        search.vertices[i].distance = NONE;
    for (search.origin = 0; search.origin < count; search.origin++)
        choose_for_origin(&search, &counts);
    for (uint32_t i = 0; i < count; i++)
        vec_free(&search.vertices[i].users);
    free(search.vertices);
    free(search.arcs);
    vec_free(&search.reached);
    return counts;
}
