#include "cli/prove/proof.h"
#include "cli/prove/repairs.h"
#include "protect/policy.h"
#include "protect/summary.h"
#include "util/words.h"

struct compilation {
    struct topology *topology;
    struct compiler *compiler;
    uint32_t router; /* or NONE */
    struct summary summary;
    uint32_t table_bytes; /* of that router */
};

static const struct {
    const char *name, *text;
} list_faults[] = {
    [LIST_VALID] = {"valid", NULL},
    [LIST_UNREACHABLE] = {"unreachable", "needs a link that is down or a router out of reach"},
    [LIST_TOO_DEEP] = {"too-deep", "exceeds the head end's SID depth"},
};

static bool is_shown(const struct compilation *run, const struct policy *policy)
{
    return run->router == NONE || run->router == policy->from;
}

static json_t *policy_json(const struct compilation *run, const struct policy *policy)
{
    const struct router *routers = run->topology->routers.at;
    const struct candidate_path *active = policy_active_path(run->compiler, policy);
    json_t *paths = json_array();

    vec_each (path, &policy->paths) {
        json_t *lists = json_array();

        vec_each (list, &path->lists)
            json_array_append_new(
                lists,
                json_string(list_faults[policy_list_fault(run->compiler, policy, list)].name));
        json_array_append_new(paths, json_pack("{s:I, s:b, s:o}", "preference",
                                               (json_int_t)path->preference, "active",
                                               path == active, "lists", lists));
    }
    return json_pack("{s:s?, s:s, s:s, s:o}", "name", policy->name, "from",
                     routers[policy->from].name, "to", routers[policy->to].name, "paths", paths);
}

static json_t *summary_json(const struct compilation *run)
{
    const struct summary *summary = &run->summary;
    const struct coverage *coverage = &summary->coverage;
    const struct {
        const char *key;
        uint64_t value;
    } counts[] = {
        {"repairs", summary->repairs},
        {"unreachable", summary->unreachable.count},
        {"too_deep", summary->too_deep.count},
        {"fallbacks", summary->fallbacks.count},
        {"max_segments", summary->max_segments},
        {"max_sid_depth", summary->max_pushed},
        {"max_overhead", summary->steering_overhead + summary->repair_overhead},
        {"routes", coverage->routes},
        {"covered", coverage->covered},
        {"cut_off", coverage->cut_off},
        {"uncovered", coverage->uncovered},
    };
    json_t *json = json_object();

    for (unsigned i = 0; i < ARRAY_SIZE(counts); i++)
        json_object_set_new(json, counts[i].key, json_integer((json_int_t)counts[i].value));
    if (run->router != NONE)
        json_object_set_new(json, "table_bytes", json_integer(run->table_bytes));
    return json;
}

/* With LISTED, it completes the object that the repair printer began. */
static void print_json(const struct compilation *run, bool listed)
{
    json_t *policies = json_array();

    vec_each (policy, &run->topology->policies) {
        if (is_shown(run, policy))
            json_array_append_new(policies, policy_json(run, policy));
    }

    json_t *json = json_pack("{s:o, s:o}", "policies", policies, "summary", summary_json(run));
    putchar(listed ? ',' : '{');
    json_dumpf(json, stdout, JSON_INDENT(2) | JSON_EMBED);
    puts("}");
    json_decref(json);
}

static void print_policy(const struct compilation *run, const struct policy *policy)
{
    const struct router *routers = run->topology->routers.at;
    const struct candidate_path *active = policy_active_path(run->compiler, policy);

    printf("Policy%s%s from %s to %s: ", policy->name ? " " : "", policy->name ?: "",
           routers[policy->from].name, routers[policy->to].name);
    if (active)
        printf("preference %u is active.\n", active->preference);
    else
        puts("no path is valid, so it steers nothing.");
    vec_each (path, &policy->paths) {
        vec_each (list, &path->lists) {
            enum list_fault fault = policy_list_fault(run->compiler, policy, list);

            if (fault != LIST_VALID)
                printf("  %s:%d: a list of preference %u %s\n", run->topology->file, list->line,
                       path->preference, list_faults[fault].text);
        }
    }
}

static void print_count(const char *what, uint64_t count)
{
    if (count)
        printf("  %s: %s\n", what, count_text(count).text);
}

