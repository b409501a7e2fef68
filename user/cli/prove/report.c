#include "cli/prove/report.h"

#include <string.h>

#include "util/output.h"
#include "verify/report/page.h"

static const struct option_spec options[] = {
    {"output", "FILE", .help = "where to write the page", .letter = 'o'},
    {.include = report_load_options},
    {.include = schemes_options},
    {.include = proof_options},
    {0},
};

struct report {
    const struct args *args;
    struct topology *topology;
    struct verify_options asked;
    scheme_vec schemes;
    struct layout layout;
    json_t *data;
};

static int read_scope(struct report *report, struct error *err)
{
    const struct args *args = report->args;

    if (proof_read_options(args, report->topology, &report->asked, err) ||
        (args_has(args, "schemes") && proof_read_schemes(args, &report->schemes, err)))
        return -1;
    scope_complete_schemes(report->topology, &report->schemes);
    if (!args_has(args, "failures"))
        scope_choose_failures(report->topology, &report->asked);
    return 0;
}

static json_t *describe_network(const struct report *report)
{
    const struct topology *topology = report->topology;
    char *settings = proof_describe_settings(topology);
    json_t *notes = json_array();

    vec_each (note, &topology->notes)
        json_array_append_new(notes, json_string(*note));
    json_t *data = json_pack(
        "{s:i, s:i, s:i, s:s, s:i, s:s, s:s, s:o, s:o, s:[], s:[]}", "routers",
        topology->routers.count, "links", topology->point_to_point, "lans", topology->lans.count,
        "scheme", scheme_names[topology->settings.scheme], "depth", topology->settings.depth,
        "settings", settings, "failing", proof_describe_kinds(report->asked.kinds), "notes", notes,
        "warnings", cli_warnings_json(topology), "schemes", "skipped");
    free(settings);
    return data;
}

/* NULL if the scheme cannot be compiled or counted. */
static json_t *study_scheme(struct report *report, enum scheme scheme, struct error *err)
{
    struct proof proof;
    json_t *value = NULL;

    report->topology->settings.scheme = scheme;
    if (!proof_run(report->topology, &report->asked, &proof, err))
        value = report_scheme(report->args, &proof, report->layout.points ? &report->layout : NULL);
    proof_free(&proof);
    return value;
}

/* The topology's own scheme comes first, since the report is nothing without it. */
static int study_schemes(struct report *report, struct error *err)
{
    enum scheme own = report->topology->settings.scheme;
    json_t *own_value = study_scheme(report, own, err);

    if (!own_value)
        return -1;
    vec_each (scheme, &report->schemes) {
        json_t *value = *scheme == own ? own_value : study_scheme(report, *scheme, err);

        if (value)
            json_array_append_new(json_object_get(report->data, "schemes"), value);
        else
            proof_skip_scheme(json_object_get(report->data, "skipped"), report->topology, err);
    }
    report->topology->settings.scheme = own;
    return 0;
}

static int study(struct report *report, struct error *err)
{
    struct graph *graph = graph_new(report->topology);

    report->data = describe_network(report);
    int status = report_load(report->args, graph, report->asked.progress, report->data, err)
                     ?: study_schemes(report, err);
    if (!status)
        report_weak_spots(graph, report->data);
    graph_free(graph);
    cli_progress_end();
    return status;
}

static int write_page(struct report *report, const char *path, struct error *err)
{
    const char *file = report->topology->file, *slash = strrchr(file, '/');
    struct output output;

    if (output_open(&output, path, err))
        return -1;
    layout_init(&report->layout, report->topology);
    if (study(report, err)) {
        output_discard(&output);
        return -1;
    }
    json_object_set_new(report->data, "layout", json_string(layout_names[report->layout.kind]));
    page_write(&report->layout, slash ? slash + 1 : file, report->data, output.stream);
    return output_commit(&output, err);
}

static int make_report(struct report *report, struct error *err)
{
    const char *path = args_value(report->args, "output");
    bool to_terminal = path && !strcmp(path, "-"), wants_json = cli_wants_json(report->args);

    if (wants_json && to_terminal)
        return fail_input(err, "--json and -o - cannot share standard output");
    if ((!wants_json && args_require(report->args, "output", err)) || read_scope(report, err))
        return -1;
    if (path ? write_page(report, path, err) : study(report, err))
        return -1;
    if (wants_json) {
        cli_print_json(json_incref(report->data));
    } else if (!to_terminal) {
        printf("Wrote %s; open it in a browser.\n", path);
        cli_print_gaps(report->topology);
    }
    return STATUS_OK;
}

static int run(const struct args *args, struct error *err)
{
    struct report report = {args, .topology = cli_load_topology(args, err)};
    int status = report.topology ? make_report(&report, err) : -1;

    json_decref(report.data);
    layout_free(&report.layout);
    vec_free(&report.schemes);
    topology_free(report.topology);
    return status;
}

const struct command report_command = {
    .name = "report",
    .group = GROUP_PROVE,
    .usage = "TOPO -o FILE.html",
    .summary = "Write a page with a map of weak spots and the worst failures",
    .description = "Without --failures, the size of the network decides how many are studied.",
    .example = "sidestep report topo/europe.yaml -o europe.html",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
