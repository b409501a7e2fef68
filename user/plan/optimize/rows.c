#include "plan/optimize/rows.h"

static const double MAX_BYTES = 2e9;
/* Smaller excesses are the solver's own tolerance, and smaller shares are rounding errors. */
static const double LEAST_EXCESS = 1e-7, LEAST_SHARE = 5e-7;

static bool make_room(struct rows *rows)
{
    size_t segments = segment_cell(rows->model, 0, rows->model->routers);
    size_t size = ROW_BLOCK * sizeof(float);

    if (rows->list.count % ROW_BLOCK)
        return true;
    rows->full = (rows->blocks.count + 1.0) * (double)(segments * size) > MAX_BYTES;
    if (!rows->full)
        vec_push(&rows->blocks, xcalloc(segments, size));
    return !rows->full;
}

static void add_row(struct rows *rows, struct capacity_row row)
{
    const struct model *model = rows->model;
    size_t segments = segment_cell(model, 0, model->routers);
    double *tolls = xcalloc(model->arc_count, sizeof *tolls);
    double *shares = xcalloc(segments, sizeof *shares);
    float *kept = *vec_last(&rows->blocks) + rows->list.count % ROW_BLOCK;
    demand_list demands = model_state_demands(model, &model->states[row.state]);

    tolls[row.arc] = 1;
    traffic_prices(model, row.state, tolls, shares);
    for (size_t segment = 0; segment < segments; segment++)
        kept[segment * ROW_BLOCK] = (float)shares[segment];
    vec_each (demand, &demands) {
        double share = shares[segment_cell(model, demand->from, demand->to)];

        if (share < INFINITY)
            row.shortest += share * demand->rate / model->capacity[row.arc];
    }
    dict_add(&rows->known, (uint32_t[]){row.state, row.arc}, sizeof(uint32_t[2]), NULL);
    vec_push(&rows->list, row);
    vec_free(&demands);
    free(tolls);
    free(shares);
}

struct breach {
    uint32_t state, arc, order;
    double excess;
};
typedef VEC(struct breach) breach_vec;

static int compare_breaches(const void *a, const void *b)
{
    const struct breach *x = a, *y = b;

    return COMPARE(y->excess, x->excess) ?: COMPARE(x->order, y->order);
}

static breach_vec list_breaches(const struct rows *rows, const struct usage *usage,
                                const double *levels)
{
    const struct model *model = rows->model;
    breach_vec breaches = {0};

    for (uint32_t state = 0; state < model->state_count; state++) {
        if (usage->worst[state].mlu <= levels[state] + LEAST_EXCESS)
            continue;
        vec_each (arc, &model->arcs) {
            double excess = usage_in(usage, model, state)[*arc] - levels[state];
            const uint32_t key[2] = {state, *arc};

            if (excess > LEAST_EXCESS && dict_find(&rows->known, key, sizeof key) == NONE)
                vec_push(&breaches, (struct breach){state, *arc, breaches.count, excess});
        }
    }
    vec_sort(&breaches, compare_breaches);
    return breaches;
}

/* A busy arc is broken in many states at once, and mending the worst of them mends most. So an arc
 * or a failure may only about double its rows in one go. */
uint32_t rows_add_broken(struct rows *rows, const struct usage *usage, const double *levels)
{
    const struct model *model = rows->model;
    breach_vec breaches = list_breaches(rows, usage, levels);
    int *arc_room = xcalloc(model->arc_count, sizeof *arc_room);
    int *state_room = xcalloc(model->state_count, sizeof *state_room);
    uint32_t before = rows->list.count;

    vec_each (row, &rows->list) {
        arc_room[row->arc]++;
        state_room[row->state]++;
    }
    vec_each (breach, &breaches) {
        if (breach->state && (arc_room[breach->arc] < 0 || state_room[breach->state] < 0))
            continue;
        if (!make_room(rows))
            break;
        add_row(rows, (struct capacity_row){.state = breach->state, .arc = breach->arc});
        arc_room[breach->arc]--;
        state_room[breach->state]--;
    }
    vec_free(&breaches);
    free(arc_room);
    free(state_room);
    return rows->list.count - before;
}

void rows_free(struct rows *rows)
{
    vec_each (block, &rows->blocks)
        free(*block);
    vec_free(&rows->blocks);
    vec_free(&rows->list);
    dict_free(&rows->known);
}

double row_coefficient(const struct rows *rows, uint32_t row, const struct detour_share *detour)
{
    const struct demand *demand = &rows->model->demands.at[detour->demand];
    double change = row_share(rows, row, demand, detour->via) - row_share(rows, row, demand, NONE);

    if (fabs(change) < LEAST_SHARE)
        return 0;
    return change * demand->rate / rows->model->capacity[rows->list.at[row].arc];
}

double row_utilisation(const struct rows *rows, uint32_t row, const routing_t *routing)
{
    double utilisation = rows->list.at[row].shortest;

    vec_each (detour, routing)
        utilisation += detour->share * row_coefficient(rows, row, detour);
    return utilisation;
}