static void print_text(const struct compilation *run)
{
    const struct summary *summary = &run->summary;
    const struct coverage *coverage = &summary->coverage;
    char *settings = proof_describe_settings(run->topology);

    printf("%s: %s repair%s", settings, count_text(summary->repairs).text,
           plural(summary->repairs));
    if (run->router != NONE)
        printf(", in %s of tables", bytes_text(run->table_bytes).text);
    puts(".");
    for (unsigned failures = 1; failures <= FIB_MAX_FAILURES; failures++) {
        if (summary->by_failures[failures])
            printf("  for %u failed link%s: %s\n", failures, plural(failures),
                   count_text(summary->by_failures[failures]).text);
    }
    print_count("fell back to link protection", summary->fallbacks.count);
    print_count("not installed, as they exceed a SID depth", summary->too_deep.count);
    if (summary->repairs)
        printf("The deepest has %u segment%s and needs a SID depth of %u.\n", summary->max_segments,
               plural(summary->max_segments), summary->max_pushed);
    printf("Packets grow by at most %u bytes.\n",
           summary->steering_overhead + summary->repair_overhead);
    printf("%s of %s routes survive the failure of any one link at their first router.\n",
           count_text(coverage->covered).text, count_text(coverage->routes).text);
    print_count("cut off, as the link is a bridge", coverage->cut_off);
    print_count("without a repair", coverage->uncovered);
    vec_each (policy, &run->topology->policies) {
        if (is_shown(run, policy))
            print_policy(run, policy);
    }
    free(settings);
}

/* One router's tables are really built, as its daemon would. */
static int build(struct compilation *run, struct repair_visitor *visitor, struct progress *progress,
                 struct error *err)
{
    if (run->router == NONE)
        return compile_visit(run->compiler, NONE, visitor, progress, err);

    struct tables *tables =
        compile_router_visiting(run->compiler, run->router, visitor, progress, err);
    struct fib *image = tables ? tables_link(tables, NULL, err) : NULL;

    run->table_bytes = image ? image->size : 0;
    tables_free(tables);
    free(image);
    return run->table_bytes ? 0 : -1;
}

static int compile_and_print(struct compilation *run, const struct args *args, uint32_t target,
                             struct error *err)
{
    bool listed = !args_has(args, "summary");
    struct repair_printer printer;

    repair_printer_init(&printer, run->topology, target, cli_wants_json(args));
    struct repair_visitor *visitor =
        summary_begin(run->compiler, run->router, listed ? &printer.visitor : NULL);
    /* A progress bar would be drawn among the rows. */
    int result = build(run, visitor, listed ? NULL : cli_progress_start(false), err);

    cli_progress_end();
    summary_end(visitor, &run->summary);
    if (!result && listed)
        repair_printer_end(&printer);
    if (!result && cli_wants_json(args))
        print_json(run, listed);
    else if (!result)
        print_text(run);
    repair_printer_free(&printer);
    return result;
}

static int find_router(const struct topology *topology, const struct args *args, const char *option,
                       uint32_t *router, struct error *err)
{
    const char *name = args_value(args, option);

    *router = name ? topology_find_router(topology, name, err) : NONE;
    return name && *router == NONE ? -1 : 0;
}

static int run_compile(const struct args *args, struct error *err)
{
    struct compilation run = {.topology = cli_load_topology(args, err)};
    uint32_t target = NONE;
    int result = -1;

    if (run.topology && !find_router(run.topology, args, "router", &run.router, err) &&
        !find_router(run.topology, args, "target", &target, err))
        run.compiler = compiler_new(run.topology, err);
    if (run.compiler)
        result = compile_and_print(&run, args, target, err);
    compiler_free(run.compiler);
    topology_free(run.topology);
    return result;
}

static const struct option_spec options[] = {
    {"router", "NAME", .help = "only this router, and the size of its tables"},
    {"target", "NAME", .help = "list only the repairs toward this router"},
    {"summary", .help = "print the totals without the list"},
    {.include = override_options},
    {0},
};

const struct command compile_command = {
    .name = "compile",
    .group = GROUP_PROVE,
    .usage = "TOPO [--router NAME]",
    .summary = "List the repairs that routers would install",
    .description =
        "A repair leaves over the link VIA and follows SEGMENTS, then the shortest paths\n"
        "to the target.",
    .example = "sidestep compile topo/fig1.yaml --router vr",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run_compile,
};
