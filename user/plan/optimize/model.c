#include "plan/optimize/model.h"

#include <stdatomic.h>
#include <string.h>

#include "plan/optimize/inputs.h"
#include "util/parallel.h"

struct dag_builder {
    const struct model *model;
    bool *failed, *listed;
    distance_t *distance;
    u32_vec arcs;
};

static bool is_next_hop(const struct dag_builder *builder, uint32_t arc)
{
    return !builder->failed[arc_link(arc)] &&
           graph_arc_is_shortest(builder->model->graph, arc, builder->distance);
}

static void list_arcs(struct dag_builder *builder, uint32_t router)
{
    const struct graph *graph = builder->model->graph;

    if (builder->listed[router])
        return;
    builder->listed[router] = true;
    graph_each_arc (arc, graph, router) {
        if (is_next_hop(builder, arc))
            list_arcs(builder, graph->arcs[arc].to);
    }
    graph_each_arc (arc, graph, router) {
        if (is_next_hop(builder, arc))
            vec_push(&builder->arcs, arc);
    }
}

static u32_vec build_dag(struct dag_builder *builder, uint32_t target)
{
    const struct model *model = builder->model;

    graph_distances_to(model->graph, target, builder->failed, builder->distance);
    memset(builder->listed, 0, model->routers * sizeof *builder->listed);
    builder->arcs = (u32_vec){0};
    vec_reserve(&builder->arcs, model->routers);
    for (uint32_t at = 0; at < model->routers; at++)
        list_arcs(builder, model->order[at]);
    return builder->arcs;
}

static bool dag_survives(const u32_vec *dag, const bool *failed)
{
    vec_each (arc, dag) {
        if (failed[arc_link(*arc)])
            return false;
    }
    return true;
}

struct job {
    struct model *model;
    const struct budget *budget;
    uint32_t components; /* with nothing failed */
    atomic_uint done;
};

static void build_state(struct job *job, uint32_t number)
{
    struct model *model = job->model;
    struct network_state *state = &model->states[number];
    struct pool pool = {0};
    struct dag_builder builder = {
        .model = model,
        .failed = pool_alloc(&pool, model->graph->link_count, sizeof *builder.failed),
        .listed = pool_alloc(&pool, model->routers, sizeof *builder.listed),
        .distance = pool_alloc(&pool, model->routers, sizeof *builder.distance),
    };

    failure_mark(state_failure(model, number), builder.failed, true);
    state->component = xcalloc(model->routers, sizeof *state->component);
    if (graph_components(model->graph, builder.failed, state->component) == job->components) {
        free(state->component);
        state->component = NULL;
    }
    state->dags = xcalloc(model->routers, sizeof *state->dags);
    for (uint32_t target = 0; target < model->routers; target++) {
        const u32_vec *intact = &model->states[0].dags[target];

        /* A capacity of 0 marks a DAG as borrowed. */
        if (number && dag_survives(intact, builder.failed))
            state->dags[target] = (u32_vec){intact->at, intact->count, 0};
        else
            state->dags[target] = build_dag(&builder, target);
    }
    pool_free(&pool);
    job->done++;
}

static void build_failure_state(void *context, uint32_t failure, unsigned worker)
{
    struct job *job = context;

    (void)worker;
    if (budget_allows(job->budget, "routing after each failure",
                      (double)job->done / job->model->state_count))
        build_state(job, failure + 1);
}

int model_init(struct model *model, const struct optimize_problem *problem,
               const struct budget *budget, struct error *err)
{
    const struct graph *graph = problem->graph;

    *model = (struct model){
        .problem = problem,
        .graph = graph,
        .routers = graph->router_count,
        .arc_count = 2 * graph->link_count,
        .state_count = problem->failures->list.count + 1,
        .order = graph_routers_by_index(graph),
        .component = xcalloc(graph->router_count, sizeof *model->component),
    };

    struct job job = {model, budget, graph_components(graph, NULL, model->component), 0};

    if (model_read_inputs(model, err))
        return -1;
    model->states = xcalloc(model->state_count, sizeof *model->states);
    build_state(&job, 0);
    parallel_for(model->state_count - 1, build_failure_state, &job);
    if (job.done == model->state_count)
        return 0;
    error_set(err, STATUS_NO, "stopped before every failure was routed, so there is no answer yet");
    return -1;
}

void model_free(struct model *model)
{
    for (uint32_t at = 0; model->states && at < model->state_count; at++) {
        struct network_state *state = &model->states[at];

        for (uint32_t target = 0; state->dags && target < model->routers; target++) {
            if (state->dags[target].capacity)
                vec_free(&state->dags[target]);
        }
        free(state->dags);
        free(state->component);
    }
    free(model->states);
    free(model->order);
    free(model->component);
    free(model->capacity);
    free(model->eligible);
    vec_free(&model->arcs);
    vec_free(&model->demands);
    vec_free(&model->pinned);
}

static bool list_is_routed(const uint32_t *component, uint32_t from,
                           const struct segment_list *list)
{
    vec_each (segment, &list->segments) {
        if (component[segment->router] != component[from])
            return false;
    }
    return true;
}

/* As the head end does once the network has converged; see policy_active_path. */
static void follow_policy(const struct pinned *pinned, const uint32_t *component, demand_list *legs)
{
    const struct policy *policy = pinned->policy;

    vec_each (path, &policy->paths) {
        double weights = 0;

        vec_each (list, &path->lists)
            weights += list_is_routed(component, policy->from, list) ? list->weight : 0;
        vec_each (list, &path->lists) {
            uint32_t from = policy->from;

            if (!list_is_routed(component, from, list))
                continue;
            vec_each (segment, &list->segments) {
                vec_push(legs, (struct demand){from, segment->router,
                                               pinned->rate * list->weight / weights});
                from = segment->router;
            }
        }
        if (weights > 0)
            return;
    }
    vec_push(legs, (struct demand){policy->from, policy->to, pinned->rate});
}

demand_list model_state_demands(const struct model *model, const struct network_state *state)
{
    demand_list legs = {0};

    vec_each (demand, &model->demands)
        vec_push(&legs, *demand);
    vec_each (pinned, &model->pinned)
        follow_policy(pinned, state->component ?: model->component, &legs);
    return legs;
}

void routing_copy(routing_t *into, const routing_t *from)
{
    into->count = 0;
    vec_each (detour, from)
        vec_push(into, *detour);
}

static int compare_detours(const void *a, const void *b, void *routers)
{
    const struct detour_share *x = a, *y = b;
    const struct router *at = routers;

    return COMPARE(x->demand, y->demand) ?: COMPARE(at[x->via].index, at[y->via].index);
}

void routing_sort(routing_t *routing, const struct model *model)
{
    if (routing->count)
        qsort_r(routing->at, routing->count, sizeof *routing->at, compare_detours,
                model->graph->topology->routers.at);
}
