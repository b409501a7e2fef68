#include "cli/proof.h"

#include <math.h>

#define MAX_SAMPLES 1000000000

const struct option_spec version_options[] = {
    {"ipv6", .help = "send to routers' IPv6 addresses, not their IPv4 ones"},
    {0},
};

const struct option_spec proof_options[] = {
    {"failures", "K", .help = "the most failures at once (default: the depth)"},
    {"fail-routers", .help = "whole routers fail"},
    {"fail-srlgs", .help = "shared-risk groups fail"},
    {"fail-links", .help = "links fail; the default without the two above"},
    {"samples", "N", .help = "estimate from N random cases for each number of failures"},
    {"seed", "N", .help = "for --samples (default 1)"},
    {.include = version_options},
    {.include = override_options},
    {0},
};

int proof_read_options(const struct args *args, const struct topology *topology,
                       struct verify_options *options, unsigned *kinds, struct error *err)
{
    *options = (struct verify_options){.failures = topology->settings.depth,
                                       .version = args_has(args, "ipv6") ? 6 : 4,
                                       .seed = 1,
                                       .progress = cli_progress_start(false)};
    *kinds = args_has(args, "fail-routers") << RISK_ROUTER | args_has(args, "fail-srlgs")
                                                                 << RISK_SRLG;
    if (!*kinds || args_has(args, "fail-links"))
        *kinds |= 1 << RISK_LINK;
    if (args_has(args, "fail-srlgs") && !topology->srlgs.count)
        return fail_at(err, topology->file, 0,
                       "--fail-srlgs needs shared-risk groups, and no link has \"srlgs\"");
    if (args_has(args, "seed") && !args_has(args, "samples"))
        return fail_input(err, "--seed needs --samples");
    if (args_unsigned(args, "failures", 0, MAX_FAILED, &options->failures, err) ||
        args_unsigned(args, "samples", 1, MAX_SAMPLES, &options->samples, err))
        return -1;
    return args_unsigned(args, "seed", 0, UINT32_MAX, &options->seed, err);
}

char *proof_describe_settings(const struct topology *topology)
{
    const struct settings *settings = &topology->settings;
    const char *scheme = scheme_names[settings->scheme];
    const char *encap = settings->encap == ENCAP_MPLS ? "SR-MPLS"
                        : topology->srv6.compressed   ? "SRv6 with compressed SIDs"
                                                      : "SRv6";

    if (settings->scheme == SCHEME_TI_MFA || settings->scheme == SCHEME_TI_MFA_NO_FLUSH)
        return xasprintf("%s at depth %u over %s", scheme, settings->depth, encap);
    return xasprintf("%s over %s", settings->scheme == SCHEME_NONE ? "no protection" : scheme,
                     encap);
}

const char *proof_describe_kinds(unsigned kinds)
{
    static const char *const names[1 << RISK_KINDS] = {
        "nothing",
        "links",
        "routers",
        "links or routers",
        "risk groups",
        "links or risk groups",
        "routers or risk groups",
        "links, routers or risk groups",
    };

    return names[kinds];
}

static void print_option(FILE *stream, const char *name, const char *value)
{
    fprintf(stream, " --%s", name);
    if (!value)
        return;
    fputc(*value == '-' ? '=' : ' ', stream);
    cli_print_shell_word(value, stream);
}

char *proof_trace_command(const struct args *args, const struct topology *topology,
                          const struct risks *risks, const struct failure_case *shown)
{
    static const char *const fail_options[] = {"fail", "fail-router", "fail-srlg"};
    static const char *const passed_on[] = {"with", "encap", "depth", "protect", "ipv6"};
    const char *path = args->operands.at[0];
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    fputs(path[0] == '-' && path[1] ? "sidestep trace ./" : "sidestep trace ", stream);
    cli_print_shell_word(path, stream);
    print_option(stream, "from", topology->routers.at[shown->from].name);
    print_option(stream, "to", topology->routers.at[shown->to].name);
    for (unsigned i = 0; i < shown->failed.count; i++) {
        const struct risk *risk = &risks->all.at[shown->failed.at[i]];

        print_option(stream, fail_options[risk->kind], risk->name);
    }
    print_option(stream, "scheme", scheme_names[topology->settings.scheme]);
    for (size_t i = 0; i < ARRAY_SIZE(passed_on); i++) {
        if (args_has(args, passed_on[i]))
            print_option(stream, passed_on[i], args_value(args, passed_on[i]));
    }
    fclose(stream);
    return text;
}

