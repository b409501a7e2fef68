/* Branch and bound over the detours of least regret.
 *
 * A routing that takes any other detour costs at least the relaxation's bound plus that detour's
 * regret. So the solver's bound holds for the whole problem up to the least regret left out, and
 * when nothing promising is left out, its optimum is the optimum. */
#include "graph/heap.h"
#include "plan/optimize/step.h"
#include "plan/solver.h"

enum {
    MAX_DETOURS = 2500,
    MAX_ROUNDS = 30,
};

/* Shared by all rounds: branches, times the terms of the programme that each one solves. */
static const double EFFORT = 2e7;

struct core {
    struct goal_step *step;
    routing_t detours; /* in order of demand */
    double outside;    /* the least cost of a routing with any other detour */
};

static void admit(struct core *core, bool *admitted, uint32_t demand, uint32_t via)
{
    bool *flag = &admitted[choice_at(core->step->model, demand, via)];

    if (!*flag)
        vec_push(&core->detours, (struct detour_share){demand, via, 0});
    *flag = true;
}

static void admit_least_regrets(struct core *core, const struct relaxation *relaxation,
                                bool *admitted)
{
    const struct model *model = core->step->model;
    /* When tunnels count, a better routing is better by a whole one. */
    double gap = core->step->value - 0.999 * core->step->goal.tunnel_cost - relaxation->bound;
    heap_t kept = {0}; /* the greatest regret on top */

    for (uint32_t demand = 0; demand < model->demands.count; demand++) {
        for (uint32_t at = 0; at < model->routers; at++) {
            size_t choice = choice_at(model, demand, model->order[at]);
            double regret = relaxation->regrets[choice];

            if (!model->eligible[choice] || admitted[choice] || regret > gap)
                continue;
            heap_push(&kept, UINT64_MAX - (uint64_t)(fmin(regret, 1e6) * 1e12), choice);
            if (kept.count + core->detours.count > MAX_DETOURS)
                core->outside = fmin(core->outside,
                                     relaxation->bound + relaxation->regrets[heap_pop(&kept).item]);
        }
    }
    vec_each (entry, &kept)
        admit(core, admitted, entry->item / model->routers, entry->item % model->routers);
    vec_free(&kept);
}

static void choose_core(struct core *core, const struct relaxation *relaxation)
{
    const struct model *model = core->step->model;
    bool *admitted = xcalloc(choice_at(model, model->demands.count, 0), sizeof *admitted);

    vec_each (detour, &core->step->best)
        admit(core, admitted, detour->demand, detour->via);
    vec_each (detour, &relaxation->routing)
        admit(core, admitted, detour->demand, detour->via);
    admit_least_regrets(core, relaxation, admitted);
    routing_sort(&core->detours, model);
    free(admitted);
}

/* Its variables are the detours, and then the overload of each state. */
static struct mip write_programme(const struct core *core)
{
    const struct goal_step *step = core->step;
    const routing_t *detours = &core->detours;
    struct mip mip = {0};

    for (uint32_t at = 0; at < detours->count; at++) {
        mip_add_term(&mip, mip_add_variable(&mip, 0, 1, step->goal.tunnel_cost, true), 1);
        if (at + 1 == detours->count || detours->at[at + 1].demand != detours->at[at].demand)
            mip_end_row(&mip, -INFINITY, 1);
    }
    for (uint32_t state = step->goal.hard_states; state < step->model->state_count; state++)
        mip_add_variable(&mip, 0, INFINITY, 1, false);
    for (uint32_t row = 0; row < step->rows.list.count; row++) {
        uint32_t state = step->rows.list.at[row].state;

        for (uint32_t at = 0; at < detours->count; at++) {
            double coefficient = row_coefficient(&step->rows, row, &detours->at[at]);

            if (coefficient != 0)
                mip_add_term(&mip, at, coefficient);
        }
        if (!step_is_hard(step, state))
            mip_add_term(&mip, detours->count + state - step->goal.hard_states, -1);
        mip_end_row(&mip, -INFINITY,
                    step_row_limit(step, row, &step->best) - step->rows.list.at[row].shortest);
    }
    return mip;
}

/* The best routing as a solution of the programme. The caller frees it. */
static double *write_start(const struct core *core, const struct mip *mip)
{
    struct goal_step *step = core->step;
    double *start = xcalloc(mip->variables.count, sizeof *start);
    double *overloads = start + core->detours.count - step->goal.hard_states;

    vec_each (used, &step->best) {
        for (uint32_t at = 0; at < core->detours.count; at++)
            start[at] += core->detours.at[at].demand == used->demand &&
                         core->detours.at[at].via == used->via;
    }
    for (uint32_t row = 0; row < step->rows.list.count; row++) {
        uint32_t state = step->rows.list.at[row].state;
        double excess = row_utilisation(&step->rows, row, &step->best) - step->goal.limits[state];

        if (!step_is_hard(step, state))
            overloads[state] = fmax(overloads[state], excess);
    }
    return start;
}

/* Tries a solution on every state. Returns whether it broke rows that the programme lacked. */
static bool try_solution(const struct core *core, const double *values)
{
    struct goal_step *step = core->step;
    const double *overloads = values + core->detours.count - step->goal.hard_states;
    double *levels = xcalloc(step->model->state_count, sizeof *levels);
    routing_t routing = {0};

    for (uint32_t at = 0; at < core->detours.count; at++) {
        if (values[at] == 1)
            vec_push(&routing, (struct detour_share){core->detours.at[at].demand,
                                                     core->detours.at[at].via, 1});
    }
    for (uint32_t state = 0; state < step->model->state_count; state++)
        levels[state] =
            step->goal.limits[state] + (step_is_hard(step, state) ? 0 : overloads[state]);
    step_try(step, &routing);

    bool broke = rows_add_broken(&step->rows, &step->usage, levels);

    vec_free(&routing);
    free(levels);
    return broke;
}

static bool run_round(struct core *core, double effort, const struct budget *budget)
{
    struct goal_step *step = core->step;
    struct mip mip = write_programme(core);
    double *start = write_start(core, &mip);

    mip.max_nodes = (unsigned)fmax(1, effort / (mip.terms.count + 1000));

    struct mip_result result = mip_solve(&mip, start, budget, step->goal.doing);
    bool again = try_solution(core, result.values);

    step_raise_bound(step, fmin(result.bound, core->outside));
    free(result.values);
    free(start);
    mip_free(&mip);
    return again;
}

void branch_unsplit(struct goal_step *step, const struct relaxation *relaxation,
                    const struct budget *budget)
{
    struct core core = {.step = step, .outside = INFINITY};

    if (!step_goes_on(step, budget) || relaxation->bound == -INFINITY)
        return;
    choose_core(&core, relaxation);
    for (unsigned round = 1; round <= MAX_ROUNDS; round++) {
        bool again = run_round(&core, EFFORT / round, budget);

        if (!step_goes_on(step, budget) || !again)
            break;
    }
    vec_free(&core.detours);
}
