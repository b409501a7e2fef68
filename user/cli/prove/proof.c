#include "cli/prove/proof.h"

#include <string.h>

#include "util/suggest.h"
#include "verify/edges.h"

#define MAX_SAMPLES 1000000000
#define MAX_MEGABYTES 1e9

const struct option_spec version_options[] = {
    {"ipv6", .help = "send to routers' IPv6 addresses, not their IPv4 ones"},
    {0},
};

const struct option_spec guard_options[] = {
    {"guard", .help = "the routers guard: their kernels forward, and Sidestep only repairs"},
    {0},
};

const struct option_spec memory_options[] = {
    {"memory", "MB", .help = "the most memory to take (default: what the system allows)"},
    {0},
};

const struct option_spec schemes_options[] = {
    {"schemes", "A,B,...", .help = "only these schemes"},
    {0},
};

const struct option_spec proof_options[] = {
    {"failures", "K", .help = "the most failures at once"},
    {"fail-routers", .help = "whole routers fail"},
    {"fail-srlgs", .help = "shared-risk groups fail"},
    {"fail-edges", .help = "edges fail, which matters to prefixes with several exits"},
    {"fail-links", .help = "links fail; the default without the three above"},
    {"samples", "N", .help = "estimate from N random cases for each number of failures"},
    {"seed", "N", .help = "for --samples (default 1)"},
    {.include = guard_options},
    {.include = memory_options},
    {.include = version_options},
    {.include = override_options},
    {0},
};

int proof_read_options(const struct args *args, const struct topology *topology,
                       struct verify_options *options, struct error *err)
{
    *options = (struct verify_options){.failures = topology->settings.depth,
                                       .version = args_has(args, "ipv6") ? 6 : 4,
                                       .seed = 1,
                                       .progress = cli_progress_start(false)};
    options->kinds |= args_has(args, "fail-routers") << RISK_ROUTER;
    options->kinds |= args_has(args, "fail-srlgs") << RISK_SRLG;
    options->kinds |= args_has(args, "fail-edges") << RISK_EDGE;
    if (!options->kinds || args_has(args, "fail-links"))
        options->kinds |= 1 << RISK_LINK;
    if (args_has(args, "fail-srlgs") && !topology->srlgs.count)
        return fail_at(err, topology->file, 0,
                       "--fail-srlgs needs shared-risk groups, and no link has \"srlgs\"");
    if (args_has(args, "fail-edges") && edges_end(topology) == topology->links.count)
        return fail_at(err, topology->file, 0,
                       "--fail-edges needs edges, and no router has \"edges\"");
    if (args_has(args, "seed") && !args_has(args, "samples"))
        return fail_input(err, "--seed needs --samples");
    if (args_unsigned(args, "failures", 0, MAX_FAILED, &options->failures, err) ||
        args_unsigned(args, "samples", 1, MAX_SAMPLES, &options->samples, err))
        return -1;
    if (args_number(args, "memory", 0.001, MAX_MEGABYTES, &options->memory, err))
        return -1;
    options->memory *= 1e6;
    return args_unsigned(args, "seed", 0, UINT32_MAX, &options->seed, err);
}

static int add_scheme(scheme_vec *schemes, const char *name, struct error *err)
{
    struct suggestion near = {.typed = name};

    vec_each (listed, schemes) {
        if (!strcmp(scheme_names[*listed], name))
            return 0;
    }
    for (enum scheme scheme = 0; scheme < SCHEME_COUNT; scheme++) {
        if (!strcmp(scheme_names[scheme], name)) {
            vec_push(schemes, scheme);
            return 0;
        }
        suggestion_offer(&near, scheme_names[scheme]);
    }
    return fail_input(err, "--schemes: no scheme is called \"%s\"%s", name, suggestion_text(&near));
}

int proof_read_schemes(const struct args *args, scheme_vec *schemes, struct error *err)
{
    const char *given = args_value(args, "schemes") ?: args_value(args, "scheme");
    char *list = given ? xstrdup(given) : NULL;
    int status = 0;

    for (char *rest = list; rest && !status;)
        status = add_scheme(schemes, strsep(&rest, ","), err);
    free(list);
    return status;
}

int proof_skip_scheme(json_t *skipped, const struct topology *topology, const struct error *err)
{
    /* A message may quote a path that is not UTF-8. */
    json_t *reason = json_string(err->message) ?: json_string("it cannot be compiled");

    return json_array_append_new(skipped, json_pack("{s:s, s:o}", "scheme",
                                                    scheme_names[topology->settings.scheme],
                                                    "reason", reason));
}

char *proof_describe_settings(const struct topology *topology)
{
    const struct settings *settings = &topology->settings;
    const char *scheme = scheme_names[settings->scheme];
    const char *encap = settings->encap == ENCAP_MPLS ? "SR-MPLS"
                        : topology->srv6.compressed   ? "SRv6 with compressed SIDs"
                                                      : "SRv6";
    const char *role = settings->guard && settings->scheme != SCHEME_NONE ? "guards with " : "";

    if (settings->scheme == SCHEME_TI_MFA || settings->scheme == SCHEME_TI_MFA_NO_FLUSH)
        return xasprintf("%s%s at depth %u over %s", role, scheme, settings->depth, encap);
    return xasprintf("%s%s over %s", role,
                     settings->scheme == SCHEME_NONE ? "no protection" : scheme, encap);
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
        "edges",
        "links or edges",
        "routers or edges",
        "links, routers or edges",
        "risk groups or edges",
        "links, risk groups or edges",
        "routers, risk groups or edges",
        "links, routers, risk groups or edges",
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

static void print_trace_start(FILE *stream, const struct args *args)
{
    const char *path = args->operands.at[0];

    fputs(path[0] == '-' && path[1] ? "sidestep trace ./" : "sidestep trace ", stream);
    cli_print_shell_word(path, stream);
}

static void print_passed_on(FILE *stream, const struct args *args)
{
    static const char *const passed_on[] = {"with",  "database", "literal", "encap",
                                            "depth", "protect",  "ipv6",    "guard"};

    for (size_t i = 0; i < ARRAY_SIZE(passed_on); i++) {
        if (args_has(args, passed_on[i]))
            print_option(stream, passed_on[i], args_value(args, passed_on[i]));
    }
}

char *proof_trace_start(const struct args *args)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    print_trace_start(stream, args);
    print_passed_on(stream, args);
    fclose(stream);
    return text;
}

char *proof_trace_command(const struct args *args, const struct proof *proof,
                          const struct failure_case *shown)
{
    const struct topology *topology = proof->network->topology;
    static const char *const fail_options[] = {"fail", "fail-router", "fail-srlg", "fail-edge"};
    struct address_text address = address_text(&shown->address);
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    print_trace_start(stream, args);
    print_option(stream, "from", topology->routers.at[shown->from].name);
    print_option(stream, "to",
                 shown->to == NONE ? address.text : topology->routers.at[shown->to].name);
    for (unsigned i = 0; i < shown->failed.count; i++) {
        const struct risk *risk = &proof->risks->all.at[shown->failed.at[i]];

        print_option(stream, fail_options[risk->kind], risk->name);
    }
    print_option(stream, "scheme", scheme_names[topology->settings.scheme]);
    print_passed_on(stream, args);
    fclose(stream);
    return text;
}
