#include "cli/prove/report.h"

#include <string.h>

#include "cli/prove/advice.h"
#include "util/output.h"
#include "verify/report/model.h"
#include "verify/report/page.h"
#include "verify/slices.h"

#define SUGGESTIONS 5
/* For each of some thirty proofs. All targets count up to 400 routers. */
#define PAIRS_IN_A_PROOF 1.6e5

static const struct option_spec options[] = {
    {"output", "FILE", .help = "where to write the page", .letter = 'o'},
    {"csv", "FILE", .help = "also write the weak spots as CSV"},
    {.include = report_load_options},
    {.include = advice_options},
    {.include = schemes_options},
    {.include = proof_options},
    {0},
};

struct report {
    const struct args *args;
    struct topology *topology;
    struct verify_options asked;
    struct verify_options compared; /* for the outlook and the suggestions */
    scheme_vec schemes;
    struct layout layout;
    json_t *data;
    char *csv;
};

static int read_scope(struct report *report, struct error *err)
{
    const struct args *args = report->args;

    if (proof_read_options(args, report->topology, &report->asked, err) ||
        (args_has(args, "schemes") && proof_read_schemes(args, &report->schemes, err)))
        return -1;
    report->compared = report->asked;
    if (advice_read_targets(args, report->topology, PAIRS_IN_A_PROOF, &report->compared, err))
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
        "{s:i, s:i, s:i, s:s, s:i, s:s, s:s, s:o, s:o, s:s*, s:[], s:[]}", "routers",
        topology->routers.count, "links", topology->point_to_point, "lans", topology->lans.count,
        "scheme", scheme_names[topology->settings.scheme], "depth", topology->settings.depth,
        "settings", settings, "failing", proof_describe_kinds(report->asked.kinds), "notes", notes,
        "warnings", cli_warnings_json(topology), "covers", topology->document.scope, "schemes",
        "skipped");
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

static int add_advice(struct report *report, struct error *err)
{
    json_t *outlook = advice_outlook_json(report->topology, &report->compared, err);

    if (!outlook)
        return -1;
    json_object_set_new(report->data, "outlook", outlook);
    json_t *suggestions =
        advice_suggestions_json(report->topology, &report->compared, SUGGESTIONS, err);

    return suggestions ? json_object_set_new(report->data, "suggestions", suggestions) : -1;
}

static int write_csv(const struct report *report, struct error *err)
{
    struct output output;

    if (!args_has(report->args, "csv"))
        return 0;
    if (output_open(&output, args_value(report->args, "csv"), err))
        return -1;
    fputs(report->csv, output.stream);
    return output_commit(&output, err);
}

static int study(struct report *report, struct error *err)
{
    struct graph *graph = graph_new(report->topology);

    report->csv = report_weak_spots(graph, report->data);
    int status = report_load(report->args, graph, &report->asked, report->data, err)
                     ?: study_schemes(report, err) ?: add_advice(report, err);

    graph_free(graph);
    cli_progress_end();
    return status ?: write_csv(report, err);
}

/* The data with what only the page needs. NULL after an error. */
static json_t *page_data(const struct report *report, struct error *err)
{
    struct topology unprotected = *report->topology;

    unprotected.settings.scheme = SCHEME_NONE;
    struct network *network = network_new(&unprotected, err);

    if (!network)
        return NULL;
    json_t *data = json_copy(report->data);
    char *command = proof_trace_start(report->args);

    json_object_set_new(data, "network", model_json(network, &report->layout));
    json_object_set_new(data, "csv", json_string(report->csv));
    /* A path need not be UTF-8. */
    json_object_set_new(data, "command",
                        json_string(command) ?: json_string("sidestep trace TOPO"));
    json_object_set_new(data, "version", json_integer(report->asked.version));
    free(command);
    network_free(network);
    return data;
}

static int write_page(struct report *report, const char *path, struct error *err)
{
    const char *file = report->topology->file, *slash = strrchr(file, '/');
    struct output output;

    if (output_open(&output, path, err))
        return -1;
    layout_init(&report->layout, report->topology);
    json_object_set_new(report->data, "layout", json_string(layout_names[report->layout.kind]));
    json_t *data = study(report, err) ? NULL : page_data(report, err);

    if (!data) {
        output_discard(&output);
        return -1;
    }
    page_write(&report->layout, slash ? slash + 1 : file, data, output.stream);
    json_decref(data);
    return output_commit(&output, err);
}

/* The CSV alone needs no proof. */
static int list_weak_spots(struct report *report, struct error *err)
{
    struct graph *graph = graph_new(report->topology);

    report->csv = report_weak_spots(graph, report->data);
    graph_free(graph);
    return write_csv(report, err);
}

static bool is_stdout(const char *path)
{
    return path && !strcmp(path, "-");
}

static int make_report(struct report *report, struct error *err)
{
    const char *path = args_value(report->args, "output"), *csv = args_value(report->args, "csv");
    bool wants_json = cli_wants_json(report->args);

    if (wants_json + is_stdout(path) + is_stdout(csv) > 1)
        return fail_input(err, "%s and %s cannot share standard output",
                          wants_json ? "--json" : "--csv -", is_stdout(path) ? "-o -" : "--csv -");
    if ((!wants_json && !csv && args_require(report->args, "output", err)) ||
        read_scope(report, err))
        return -1;
    report->data = describe_network(report);
    if (!path && !wants_json)
        return list_weak_spots(report, err);
    if (slices_check(report->topology, &report->asked, err) ||
        (path ? write_page(report, path, err) : study(report, err)))
        return -1;
    if (wants_json) {
        cli_print_json(json_incref(report->data));
    } else if (!is_stdout(path) && !is_stdout(csv)) {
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
    free(report.csv);
    layout_free(&report.layout);
    vec_free(&report.schemes);
    topology_free(report.topology);
    return status;
}

const struct command report_command = {
    .name = "report",
    .group = GROUP_PROVE,
    .usage = "TOPO -o FILE.html",
    .summary = "Write a page with what Sidestep changes, the weak spots, and a what-if map",
    .description = "Without --failures, the size of the network decides how many are studied.",
    .example = "sidestep report topo/europe.yaml -o europe.html",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
