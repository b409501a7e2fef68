#include <string.h>

#include "plan/cbc.h"
#include "plan/optimize/minimise.h"

struct planner {
    const struct optimize_problem *problem;
    struct model model;
    routing_t routing; /* the answer so far */
    double *limits;    /* by state */
    struct usage usage;
    bool stopped;
    struct optimize_result *result;
};

static const struct goal least_overload = {.doing = "overload", .hard_states = 1};

static void set_limits(struct planner *planner, double intact, double after_failure)
{
    for (uint32_t state = 0; state < planner->model.state_count; state++)
        planner->limits[state] = state ? after_failure : intact;
}

/* Gives the goal FRACTION of the time that is left. */
static struct outcome improve(struct planner *planner, struct goal goal,
                              const struct budget *budget, double fraction)
{
    struct budget share = budget_share(budget, fraction);

    goal.limits = planner->limits;
    goal.unsplit = planner->problem->min_tunnels;

    struct outcome outcome =
        minimise_goal(&planner->model, &goal, &planner->routing, &share, &planner->stopped);

    usage_measure(&planner->usage, &planner->model, &planner->routing, NULL);
    return outcome;
}

/* Leaves the answer as it is. */
static double bound_of(struct planner *planner, struct goal goal, const struct budget *budget)
{
    routing_t routing = {0};

    goal.limits = planner->limits;
    routing_copy(&routing, &planner->routing);

    struct outcome least =
        minimise_goal(&planner->model, &goal, &routing, budget, &planner->stopped);

    vec_free(&routing);
    return least.bound;
}

/* Returns the Θ that the later steps keep. */
static double reach_theta(struct planner *planner, const struct budget *budget)
{
    double theta = planner->problem->theta;

    set_limits(planner, theta, INFINITY);

    struct outcome excess =
        improve(planner, (struct goal){.doing = "excess over theta"}, budget, 1);

    planner->result->feasible = excess.value == 0;
    planner->result->least_theta = (struct outcome){
        theta + excess.value, excess.bound > UTILISATION_TOLERANCE ? theta + excess.bound : 0,
        excess.optimal};
    return theta + excess.value;
}

/* Lets each failure keep the utilisation that it has, or FLOOR if that is more, and SLACK on top.
 * Then takes away as many tunnels as that allows. */
static struct outcome shed_tunnels(struct planner *planner, double floor, double slack,
                                   const struct budget *budget)
{
    uint32_t states = planner->model.state_count;
    struct goal goal = {.doing = "tunnels", .hard_states = states, .tunnel_cost = 1};

    for (uint32_t state = 1; state < states; state++) {
        double mlu = planner->usage.worst[state].mlu;

        planner->limits[state] = (excess_over(mlu, floor) ? mlu : floor) + slack;
    }
    return improve(planner, goal, budget, 1);
}

/* PCA2SR. The paper stops after the first step, at thousands of tunnels that mostly do nothing. */
static void plan_split(struct planner *planner, const struct budget *budget)
{
    double phi = planner->problem->phi;

    set_limits(planner, reach_theta(planner, budget), phi);
    planner->result->overload = improve(planner, least_overload, budget, 0.9);
    shed_tunnels(planner, phi, 0, budget);
}

/* PCA2TLE. Neither of its steps bounds the overload above Φ itself; PCA2SR does. */
static void plan_unsplit(struct planner *planner, const struct budget *budget)
{
    struct optimize_result *result = planner->result;
    double phi = planner->problem->phi, lambda = planner->problem->lambda;
    double theta = reach_theta(planner, budget);
    struct budget share = budget_share(budget, 0.2);

    set_limits(planner, theta, phi);
    result->overload.bound = bound_of(planner, least_overload, &share);
    set_limits(planner, theta, phi - lambda);
    result->first_step = improve(planner, least_overload, budget, 0.5);
    result->tunnel_count = shed_tunnels(planner, phi - lambda, lambda, budget);
    for (uint32_t state = 0; state < planner->model.state_count; state++)
        result->states.at[state].limit = planner->limits[state];
}

