#include "cli/plan/optimize_print.h"
#include "topology/demands.h"

static const struct option_spec options[] = {
    {"demands", "FILE", .help = "a CSV with the header from,to,rate, or REPETITA's or SNDlib's"},
    {"scale", "X", .help = "multiply every demand (default 1)"},
    {"theta", "T", .help = "highest utilisation allowed with nothing failed (default 0.8)"},
    {"phi", "P", .help = "utilisation after a failure that counts as overload (default 1)"},
    {"min-tunnels", .help = "split no demand, and use as few tunnels as can be"},
    {"lambda", "L", .help = "utilisation that --min-tunnels may give up (default 0.05)"},
    {"blacklist", "ROUTER", "never use it as a waypoint", .repeats = true},
    {"waypoints", "RULE",
     .help = "anywhere, or local: in the region of both ends (as with --min-tunnels)"},
    {"lower-bounds", .help = "also find the least utilisation for each failure alone"},
    {"all", .help = "list every failure and tunnel"},
    {.include = planning_options},
    {0},
};

static const double MAX_UTILISATION = 1000;

static int read_settings(struct optimize_problem *problem, const struct args *args,
                         struct error *err)
{
    static const char *const rules[] = {"anywhere", "local", NULL};
    unsigned local = args_has(args, "min-tunnels");

    *problem = (struct optimize_problem){.scale = 1,
                                         .theta = 0.8,
                                         .phi = 1,
                                         .lambda = 0.05,
                                         .min_tunnels = args_has(args, "min-tunnels"),
                                         .lower_bounds = args_has(args, "lower-bounds")};
    if (args_has(args, "lambda") && !problem->min_tunnels)
        return fail_input(err, "--lambda is for --min-tunnels");
    if (args_require(args, "demands", err) ||
        args_number(args, "scale", 0, 1e15, &problem->scale, err) ||
        args_number(args, "theta", 0, MAX_UTILISATION, &problem->theta, err) ||
        args_number(args, "phi", 0, MAX_UTILISATION, &problem->phi, err) ||
        args_number(args, "lambda", 0, MAX_UTILISATION, &problem->lambda, err) ||
        args_choice(args, "waypoints", rules, &local, err))
        return -1;
    problem->keep_local = local;
    return 0;
}

static int read_blacklist(bool *blacklist, const struct topology *topology, const struct args *args,
                          struct error *err)
{
    for (unsigned at = 0; at < args_count(args, "blacklist"); at++) {
        uint32_t router = topology_find_router(topology, args_nth(args, "blacklist", at), err);

        if (router == NONE)
            return -1;
        blacklist[router] = true;
    }
    return 0;
}

static int deliver(const struct optimize_view *view, bool all, struct error *err)
{
    const struct planning *planning = view->planning;
    const struct optimize_result *result = view->result;

    cli_progress_end();
    if (planning->output && result->feasible) {
        optimize_to_policies(result, planning->topology);
        if (planning_write(planning, err))
            return -1;
    }
    if (planning->quiet && !result->feasible) {
        error_set(err, STATUS_NO, "theta %g was not reached; leave out \"-o -\" to see what was",
                  view->problem->theta);
        return -1;
    }
    if (planning->json)
        cli_print_json(optimize_json(view));
    else if (!planning->quiet)
        optimize_print(view, all);
    return result->feasible ? STATUS_OK : STATUS_NO;
}

static int plan(const struct planning *planning, struct optimize_problem problem,
                const struct args *args, struct error *err)
{
    const struct topology *topology = planning->topology;
    bool *blacklist = xcalloc(topology->routers.count, sizeof *blacklist);
    struct demands demands = {0};
    struct optimize_result result = {0};
    int status = -1;

    problem.graph = planning->graph;
    problem.failures = &planning->failures;
    problem.demands = &demands;
    problem.blacklist = blacklist;
    if (!read_blacklist(blacklist, topology, args, err) &&
        !demands_load(&demands, topology, args_value(args, "demands"), err) &&
        !optimize_run(&problem, &planning->budget, &result, err))
        status = deliver(&(struct optimize_view){planning, &problem, &result},
                         args_has(args, "all"), err);
    optimize_result_free(&result);
    demands_free(&demands);
    free(blacklist);
    return status;
}

static int run(const struct args *args, struct error *err)
{
    struct planning planning = {0};
    struct optimize_problem problem;
    int status = -1;

    if (!read_settings(&problem, args, err) && !planning_open(&planning, "optimize", args, err))
        status = plan(&planning, problem, args, err);
    planning_close(&planning);
    return status;
}

const struct command optimize_command = {
    .name = "optimize",
    .group = GROUP_PLAN,
    .usage = "TOPO --demands FILE",
    .summary = "Place tunnels so that links do not overload, even after a failure",
    .description = "It keeps every link under theta with nothing failed, and minimises the total\n"
                   "overload above phi once the network has converged after each failure.\n"
                   "Exits 1 if theta cannot be kept.",
    .example = "sidestep optimize topo/europe.yaml --demands topo/europe-demands.csv --min-tunnels",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
