/* compare --hit-both */
#include "cli/prove/proof.h"
#include "cli/table.h"
#include "util/words.h"
#include "verify/experiment.h"

static const enum scheme paper_schemes[] = {SCHEME_TI_LFA, SCHEME_TI_LFA_FLUSH,
                                            SCHEME_TI_MFA_NO_FLUSH, SCHEME_TI_MFA};

static unsigned most_segments(const struct experiment *result)
{
    unsigned most = EXPERIMENT_MAX_SEGMENTS;

    while (most && !result->by_segments[most])
        most--;
    return most;
}

static double mean_hops(const struct experiment *result)
{
    return result->hops ? (double)result->hops / (double)result->outcomes[OUTCOME_DELIVERED] : 0;
}

static json_t *row_json(enum scheme scheme, const struct experiment *result)
{
    json_t *by_segments = json_array();

    for (unsigned segments = 0; segments <= most_segments(result); segments++)
        json_array_append_new(by_segments, json_integer(result->by_segments[segments]));
    json_t *row =
        json_pack("{s:s, s:I, s:i, s:o, s:f}", "scheme", scheme_names[scheme], "instances",
                  (json_int_t)result->instances, "max_segments", most_segments(result),
                  "by_segments", by_segments, "mean_hops", mean_hops(result));
    for (unsigned outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        json_object_set_new(row, outcome_names[outcome], json_integer(result->outcomes[outcome]));
    return row;
}

static void add_row(struct table *table, enum scheme scheme, const struct experiment *result)
{
    table_cell(table, "%s", scheme_names[scheme]);
    table_cell(table, "%s", count_text(result->instances).text);
    table_cell(table, "%s",
               share_text(result->outcomes[OUTCOME_DELIVERED], result->instances).text);
    table_cell(table, "%s", share_text(result->outcomes[OUTCOME_LOOPED], result->instances).text);
    table_cell(table, "%s", share_text(result->outcomes[OUTCOME_DROPPED], result->instances).text);
    table_cell(table, "%u", most_segments(result));
    table_cell(table, "%.2f", mean_hops(result));
}

int compare_hit_both(const struct args *args, struct topology *topology,
                     const struct verify_options *asked, const scheme_vec *named, struct error *err)
{
    if ((args_has(args, "failures") && asked->failures != 2) || asked->samples ||
        asked->kinds != 1 << RISK_LINK)
        return fail_input(err, "--hit-both counts every case of two failed links; it does not go "
                               "with other --failures, --fail-routers, --fail-srlgs or --samples");
    if (graph_require_plain(topology, "--hit-both", err))
        return -1;
    struct table table = {.align = "lrrrrrr"};
    json_t *rows = json_array();
    struct experiment result;
    int status = 0;

    table_cells(&table, "scheme|instances|delivered|looped|dropped|segments|mean hops");
    for (uint32_t i = 0; i < (named->count ?: ARRAY_SIZE(paper_schemes)); i++) {
        topology->settings.scheme = named->count ? named->at[i] : paper_schemes[i];
        status = experiment_run(topology, asked, &result, err);
        if (status)
            break;
        json_array_append_new(rows, row_json(topology->settings.scheme, &result));
        add_row(&table, topology->settings.scheme, &result);
    }
    cli_progress_end();
    if (!status && cli_wants_json(args))
        cli_print_json(json_pack("{s:O}", "schemes", rows));
    else if (!status)
        table_print(&table);
    table_free(&table);
    json_decref(rows);
    return status;
}
