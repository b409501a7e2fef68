#include "plan/optimize/master.h"

#include <float.h>
#include <string.h>

#include "plan/cbc.h"

enum {
    PIVOTS_BETWEEN_CHECKS = 1000,
    CLP_OPTIMAL = 0,
    CLP_AT_LIMIT = 3,
};

/* A smaller share is the solver's noise. */
static const double LEAST_SHARE = 1e-9;

/* Clp's first columns are the overloads of the states, and the detours follow. */
struct master {
    struct goal_step *step;
    Clp_Simplex *clp;
    routing_t seed, detours;
    bool *present;           /* by demand and waypoint */
    u32_vec row_places;      /* in Clp, by row */
    uint32_t *demand_places; /* of the row that limits a demand's shares to 1, or NONE */
};

/* Rows or columns on their way into Clp. */
struct batch {
    VEC(CoinBigIndex) ends;
    VEC(int) places;
    VEC(double) values, lower, upper, costs;
};

static void batch_term(struct batch *batch, uint32_t place, double value)
{
    if (value == 0)
        return;
    vec_push(&batch->places, (int)place);
    vec_push(&batch->values, value);
}

static void batch_end(struct batch *batch, double lower, double upper, double cost)
{
    if (!batch->ends.count)
        vec_push(&batch->ends, 0);
    vec_push(&batch->ends, (CoinBigIndex)batch->places.count);
    vec_push(&batch->lower, lower);
    vec_push(&batch->upper, upper);
    vec_push(&batch->costs, cost);
}

static void batch_flush(struct batch *batch, Clp_Simplex *model, bool as_rows)
{
    int count = (int)batch->costs.count;

    vec_reserve(&batch->places, 1);
    vec_reserve(&batch->values, 1);
    if (count && as_rows)
        clp.addRows(model, count, batch->lower.at, batch->upper.at, batch->ends.at,
                    batch->places.at, batch->values.at);
    else if (count)
        clp.addColumns(model, count, batch->lower.at, batch->upper.at, batch->costs.at,
                       batch->ends.at, batch->places.at, batch->values.at);
    vec_free(&batch->ends);
    vec_free(&batch->places);
    vec_free(&batch->values);
    vec_free(&batch->lower);
    vec_free(&batch->upper);
    vec_free(&batch->costs);
}

static uint32_t detour_place(const struct master *master, uint32_t detour)
{
    return master->step->model->state_count + detour;
}

static void add_columns(struct master *master, const routing_t *detours)
{
    const struct goal_step *step = master->step;
    uint32_t next_row = clp.numberRows(master->clp);
    struct batch rows = {0}, columns = {0};

    vec_each (detour, detours) {
        uint32_t *place = &master->demand_places[detour->demand];

        if (*place == NONE) {
            *place = next_row++;
            batch_end(&rows, -DBL_MAX, 1, 0);
        }
        batch_term(&columns, *place, 1);
        for (uint32_t row = 0; row < master->row_places.count; row++)
            batch_term(&columns, master->row_places.at[row],
                       row_coefficient(&step->rows, row, detour));
        batch_end(&columns, 0, DBL_MAX, step->goal.tunnel_cost);
        master->present[choice_at(step->model, detour->demand, detour->via)] = true;
        vec_push(&master->detours, *detour);
    }
    batch_flush(&rows, master->clp, true);
    batch_flush(&columns, master->clp, false);
}

struct master *master_new(struct goal_step *step)
{
    const struct model *model = step->model;
    struct master *master = xcalloc(1, sizeof *master);
    struct batch overloads = {0};

    master->step = step;
    master->present = xcalloc(choice_at(model, model->demands.count, 0), sizeof *master->present);
    master->demand_places = xcalloc(model->demands.count, sizeof *master->demand_places);
    for (uint32_t demand = 0; demand < model->demands.count; demand++)
        master->demand_places[demand] = NONE;
    master->clp = clp.newModel();
    clp.setLogLevel(master->clp, 0);
    /* Rows are utilisations and columns are shares already, so tolerances mean what they say. */
    clp.scaling(master->clp, 0);
    clp.setPrimalTolerance(master->clp, 1e-8);
    clp.setDualTolerance(master->clp, 1e-9);
    clp.setMaximumIterations(master->clp, PIVOTS_BETWEEN_CHECKS);
    for (uint32_t state = 0; state < model->state_count; state++)
        batch_end(&overloads, 0, step_is_hard(step, state) ? 0 : DBL_MAX, 1);
    batch_flush(&overloads, master->clp, false);
    routing_copy(&master->seed, &step->best);
    add_columns(master, &master->seed);
    return master;
}

