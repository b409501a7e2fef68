#include "cli/plan/optimize_print.h"

#include "cli/table.h"
#include "topology/syntax/quantity.h"

static void print_outcome(const char *name, struct outcome outcome, int decimals)
{
    printf("%s: %.*f (bound %.*f, gap %.2f%%, %s)\n", name, decimals, outcome.value, decimals,
           outcome.bound, 100 * outcome_gap(outcome),
           outcome.optimal ? "optimal" : "not proved optimal");
}

static void print_infeasible(const struct optimize_view *view)
{
    struct outcome least = view->result->least_theta;
    const char *kind = view->problem->min_tunnels ? "unsplit routing" : "routing";
    /* Rounded up, so that it can be typed back in. */
    double shown = ceil(least.value * 1e4 - 1e-3) / 1e4;

    if (least.bound > view->problem->theta)
        printf("Theta %g is infeasible: no %s keeps every link under it.\n", view->problem->theta,
               kind);
    else
        printf("No %s was found that keeps theta %g, though one may exist.\n", kind,
               view->problem->theta);
    if (least.optimal)
        printf("The least feasible theta is %.4f.", shown);
    else
        printf("The least theta found is %.4f (bound %.4f).", shown, least.bound);
    printf(" What follows is for that theta%s.\n\n",
           view->planning->output ? ", and was not written" : "");
}

static void print_summary(const struct optimize_view *view)
{
    const struct optimize_result *result = view->result;
    uint32_t failures = result->states.count - 1, before = 0, after = 0;

    for (uint32_t at = 1; at <= failures; at++) {
        before += result->states.at[at].shortest.mlu > view->problem->phi + UTILISATION_TOLERANCE;
        after += result->states.at[at].optimized.mlu > view->problem->phi + UTILISATION_TOLERANCE;
    }
    printf(
        "Of %u failure%s, %u load a link above %g%% on shortest paths, and %u with %u tunnel%s.\n",
        failures, plural(failures), before, 100 * view->problem->phi, after, result->tunnels.count,
        plural(result->tunnels.count));
    printf("Overload on shortest paths: %.4f\n", result->shortest_overload);
    print_outcome("Overload", result->overload, 4);
    if (view->problem->min_tunnels) {
        print_outcome("Step 1, overload above phi - lambda", result->first_step, 4);
        print_outcome("Step 2, tunnels", result->tunnel_count, 0);
    }
    if (!result->complete)
        puts("Stopped early: this is the best answer so far.");
}

static void add_state(struct table *table, const struct optimize_view *view,
                      const struct state_report *state)
{
    const struct planning *planning = view->planning;
    char *name = state->failure ? failure_describe(state->failure, planning->topology) : NULL;
    uint32_t arc = state->optimized.arc;

    table_cell(table, "%s", name ?: "nothing");
    table_cell(table, "%.1f%%", 100 * state->shortest.mlu);
    table_cell(table, "%.1f%%", 100 * state->optimized.mlu);
    if (view->problem->lower_bounds && isnan(state->lower_bound))
        table_cell(table, "-");
    else if (view->problem->lower_bounds)
        table_cell(table, "%.1f%%", 100 * state->lower_bound);
    if (arc == NONE)
        table_cell(table, "-");
    else
        table_cell(table, "%s from %s", planning_link(planning, arc_link(arc)),
                   planning_router(planning, planning->graph->arcs[arc].from));
    table_cell(table, "%s", state->lost ? quantity_text(state->lost, QUANTITY_RATE).text : "-");
    free(name);
}

static int compare_states(const void *a, const void *b)
{
    const struct state_report *x = a, *y = b;

    return COMPARE(fmax(y->shortest.mlu, y->optimized.mlu), fmax(x->shortest.mlu, x->optimized.mlu))
               ?: COMPARE(x->failure, y->failure);
}

static void print_states(const struct optimize_view *view, bool all)
{
    bool bounds = view->problem->lower_bounds;
    struct table table = {.align = bounds ? "lrrrlr" : "lrrlr"};
    VEC(struct state_report) worst = {0};

    vec_each (state, &view->result->states) {
        if (state->failure)
            vec_push(&worst, *state);
    }
    vec_sort(&worst, compare_states);
    table_cells(&table, bounds ? "Failed|Shortest paths|Result|Lower bound|Busiest link|Cut off"
                               : "Failed|Shortest paths|Result|Busiest link|Cut off");
    add_state(&table, view, &view->result->states.at[0]);
    for (uint32_t at = 0; at < planning_shown(worst.count, all); at++)
        add_state(&table, view, &worst.at[at]);
    putchar('\n');
    table_print(&table);
    planning_print_rest(worst.count, all);
    vec_free(&worst);
}

static void print_tunnels(const struct optimize_view *view, bool all)
{
    const struct optimize_result *result = view->result;
    struct table table = {.align = "lllr"};

    table_cells(&table, "From|Via|To|Share");
    for (uint32_t at = 0; at < planning_shown(result->tunnels.count, all); at++) {
        const struct tunnel *tunnel = &result->tunnels.at[at];

        table_cell(&table, "%s", planning_router(view->planning, tunnel->from));
        table_cell(&table, "%s", planning_router(view->planning, tunnel->via));
        table_cell(&table, "%s", planning_router(view->planning, tunnel->to));
        table_cell(&table, "%.1f%%", 100 * tunnel->share);
    }
    putchar('\n');
    table_print(&table);
    planning_print_rest(result->tunnels.count, all);
}

void optimize_print(const struct optimize_view *view, bool all)
{
    if (!view->result->feasible)
        print_infeasible(view);
    print_summary(view);
    print_states(view, all);
    if (view->result->tunnels.count)
        print_tunnels(view, all);
}
