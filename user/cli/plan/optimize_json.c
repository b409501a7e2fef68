#include "cli/plan/optimize_print.h"

static json_t *outcome_json(struct outcome outcome)
{
    return json_pack("{s:f, s:f, s:f, s:b}", "value", outcome.value, "bound", outcome.bound, "gap",
                     outcome_gap(outcome), "optimal", outcome.optimal);
}

static json_t *arc_json(const struct planning *planning, uint32_t arc)
{
    if (arc == NONE)
        return json_null();
    return json_pack("{s:s, s:s}", "link", planning_link(planning, arc_link(arc)), "from",
                     planning_router(planning, planning->graph->arcs[arc].from));
}

static json_t *state_json(const struct planning *planning, const struct state_report *state)
{
    json_t *object = json_object();

    if (state->failure)
        planning_add_failure(object, planning, state->failure);
    json_object_update_new(
        object, json_pack("{s:f, s:o, s:f, s:o, s:o, s:o, s:f}", "mlu", state->optimized.mlu,
                          "busiest", arc_json(planning, state->optimized.arc), "shortest_path_mlu",
                          state->shortest.mlu, "shortest_path_busiest",
                          arc_json(planning, state->shortest.arc), "lower_bound",
                          planning_real_or_null(state->lower_bound), "limit",
                          planning_real_or_null(state->limit), "lost", state->lost));
    return object;
}

static json_t *failures_json(const struct optimize_view *view)
{
    json_t *list = json_array();

    vec_each (state, &view->result->states) {
        if (state->failure)
            json_array_append_new(list, state_json(view->planning, state));
    }
    return list;
}

static json_t *tunnels_json(const struct optimize_view *view)
{
    const struct planning *planning = view->planning;
    json_t *list = json_array();

    vec_each (tunnel, &view->result->tunnels) {
        json_array_append_new(
            list, json_pack("{s:s, s:s, s:s, s:f}", "from", planning_router(planning, tunnel->from),
                            "to", planning_router(planning, tunnel->to), "via",
                            planning_router(planning, tunnel->via), "share", tunnel->share));
    }
    return list;
}

static json_t *loads_json(const struct optimize_view *view)
{
    const struct planning *planning = view->planning;
    json_t *list = json_array();

    for (uint32_t arc = 0; arc < 2 * planning->graph->link_count; arc++) {
        json_t *load = arc_json(planning, arc);

        json_object_update_new(load,
                               json_pack("{s:f, s:f}", "rate", view->result->loads[arc],
                                         "shortest_path_rate", view->result->shortest_loads[arc]));
        json_array_append_new(list, load);
    }
    return list;
}

json_t *optimize_json(const struct optimize_view *view)
{
    const struct optimize_result *result = view->result;
    bool unsplit = view->problem->min_tunnels;
    json_t *object =
        json_pack("{s:b, s:b, s:o, s:f, s:f, s:f, s:b, s:f, s:o*, s:o*}", "feasible",
                  result->feasible, "complete", result->complete, "least_theta",
                  result->feasible ? json_null() : outcome_json(result->least_theta), "overload",
                  result->overload.value, "bound", result->overload.bound, "gap",
                  outcome_gap(result->overload), "optimal", result->overload.optimal,
                  "shortest_path_overload", result->shortest_overload, "first_step",
                  unsplit ? outcome_json(result->first_step) : NULL, "tunnel_count",
                  unsplit ? outcome_json(result->tunnel_count) : NULL);

    json_object_update_new(object, state_json(view->planning, &result->states.at[0]));
    json_object_update_new(object,
                           json_pack("{s:o, s:o, s:o}", "tunnels", tunnels_json(view), "failures",
                                     failures_json(view), "loads", loads_json(view)));
    return object;
}