void master_free(struct master *master)
{
    clp.deleteModel(master->clp);
    vec_free(&master->seed);
    vec_free(&master->detours);
    vec_free(&master->row_places);
    free(master->present);
    free(master->demand_places);
    free(master);
}

bool master_has(const struct master *master, uint32_t demand, uint32_t via)
{
    return master->present[choice_at(master->step->model, demand, via)];
}

static bool solve(struct master *master, int (*simplex)(Clp_Simplex *, int),
                  const struct budget *budget)
{
    do
        simplex(master->clp, 0);
    while (clp.status(master->clp) == CLP_AT_LIMIT && step_goes_on(master->step, budget));
    return clp.status(master->clp) == CLP_OPTIMAL;
}

bool master_add_detours(struct master *master, const routing_t *detours,
                        const struct budget *budget)
{
    add_columns(master, detours);
    return solve(master, clp.primal, budget);
}

bool master_add_new_rows(struct master *master, const struct budget *budget)
{
    const struct rows *rows = &master->step->rows;
    uint32_t next_row = clp.numberRows(master->clp);
    struct batch batch = {0};

    for (uint32_t row = master->row_places.count; row < rows->list.count; row++) {
        double limit = step_row_limit(master->step, row, &master->seed);

        batch_term(&batch, rows->list.at[row].state, -1);
        for (uint32_t at = 0; at < master->detours.count; at++)
            batch_term(&batch, detour_place(master, at),
                       row_coefficient(rows, row, &master->detours.at[at]));
        batch_end(&batch, -DBL_MAX, limit - rows->list.at[row].shortest, 0);
        vec_push(&master->row_places, next_row++);
    }
    batch_flush(&batch, master->clp, true);
    return solve(master, clp.dual, budget);
}

bool master_fix(struct master *master, const u32_vec *demands, const struct budget *budget)
{
    const struct model *model = master->step->model;
    size_t columns = clp.numberColumns(master->clp);
    double *lower = xcalloc(columns, sizeof *lower), *upper = xcalloc(columns, sizeof *upper);

    memcpy(lower, clp.getColLower(master->clp), columns * sizeof *lower);
    memcpy(upper, clp.getColUpper(master->clp), columns * sizeof *upper);
    vec_each (demand, demands) {
        memset(master->present + choice_at(model, *demand, 0), true, model->routers);
        for (uint32_t at = 0; at < master->detours.count; at++) {
            uint32_t place = detour_place(master, at);

            if (master->detours.at[at].demand == *demand)
                lower[place] = upper[place] = at < master->seed.count;
        }
    }
    clp.chgColumnLower(master->clp, lower);
    clp.chgColumnUpper(master->clp, upper);
    free(lower);
    free(upper);
    return solve(master, clp.dual, budget);
}

void master_solution(const struct master *master, routing_t *routing, double *levels)
{
    const struct goal_step *step = master->step;
    const double *values = clp.getColSolution(master->clp);

    for (uint32_t state = 0; state < step->model->state_count; state++)
        levels[state] = step->goal.limits[state] + values[state];
    routing->count = 0;
    for (uint32_t at = 0; at < master->detours.count; at++) {
        struct detour_share detour = master->detours.at[at];
        double share = values[detour_place(master, at)];

        detour.share = share > 1 - LEAST_SHARE ? 1 : share;
        if (share > LEAST_SHARE)
            vec_push(routing, detour);
    }
}

static double dual_at(const struct master *master, uint32_t place)
{
    return fmax(0, -clp.getRowPrice(master->clp)[place]);
}

double *master_duals(const struct master *master)
{
    double *duals = xcalloc(master->step->rows.list.count, sizeof *duals);

    for (uint32_t row = 0; row < master->row_places.count; row++)
        duals[row] = dual_at(master, master->row_places.at[row]);
    return duals;
}

double master_gain(const struct master *master, uint32_t demand)
{
    uint32_t place = master->demand_places[demand];

    return place == NONE ? 0 : dual_at(master, place);
}
