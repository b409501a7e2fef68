#include "plan/optimize/minimise.h"

/* A gap this narrow is worth no second search. */
static const double NARROW_GAP = 0.01;

static void stop_splitting(struct goal_step *step, const struct relaxation *relaxation,
                           const struct budget *budget)
{
    struct budget share = budget_share(budget, 0.3);

    search_unsplit(step, relaxation, &share);
    if (step_goes_on(step, budget) && !step_is_within(step, NARROW_GAP)) {
        share = budget_share(budget, 0.4);

        struct relaxation nearer = relaxation_fix_large(step, &share);

        share = budget_share(budget, 0.6);
        search_unsplit(step, &nearer, &share);
        relaxation_free(&nearer);
    }
    branch_unsplit(step, relaxation, budget);
}

struct outcome minimise_goal(const struct model *model, const struct goal *goal, routing_t *routing,
                             const struct budget *budget, bool *stopped)
{
    struct goal_step step = {
        .model = model, .goal = *goal, .rows = {.model = model}, .value = INFINITY};

    routing_copy(&step.best, routing);
    step_try(&step, routing);
    if (step_goes_on(&step, budget)) {
        struct budget share = budget_share(budget, goal->unsplit ? 0.5 : 1);
        struct relaxation relaxation = relaxation_solve(&step, &share);

        if (goal->unsplit)
            stop_splitting(&step, &relaxation, budget);
        relaxation_free(&relaxation);
    }
    vec_free(routing);
    *routing = step.best;
    rows_free(&step.rows);
    usage_free(&step.usage);

    struct outcome outcome = step_outcome(step.value, step.bound);

    *stopped |= step.stopped && !outcome.optimal;
    return outcome;
}
