#include "plan/optimize/traffic.h"

#include <string.h>

#include "util/parallel.h"

/* Below this many steps, waking threads costs more than it saves. */
static const double PARALLEL_WORK = 1e6;

/* The rate of each segment. The caller frees it. */
static double *segment_rates(const struct model *model, const struct network_state *state,
                             const routing_t *routing)
{
    double *rates = xcalloc(segment_cell(model, 0, model->routers), sizeof *rates);
    demand_list demands = model_state_demands(model, state);

    vec_each (demand, &demands)
        rates[segment_cell(model, demand->from, demand->to)] += demand->rate;
    vec_free(&demands);
    vec_each (detour, routing) {
        const struct demand *demand = &model->demands.at[detour->demand];
        double rate = demand->rate * detour->share;

        if (!state_connects(state, demand->from, detour->via) ||
            !state_connects(state, detour->via, demand->to))
            continue;
        rates[segment_cell(model, demand->from, demand->to)] -= rate;
        rates[segment_cell(model, demand->from, detour->via)] += rate;
        rates[segment_cell(model, detour->via, demand->to)] += rate;
    }
    return rates;
}

/* Sends what each router HOLDS down the DAG, and adds it to LOADS. */
static void forward(const struct graph *graph, const u32_vec *dag, double *holds, double *loads)
{
    for (uint32_t end = dag->count, start; end; end = start) {
        uint32_t router = graph->arcs[dag->at[end - 1]].from;

        for (start = end - 1; start && graph->arcs[dag->at[start - 1]].from == router;)
            start--;

        double each = end - start == 1 ? holds[router] : holds[router] / (end - start);

        for (uint32_t at = start; at < end; at++) {
            loads[dag->at[at]] += each;
            holds[graph->arcs[dag->at[at]].to] += each;
        }
    }
}

struct job {
    const struct model *model;
    const routing_t *routing;
    const double *limits;
    struct usage *usage;
    double *intact_rates; /* also those of every state that cuts nothing off */
};

static struct utilisation to_utilisation(const struct model *model, double *loads)
{
    struct utilisation worst = {0, NONE};

    vec_each (arc, &model->arcs) {
        loads[*arc] /= model->capacity[*arc];
        if (loads[*arc] > worst.mlu)
            worst = (struct utilisation){loads[*arc], *arc};
    }
    return worst;
}

static void measure_state(void *context, uint32_t number, unsigned worker)
{
    const struct job *job = context;
    const struct model *model = job->model;
    const struct network_state *state = &model->states[number];

    (void)worker;
    if (job->limits && job->limits[number] == INFINITY)
        return;

    double *own_rates = state->component ? segment_rates(model, state, job->routing) : NULL;
    const double *rates = own_rates ?: job->intact_rates;
    double *holds = xcalloc(model->routers, sizeof *holds);
    double *loads = usage_in(job->usage, model, number);

    memset(loads, 0, model->arc_count * sizeof *loads);
    for (uint32_t at = 0; at < model->routers; at++) {
        uint32_t target = model->order[at];

        memcpy(holds, rates + segment_cell(model, 0, target), model->routers * sizeof *holds);
        forward(model->graph, &state->dags[target], holds, loads);
    }
    job->usage->worst[number] = to_utilisation(model, loads);
    free(holds);
    free(own_rates);
}

void usage_measure(struct usage *usage, const struct model *model, const routing_t *routing,
                   const double *limits)
{
    struct job job = {model, routing, limits, usage, segment_rates(model, model->states, routing)};

    if (!usage->worst) {
        usage->utilisation = xcalloc((size_t)model->state_count * model->arc_count, sizeof(double));
        usage->worst = xcalloc(model->state_count, sizeof *usage->worst);
    }
    if ((double)model->state_count * model->routers * model->arc_count > PARALLEL_WORK) {
        parallel_for(model->state_count, measure_state, &job);
    } else {
        for (uint32_t state = 0; state < model->state_count; state++)
            measure_state(&job, state, 0);
    }
    free(job.intact_rates);
}

void usage_free(struct usage *usage)
{
    free(usage->utilisation);
    free(usage->worst);
}

static void backward(const struct graph *graph, const u32_vec *dag, const double *tolls,
                     double *prices)
{
    for (uint32_t start = 0, end; start < dag->count; start = end) {
        uint32_t router = graph->arcs[dag->at[start]].from;
        double sum = 0;

        for (end = start; end < dag->count && graph->arcs[dag->at[end]].from == router; end++)
            sum += tolls[dag->at[end]] + prices[graph->arcs[dag->at[end]].to];
        prices[router] = sum / (end - start);
    }
}

void traffic_prices(const struct model *model, uint32_t state, const double *tolls, double *prices)
{
    for (uint32_t target = 0; target < model->routers; target++) {
        double *to_target = prices + segment_cell(model, 0, target);

        for (uint32_t router = 0; router < model->routers; router++)
            to_target[router] = router == target ? 0 : INFINITY;
        backward(model->graph, &model->states[state].dags[target], tolls, to_target);
    }
}
