#include "cli/plan/disjoint_print.h"

enum {
    DEFAULT_DETOURS = 2
};

static const struct option_spec options[] = {
    {"from", "ROUTER", "where a flow starts; once for each of the two", .repeats = true},
    {"to", "ROUTER", "where it ends", .repeats = true},
    {"prefix", "PREFIX", "what it carries, if not all that leaves at its end", .repeats = true},
    {"requests", "FILE", .help = "many pairs, as a CSV with the header from1,to1,from2,to2"},
    {"detours", "N", .help = "most waypoints in each path (default 2)"},
    {"directed", .help = "as in the paper: a link's two directions are separate"},
    {"check", .help = "judge the paths that the topology's policies give, or --via1 and --via2"},
    {"via1", "ROUTER", "with --check: a waypoint of the first flow", .repeats = true},
    {"via2", "ROUTER", "with --check: a waypoint of the second", .repeats = true},
    {"all", .help = "with --check: list every conflict"},
    {.include = planning_options},
    {0},
};

static const char *const via_options[2] = {"via1", "via2"};

static int refuse_together(const struct args *args, const char *one, const char *const *others,
                           struct error *err)
{
    for (; args_has(args, one) && *others; others++) {
        if (args_has(args, *others))
            return fail_input(err, "--%s does not go with --%s", *others, one);
    }
    return 0;
}

static int check_usage(const struct args *args, struct error *err)
{
    if (refuse_together(args, "requests", (const char *[]){"from", "to", "prefix", "check", NULL},
                        err) ||
        refuse_together(args, "check", (const char *[]){"output", "detours", NULL}, err))
        return -1;
    if (!args_has(args, "check") && (args_has(args, "via1") || args_has(args, "via2")))
        return fail_input(err, "--via1 and --via2 name a pair to judge; add --check");
    if (!args_has(args, "requests") &&
        (args_count(args, "from") != 2 || args_count(args, "to") != 2))
        return fail_input(err, "name two flows, as --from A --to B --from C --to D, or give "
                               "--requests FILE");
    if (args_has(args, "prefix") && args_count(args, "prefix") != 2)
        return fail_input(err, "give --prefix once for each flow, or not at all");
    return 0;
}

static int read_requests(request_vec *requests, const struct topology *topology,
                         const struct args *args, struct error *err)
{
    struct pair_request request = {.detours = DEFAULT_DETOURS};

    if (args_unsigned(args, "detours", 0, DISJOINT_MAX_DETOURS, &request.detours, err))
        return -1;
    if (args_has(args, "requests"))
        return requests_load(requests, topology, args_value(args, "requests"), request.detours,
                             err);
    for (unsigned at = 0; at < 2; at++) {
        if (request_set_flow(&request, at, topology, args_nth(args, "from", at),
                             args_nth(args, "to", at), args_nth(args, "prefix", at), err))
            return -1;
    }
    vec_push(requests, request);
    return 0;
}

static int read_path(struct sr_path *path, struct flow flow, const struct topology *topology,
                     const struct args *args, const char *option, struct error *err)
{
    unsigned count = args_count(args, option);

    if (count > DISJOINT_MAX_DETOURS)
        return fail_input(err, "--%s is given %u times; the limit is %d", option, count,
                          DISJOINT_MAX_DETOURS);
    *path = (struct sr_path){count + 2, {flow.from}};
    path->routers[count + 1] = flow.to;
    for (unsigned at = 0; at < count; at++) {
        path->routers[at + 1] = topology_find_router(topology, args_nth(args, option, at), err);
        if (path->routers[at + 1] == NONE)
            return -1;
    }
    return 0;
}

static int check_pair(const struct planning *planning, const struct disjoint_problem *problem,
                      const struct pair_request *request, const struct args *args,
                      struct error *err)
{
    bool given = args_has(args, "via1") || args_has(args, "via2");
    struct sr_path paths[2];

    if (!given && request_current_paths(request, planning->topology, paths, err))
        return -1;
    for (unsigned at = 0; given && at < 2; at++) {
        if (read_path(&paths[at], request->flows[at], planning->topology, args, via_options[at],
                      err))
            return -1;
    }

    struct pair_check check = disjoint_check(problem, paths, UINT32_MAX, &planning->budget);
    int status = check.complete && !check.conflicts.count ? STATUS_OK : STATUS_NO;

    cli_progress_end();
    if (planning->json)
        cli_print_json(pair_check_json(planning, paths, &check));
    else
        pair_check_print(planning, paths, &check, args_has(args, "all"));
    pair_check_free(&check);
    return status;
}

static void print_many(const struct planning *planning, const request_vec *requests, uint32_t found)
{
    if (planning->json) {
        json_t *list = json_array();

        vec_each (request, requests)
            json_array_append_new(list, disjoint_json(planning, request));
        cli_print_json(json_pack("{s:i, s:o}", "found", found, "requests", list));
        return;
    }
    vec_each (request, requests) {
        printf("Line %d\n", request->line);
        disjoint_print(planning, request);
        putchar('\n');
    }
    printf("Found a pair for %u of %u request%s.\n", found, requests->count,
           plural(requests->count));
}

static int find_pairs(const struct planning *planning, const struct disjoint_problem *problem,
                      request_vec *requests, bool many, struct error *err)
{
    uint32_t found = 0;

    if (requests_answer(requests, problem, &planning->budget, err))
        return -1;
    cli_progress_end();
    vec_each (request, requests)
        found += request->result.found;
    if (found && planning->output) {
        if (requests_to_policies(requests, planning->topology, err) ||
            planning_write(planning, err))
            return -1;
    }
    if (planning->quiet && found < requests->count) {
        error_set(err, STATUS_NO, "a request has no disjoint pair; leave out \"-o -\" to see why");
        return -1;
    }
    if (planning->quiet)
        return STATUS_OK;
    if (many)
        print_many(planning, requests, found);
    else if (planning->json)
        cli_print_json(disjoint_json(planning, requests->at));
    else
        disjoint_print(planning, requests->at);
    return found == requests->count ? STATUS_OK : STATUS_NO;
}

static int run(const struct args *args, struct error *err)
{
    struct planning planning = {0};
    request_vec requests = {0};
    int status = -1;

    if (!check_usage(args, err) && !planning_open(&planning, "disjoint", args, err) &&
        !read_requests(&requests, planning.topology, args, err)) {
        const struct disjoint_problem problem = {planning.graph, &planning.failures,
                                                 args_has(args, "directed")};

        status = args_has(args, "check")
                     ? check_pair(&planning, &problem, requests.at, args, err)
                     : find_pairs(&planning, &problem, &requests, args_has(args, "requests"), err);
    }
    vec_free(&requests);
    planning_close(&planning);
    return status;
}

const struct command disjoint_command = {
    .name = "disjoint",
    .group = GROUP_PLAN,
    .usage = "TOPO --from S1 --to T1 --from S2 --to T2",
    .summary = "Find two paths that share no link, before or after a failure",
    .description = "Of all such pairs of segment lists, it finds the one whose slower path is "
                   "fastest.\nExits 1 if there is none.",
    .example =
        "sidestep disjoint topo/europe.yaml --from london --to vienna --from paris --to prague",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
