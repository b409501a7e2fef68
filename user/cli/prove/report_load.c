/* The report's utilisation after each failure. */
#include "cli/prove/report.h"
#include "plan/optimize/optimize.h"
#include "topology/demands.h"

#define DEFAULT_SECONDS 30
#define MAX_UTILISATION 1000

const struct option_spec report_load_options[] = {
    {"demands", "FILE", .help = "add utilisation after each link failure, as optimize finds it"},
    {"scale", "X", .help = "multiply every demand (default 1)"},
    {"theta", "T", .help = "highest utilisation allowed with nothing failed (default 0.8)"},
    {"phi", "P", .help = "utilisation after a failure that counts as overload (default 1)"},
    {"time-limit", "SECONDS", .help = "for the optimiser (default 30)"},
    {0},
};

static json_t *result_json(const struct optimize_problem *problem,
                           const struct optimize_result *result)
{
    const struct link *links = problem->graph->topology->links.at;
    json_t *states = json_array();

    vec_each (state, &result->states) {
        const char *failed = state->failure ? links[state->failure->links[0]].name : NULL;

        json_array_append_new(states,
                              json_pack("{s:s?, s:f, s:f}", "failed", failed, "shortest_path_mlu",
                                        state->shortest.mlu, "mlu", state->optimized.mlu));
    }
    return json_pack("{s:f, s:f, s:b, s:b, s:i, s:o}", "theta", problem->theta, "phi", problem->phi,
                     "feasible", result->feasible, "complete", result->complete, "tunnels",
                     result->tunnels.count, "states", states);
}

static int refuse_without_demands(const struct args *args, struct error *err)
{
    for (const struct option_spec *option = report_load_options; option->name; option++) {
        if (args_has(args, option->name))
            return fail_input(err, "--%s needs --demands", option->name);
    }
    return 0;
}

int report_load(const struct args *args, const struct graph *graph, struct progress *progress,
                json_t *data, struct error *err)
{
    struct failure_set failures = {0};
    struct demands demands = {0};
    struct optimize_problem problem = {graph,      &failures,    &demands,
                                       .scale = 1, .theta = 0.8, .phi = 1};
    struct optimize_result result = {0};
    double seconds = DEFAULT_SECONDS;
    int status = -1;

    if (!args_has(args, "demands"))
        return refuse_without_demands(args, err);
    if (!graph_require_plain(graph->topology, "the optimiser behind --demands", err) &&
        !args_number(args, "scale", 0, 1e15, &problem.scale, err) &&
        !args_number(args, "theta", 0, MAX_UTILISATION, &problem.theta, err) &&
        !args_number(args, "phi", 0, MAX_UTILISATION, &problem.phi, err) &&
        !args_number(args, "time-limit", 0, 1e9, &seconds, err) &&
        !demands_load(&demands, graph->topology, args_value(args, "demands"), err) &&
        !failures_add_kinds(&failures, graph->topology, "links", err)) {
        struct budget budget = budget_start(progress, seconds);

        failures_settle(&failures, graph->topology);
        status = optimize_run(&problem, &budget, &result, err);
    }
    if (!status)
        json_object_set_new(data, "utilization", result_json(&problem, &result));
    optimize_result_free(&result);
    demands_free(&demands);
    failures_free(&failures);
    return status;
}
