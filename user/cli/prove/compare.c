#include <math.h>

#include "cli/prove/proof.h"
#include "cli/table.h"
#include "util/words.h"

static const struct option_spec options[] = {
    {.include = schemes_options},
    {"hit-both", .help = "the TI-MFA paper's experiment: only packets that hit two failed links"},
    {.include = proof_options},
    {0},
};

struct comparison {
    struct table table;
    json_t *schemes, *skipped;
    struct verification any; /* for `cases` and `connected`, which no scheme changes */
    bool has_shared;         /* prefixes with several exits, which get a column */
};

/* Samples of different numbers of failures do not add up to a sample of them all. */
static const struct tally *tally_to_show(const struct verification *result)
{
    return result->options.samples ? &result->tallies[result->options.failures] : &result->total;
}

static void add_share(struct table *table, const struct verification *result, uint64_t count)
{
    uint64_t cases = tally_to_show(result)->cases;
    struct interval interval = sample_confidence_interval(count, cases);
    double share = (double)count / (double)cases;

    if (result->options.samples && cases)
        table_cell(table, "%s ±%.2f", share_text(count, cases).text,
                   ceil(1e4 * fmax(interval.high - share, share - interval.low)) / 100);
    else
        table_cell(table, "%s", share_text(count, cases).text);
}

static void add_row(struct table *table, const struct proof *proof)
{
    const struct settings *settings = &proof->network->topology->settings;
    const struct tally *tally = tally_to_show(&proof->result);
    const struct tally *shared = tally_to_show(&proof->shared);

    table_cell(table, "%s", scheme_names[settings->scheme]);
    add_share(table, &proof->result, tally->outcomes[OUTCOME_DELIVERED]);
    add_share(table, &proof->result, tally->outcomes[OUTCOME_LOOPED]);
    add_share(table, &proof->result, tally->outcomes[OUTCOME_DROPPED]);
    table_cell(table, "%s", count_text(tally->connected - tally->outcomes[OUTCOME_DELIVERED]).text);
    if (proof->groups.count)
        table_cell(table, "%s",
                   count_text(shared->connected - shared->outcomes[OUTCOME_DELIVERED]).text);
    table_cell(table, "%u", tally->depth.segments);
    table_cell(table, "%u", tally->depth.entries);
    if (tally->rerouted)
        table_cell(table, "%.2f", tally_mean_stretch(tally));
    else
        table_cell(table, "-");
    table_cell(table, "%s%s", proof->network->is_sliced ? "~" : "",
               count_text(network_table_sizes(proof->network).entries).text);
}

static void add_optimum(struct table *table, const struct verification *result, bool has_shared)
{
    const struct tally *tally = tally_to_show(result);

    table_cell(table, "optimum");
    add_share(table, result, tally->connected);
    table_cell(table, "0%%");
    add_share(table, result, tally->cases - tally->connected);
    table_cells(table, has_shared ? "0|0||||" : "0||||");
}

static void print_text(struct comparison *comparison, const struct topology *topology)
{
    const struct verify_options *asked = &comparison->any.options;
    json_t *skipped;
    size_t i;

    printf("%s %s with %s %u of the %s down; ti-mfa at depth %u\n\n",
           count_text(tally_to_show(&comparison->any)->cases).text,
           asked->samples ? "random cases" : "cases", asked->samples ? "exactly" : "up to",
           asked->failures, proof_describe_kinds(asked->kinds), topology->settings.depth);
    add_optimum(&comparison->table, &comparison->any, comparison->has_shared);
    table_print(&comparison->table);
    puts("\nlost: cases that are connected but not delivered. segments, stack: the most on a\n"
         "delivered packet. stretch: mean cost after a failure over the shortest path before it.");
    if (comparison->has_shared)
        puts("lost to prefixes: the same, from every router to the prefixes with several exits.");
    if (asked->samples)
        printf("±: 95%% confidence, in points; seed %u.\n", asked->seed);
    json_array_foreach (comparison->skipped, i, skipped) {
        printf("%s is left out: %s\n", json_string_value(json_object_get(skipped, "scheme")),
               json_string_value(json_object_get(skipped, "reason")));
    }
}

static void print_json(const struct comparison *comparison)
{
    json_t *optimum = json_array();

    for (unsigned failures = 0; failures <= comparison->any.options.failures; failures++) {
        const struct tally *tally = &comparison->any.tallies[failures];

        json_array_append_new(optimum, json_pack("{s:i, s:I, s:I}", "failures", failures, "cases",
                                                 (json_int_t)tally->cases, "delivered",
                                                 (json_int_t)tally->connected));
    }
    cli_print_json(json_pack("{s:O, s:o, s:O}", "schemes", comparison->schemes, "optimum", optimum,
                             "skipped", comparison->skipped));
}

static void add_heading(struct comparison *comparison, const struct proof *proof)
{
    comparison->has_shared = proof->groups.count;
    comparison->table.align = comparison->has_shared ? "lrrrrrrrrr" : "lrrrrrrrr";
    table_cells(&comparison->table, "scheme|delivered|looped|dropped|lost");
    if (comparison->has_shared)
        table_cells(&comparison->table, "lost to prefixes");
    table_cells(&comparison->table, "segments|stack|stretch|entries");
}

static int add_scheme(const struct args *args, const struct topology *topology,
                      const struct verify_options *asked, struct comparison *comparison,
                      struct error *err)
{
    struct proof proof;
    int status = proof_run(topology, asked, &proof, err);

    if (!status && !json_array_size(comparison->schemes))
        add_heading(comparison, &proof);
    if (!status) {
        comparison->any = proof.result;
        json_array_append_new(comparison->schemes, proof_json(args, &proof));
        add_row(&comparison->table, &proof);
    }
    proof_free(&proof);
    return status;
}

static int compare(const struct args *args, struct topology *topology,
                   const struct verify_options *asked, const scheme_vec *named, struct error *err)
{
    struct comparison comparison = {.schemes = json_array(), .skipped = json_array()};
    uint32_t count = named->count ?: SCHEME_COUNT;
    int status = 0;

    for (uint32_t i = 0; i < count && !status; i++) {
        topology->settings.scheme = named->count ? named->at[i] : (enum scheme)i;
        status = add_scheme(args, topology, asked, &comparison, err);
        /* What is refused even without protection is no one scheme's fault. */
        if (status && !named->count && i > 0)
            status = proof_skip_scheme(comparison.skipped, topology, err);
    }
    cli_progress_end();
    if (!status && cli_wants_json(args))
        print_json(&comparison);
    else if (!status)
        print_text(&comparison, topology);
    if (!status && !cli_wants_json(args))
        cli_print_gaps(topology);
    table_free(&comparison.table);
    json_decref(comparison.schemes);
    json_decref(comparison.skipped);
    return status;
}

static int run(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);
    struct verify_options asked;
    scheme_vec named = {0};
    int status = -1;

    if (topology && !proof_read_options(args, topology, &asked, err) &&
        !proof_read_schemes(args, &named, err))
        status = args_has(args, "hit-both") ? compare_hit_both(args, topology, &asked, &named, err)
                                            : compare(args, topology, &asked, &named, err);
    vec_free(&named);
    topology_free(topology);
    return status;
}

const struct command compare_command = {
    .name = "compare",
    .group = GROUP_PROVE,
    .usage = "TOPO --failures K",
    .summary = "Verify every scheme and set them side by side",
    .description = "The optimum delivers every case in which a path is left.",
    .example = "sidestep compare topo/europe.yaml --failures 3 --depth 3",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