/* The optimum of plain 2SR in each state by itself. */
static void find_lower_bounds(struct planner *planner, const struct budget *budget)
{
    set_limits(planner, INFINITY, INFINITY);
    for (uint32_t state = 0; state < planner->model.state_count; state++) {
        if (!budget_allows(budget, "lower bounds", (double)state / planner->model.state_count)) {
            planner->stopped = true;
            return;
        }
        planner->limits[state] = 0;
        planner->result->states.at[state].lower_bound =
            bound_of(planner, (struct goal){.doing = "one failure alone"}, budget);
        planner->limits[state] = INFINITY;
    }
}

static double total_overload(const struct planner *planner)
{
    double overload = 0;

    for (uint32_t state = 1; state < planner->model.state_count; state++)
        overload += excess_over(planner->usage.worst[state].mlu, planner->problem->phi);
    return overload;
}

static double *intact_loads(const struct planner *planner)
{
    const struct model *model = &planner->model;
    double *loads = xcalloc(model->arc_count, sizeof *loads);

    vec_each (arc, &model->arcs)
        loads[*arc] = fmax(0, planner->usage.utilisation[*arc] * model->capacity[*arc]);
    return loads;
}

static void report_shortest_paths(struct planner *planner)
{
    const struct model *model = &planner->model;
    struct optimize_result *result = planner->result;

    usage_measure(&planner->usage, model, &planner->routing, NULL);
    result->shortest_overload = total_overload(planner);
    result->shortest_loads = intact_loads(planner);
    for (uint32_t number = 0; number < model->state_count; number++) {
        struct state_report report = {.failure = state_failure(model, number),
                                      .shortest = planner->usage.worst[number],
                                      .lost = model->unroutable,
                                      .limit = NAN,
                                      .lower_bound = NAN};
        demand_list demands = model_state_demands(model, &model->states[number]);

        vec_each (demand, &demands) {
            if (!state_connects(&model->states[number], demand->from, demand->to))
                report.lost += demand->rate;
        }
        vec_free(&demands);
        vec_push(&result->states, report);
    }
}

static void report_routing(struct planner *planner)
{
    const struct model *model = &planner->model;
    struct optimize_result *result = planner->result;

    result->overload = step_outcome(total_overload(planner), result->overload.bound);
    result->loads = intact_loads(planner);
    for (uint32_t state = 0; state < model->state_count; state++)
        result->states.at[state].optimized = planner->usage.worst[state];
    routing_sort(&planner->routing, model);
    vec_each (detour, &planner->routing) {
        const struct demand *demand = &model->demands.at[detour->demand];

        vec_push(&result->tunnels,
                 (struct tunnel){demand->from, demand->to, detour->via, detour->share});
    }
}

int optimize_run(const struct optimize_problem *problem, const struct budget *budget,
                 struct optimize_result *result, struct error *err)
{
    struct planner planner = {.problem = problem, .result = result};

    *result = (struct optimize_result){0};
    if (cbc_load(err))
        return -1;
    if (model_init(&planner.model, problem, budget, err)) {
        model_free(&planner.model);
        return -1;
    }
    planner.limits = xcalloc(planner.model.state_count, sizeof *planner.limits);
    report_shortest_paths(&planner);
    (problem->min_tunnels ? plan_unsplit : plan_split)(&planner, budget);
    report_routing(&planner);
    if (problem->lower_bounds)
        find_lower_bounds(&planner, budget);
    result->complete = !planner.stopped;
    free(planner.limits);
    vec_free(&planner.routing);
    usage_free(&planner.usage);
    model_free(&planner.model);
    return 0;
}

void optimize_result_free(struct optimize_result *result)
{
    vec_free(&result->tunnels);
    vec_free(&result->states);
    free(result->shortest_loads);
    free(result->loads);
}
