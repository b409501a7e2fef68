/* What a report makes of demands: the links that overload, and what the optimiser could do. */
#include "cli/prove/report.h"
#include "plan/optimize/optimize.h"
#include "verify/advice/overload.h"

#define DEFAULT_SECONDS 30
#define MAX_UTILISATION 1000

const struct option_spec report_load_options[] = {
    {"demands", "FILE",
     .help = "add the links that overload after a failure, and what optimize finds"},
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

/* The overloads stand without the optimiser, so its refusal is only a note. */
static void add_optimised(struct optimize_problem problem, double seconds,
                          struct progress *progress, json_t *data)
{
    const struct topology *topology = problem.graph->topology;
    struct failure_set failures = {0};
    struct optimize_result result = {0};
    struct error err;
    int status = graph_require_plain(topology, "it", &err)
                     ?: failures_add_kinds(&failures, topology, "links", &err);

    if (!status) {
        struct budget budget = budget_start(progress, seconds);

        failures_settle(&failures, topology);
        problem.failures = &failures;
        status = optimize_run(&problem, &budget, &result, &err);
    }
    if (status)
        json_array_append_new(json_object_get(data, "notes"),
                              json_sprintf("The optimiser is left out: %s", err.message));
    else
        json_object_set_new(data, "utilization", result_json(&problem, &result));
    optimize_result_free(&result);
    failures_free(&failures);
}

static json_t *peak_json(const struct risks *risks, const struct peak *peak)
{
    return json_pack("{s:f, s:o?, s:i}", "utilization", peak->utilisation, "failed",
                     peak->risk == NONE ? NULL : report_risk_name(&risks->all.at[peak->risk]),
                     "failures", peak->risks);
}

static const char *end_name(const struct topology *topology, uint32_t arc)
{
    const struct link *link = &topology->links.at[arc_link(arc)];

    return link->kind == LINK_ATTACHMENT && arc & 1
               ? topology->lans.at[link->lan].name
               : topology->routers.at[arc_near(topology, arc)->router].name;
}

static json_t *overload_json(const struct proof *proof, const struct overload *overload)
{
    const struct topology *topology = proof->network->topology;
    uint32_t arc = overload->arc;

    return json_pack("{s:s, s:s, s:s, s:f, s:o, s:o}", "link",
                     topology->links.at[arc_link(arc)].name, "from", end_name(topology, arc), "to",
                     end_name(topology, arc_reverse(arc)), "intact", overload->intact, "repair",
                     peak_json(proof->risks, &overload->peaks[PHASE_REPAIR]), "converged",
                     peak_json(proof->risks, &overload->peaks[PHASE_CONVERGED]));
}

static int require_capacities(const struct topology *topology, struct error *err)
{
    vec_each (link, &topology->links) {
        if (link_can_fail(link) && !link->down &&
            (link->ends[0].capacity <= 0 || link->ends[1].capacity <= 0))
            return fail_at(err, topology->file, link->line,
                           "link \"%s\" has no capacity, which --demands needs; give it one, such "
                           "as \"capacity: 10G\"",
                           link->name);
    }
    return 0;
}

static int add_overloads(const struct optimize_problem *problem, const struct verify_options *asked,
                         json_t *data, struct error *err)
{
    struct load_problem load = {problem->demands, problem->scale, problem->phi};
    struct overloads overloads;
    int status = overloads_find(problem->graph->topology, asked, &load, &overloads, err);
    json_t *links = json_array();

    vec_each (overload, &overloads.list)
        json_array_append_new(links, overload_json(&overloads.proof, overload));
    json_object_set_new(data, "overloads",
                        json_pack("{s:f, s:o}", "limit", load.limit, "links", links));
    overloads_free(&overloads);
    return status;
}

int report_load(const struct args *args, const struct graph *graph,
                const struct verify_options *asked, json_t *data, struct error *err)
{
    struct demands demands = {0};
    double seconds = DEFAULT_SECONDS;
    struct optimize_problem problem = {graph, .demands = &demands, .scale = 1, .theta = 0.8,
                                       .phi = 1};

    if (!args_has(args, "demands"))
        return refuse_without_demands(args, err);
    bool failed = args_number(args, "scale", 0, 1e15, &problem.scale, err) ||
                  args_number(args, "theta", 0, MAX_UTILISATION, &problem.theta, err) ||
                  args_number(args, "phi", 0, MAX_UTILISATION, &problem.phi, err) ||
                  args_number(args, "time-limit", 0, 1e9, &seconds, err) ||
                  demands_load(&demands, graph->topology, args_value(args, "demands"), err) ||
                  require_capacities(graph->topology, err) ||
                  add_overloads(&problem, asked, data, err);

    if (!failed)
        add_optimised(problem, seconds, asked->progress, data);
    demands_free(&demands);
    return failed ? -1 : 0;
}
