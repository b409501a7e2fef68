#include "cli/plan/planning.h"

#include <string.h>

#include "topology/load.h"
#include "topology/splice.h"
#include "topology/write.h"
#include "util/output.h"

const struct option_spec planning_options[] = {
    {"failures", "KINDS",
     .help = "links (default), pairs, routers, srlgs or none; join with commas"},
    {"failures-file", "FILE", .help = "failures to survive, one a line, in place of the default"},
    {"time-limit", "SECONDS", .help = "then give the best answer so far, as Ctrl-C does"},
    {"output", "FILE", "write the topology with the answer as SR policies", .letter = 'o'},
    {.include = with_option},
    {0},
};

static int read_failures(struct planning *planning, const struct args *args, struct error *err)
{
    const char *file = args_value(args, "failures-file");
    const char *kinds = args_value(args, "failures") ?: file ? "none" : "links";

    if (failures_add_kinds(&planning->failures, planning->topology, kinds, err) ||
        (file && failures_add_file(&planning->failures, planning->topology, file, err)))
        return -1;
    failures_settle(&planning->failures, planning->topology);
    return 0;
}

int planning_start(struct planning *planning, const char *planner, const struct args *args,
                   double seconds, struct error *err)
{
    *planning =
        (struct planning){.output = args_value(args, "output"), .json = cli_wants_json(args)};
    planning->quiet = planning->output && !strcmp(planning->output, "-");
    if (planning->quiet && planning->json)
        return fail_input(err, "--json and \"-o -\" both need standard output; give -o a file");
    if (args_number(args, "time-limit", 0, 1e9, &seconds, err) ||
        !(planning->topology = cli_load_topology(args, err)))
        return -1;
    if (graph_require_plain(planning->topology, planner, err))
        return -1;
    planning->graph = graph_new(planning->topology);
    planning->budget = budget_start(cli_progress_start(true), seconds);
    return 0;
}

int planning_open(struct planning *planning, const char *planner, const struct args *args,
                  struct error *err)
{
    return planning_start(planning, planner, args, INFINITY, err)
               ?: read_failures(planning, args, err);
}

void planning_close(struct planning *planning)
{
    cli_progress_end();
    failures_free(&planning->failures);
    graph_free(planning->graph);
    topology_free(planning->topology);
}

/* The text is valid, so it loads. */
static void write_as_json(const char *text, FILE *stream)
{
    struct error ignored;
    struct topology *topology = topology_parse("", text, strlen(text), &ignored);

    topology_write(topology, TOPOLOGY_JSON, false, stream);
    topology_free(topology);
}

int planning_write_text(const struct planning *planning, char *text, struct error *err)
{
    struct output output;
    int result = text ? output_open(&output, planning->output, err) : -1;

    if (!result) {
        if (*text != '{' && !strcasecmp(strrchr(planning->output, '.') ?: "", ".json"))
            write_as_json(text, output.stream);
        else
            fputs(text, output.stream);
        result = output_commit(&output, err);
    }
    free(text);
    return result;
}

int planning_write(const struct planning *planning, struct error *err)
{
    return planning_write_text(planning, topology_splice_policies(planning->topology, err), err);
}

void planning_print_rest(uint32_t count, bool all)
{
    if (planning_shown(count, all) < count)
        printf("and %u more; --all lists them\n", count - SHORT_LIST);
}

void planning_add_failure(json_t *object, const struct planning *planning,
                          const struct failure *failure)
{
    char *words = failure ? failure_describe(failure, planning->topology) : NULL;
    json_t *links = json_array();

    for (uint32_t at = 0; failure && at < failure->count; at++)
        json_array_append_new(links, json_string(planning_link(planning, failure->links[at])));
    json_object_update_new(object, json_pack("{s:s?, s:o}", "failure", words, "failed", links));
    free(words);
}

json_t *planning_real_or_null(double value)
{
    return isnan(value) ? json_null() : json_real(value);
}