static json_t *case_json(const struct args *args, const struct topology *topology,
                         const struct risks *risks, const struct failure_case *shown)
{
    json_t *failed[RISK_KINDS] = {json_array(), json_array(), json_array()};
    bool *listed = xcalloc(topology->links.count, sizeof *listed);
    char *command = proof_trace_command(args, topology, risks, shown);

    for (unsigned i = 0; i < shown->failed.count; i++) {
        const struct risk *risk = &risks->all.at[shown->failed.at[i]];

        if (risk->kind != RISK_LINK)
            json_array_append_new(failed[risk->kind], json_string(risk->name));
        vec_each (link, &risk->links) {
            if (!listed[*link])
                json_array_append_new(failed[RISK_LINK],
                                      json_string(topology->links.at[*link].name));
            listed[*link] = true;
        }
    }
    json_t *value = json_pack(
        "{s:s, s:s, s:o, s:o, s:o, s:s, s:o?}", "from", topology->routers.at[shown->from].name,
        "to", topology->routers.at[shown->to].name, "failed", failed[RISK_LINK], "failed_routers",
        failed[RISK_ROUTER], "failed_srlgs", failed[RISK_SRLG], "outcome",
        outcome_names[shown->outcome], "command", json_string(command));
    free(command);
    free(listed);
    return value;
}

static json_t *interval_json(uint64_t hits, uint64_t trials)
{
    struct interval interval = confidence_interval(hits, trials);

    return json_pack("[f, f]", interval.low, interval.high);
}

static json_t *stretch_json(const struct tally *tally)
{
    if (!tally->rerouted)
        return json_null();
    return json_pack("{s:f, s:f}", "mean", round(tally_mean_stretch(tally) * 1e6) / 1e6, "max",
                     round(tally->max_stretch * 1e6) / 1e6);
}

static json_t *tally_json(const struct verification *result, unsigned failures)
{
    const struct tally *tally = &result->tallies[failures];
    json_t *row = json_pack("{s:i, s:I, s:I}", "failures", failures, "cases",
                            (json_int_t)tally->cases, "connected", (json_int_t)tally->connected);
    json_t *intervals =
        json_pack("{s:o}", "connected", interval_json(tally->connected, tally->cases));

    for (unsigned outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        uint64_t count = tally->outcomes[outcome];

        json_object_set_new(row, outcome_names[outcome], json_integer(count));
        json_object_set_new(intervals, outcome_names[outcome], interval_json(count, tally->cases));
    }
    json_object_set_new(row, "max_segments", json_integer(tally->depth.segments));
    json_object_set_new(row, "stretch", stretch_json(tally));
    if (result->options.samples)
        json_object_set(row, "intervals", intervals);
    json_decref(intervals);
    return row;
}

json_t *proof_json(const struct args *args, const struct topology *topology,
                   const struct risks *risks, const struct verification *result)
{
    const struct stack_depth *depth = &result->total.depth;
    const struct failure_case *counterexample = &result->counterexample;
    json_t *rows = json_array();

    for (unsigned failures = 0; failures <= result->options.failures; failures++)
        json_array_append_new(rows, tally_json(result, failures));
    return json_pack(
        "{s:s, s:s, s:b, s:o, s:i, s:i, s:i, s:o, s:o?}", "scheme",
        scheme_names[topology->settings.scheme], "encap", encap_names[topology->settings.encap],
        "exact", !result->options.samples, "results", rows, "max_segments", depth->segments,
        "max_stack", depth->entries, "max_overhead", depth->bytes, "stretch",
        stretch_json(&result->total), "counterexample",
        counterexample->found ? case_json(args, topology, risks, counterexample) : NULL);
}
