/* The definition of section 3.2, applied to one pair, failure by failure. */
#include "plan/disjoint/route.h"

struct checker {
    const struct disjoint_problem *problem;
    const struct sr_path *paths;
    word_t *before[2], *after[2];
    struct pair_check result;
};

/* MOVED says which flows the failure takes off their routes. */
static struct conflict judge(struct checker *checker, const struct failure *failure,
                             const bool moved[2])
{
    struct conflict conflict = {.failure = failure};
    const word_t *edges[2] = {checker->before[0], checker->before[1]};

    for (unsigned flow = 0; flow < 2; flow++) {
        const struct sr_path *path = &checker->paths[flow];

        if (!moved[flow])
            continue;
        edges[flow] = checker->after[flow];
        conflict.cut[flow] = !route_edges(checker->problem, path, failure, checker->after[flow]) &&
                             !failure_ends_flow(failure, sr_path_flow(path));
    }
    conflict_settle(&conflict, checker->problem, edges[0], edges[1]);
    return conflict;
}

static struct conflict judge_each_direction(struct checker *checker, const struct failure *failure)
{
    struct conflict conflict = {0};

    for (unsigned side = 0; side < 2 && !conflict.kind; side++) {
        uint32_t arc = arc_of(failure->links[0], side);
        bool moved[2] = {bits_have(checker->before[0], arc), bits_have(checker->before[1], arc)};

        conflict = judge(checker, failure, moved);
    }
    return conflict;
}

static void check_failure(struct checker *checker, const struct failure *failure)
{
    const struct disjoint_problem *problem = checker->problem;
    bool moved[2] = {edges_meet_failure(problem, checker->before[0], failure),
                     edges_meet_failure(problem, checker->before[1], failure)};
    struct conflict conflict = problem->directed && failure->kind == FAILURE_LINK
                                   ? judge_each_direction(checker, failure)
                                   : judge(checker, failure, moved);

    if (conflict.kind)
        vec_push(&checker->result.conflicts, conflict);
    if (moved[0] && moved[1] && failure_is_shared_risk(failure))
        vec_push(&checker->result.common_risks, failure);
}

struct pair_check disjoint_check(const struct disjoint_problem *problem,
                                 const struct sr_path paths[2], uint32_t limit,
                                 const struct budget *budget)
{
    const struct failure_set *failures = problem->failures;
    uint32_t words = edge_words(problem), at = 0;
    word_t *sets = xcalloc(4 * words, sizeof *sets);
    struct checker checker = {.problem = problem,
                              .paths = paths,
                              .before = {sets, sets + words},
                              .after = {sets + 2 * words, sets + 3 * words}};
    struct conflict intact = judge(&checker, NULL, (bool[]){true, true});

    memcpy(checker.before[0], checker.after[0], 2 * words * sizeof *sets);
    if (intact.kind)
        vec_push(&checker.result.conflicts, intact);
    /* A pair that is not disjoint to begin with has nothing to keep. */
    for (; !intact.kind && at < failures->list.count; at++) {
        if (checker.result.conflicts.count >= limit ||
            !budget_allows(budget, "checking failures", (double)at / failures->list.count))
            break;
        check_failure(&checker, &failures->list.at[at]);
    }
    checker.result.complete = intact.kind || at == failures->list.count;
    free(sets);
    return checker.result;
}

void pair_check_free(struct pair_check *check)
{
    vec_free(&check->conflicts);
    vec_free(&check->common_risks);
}
