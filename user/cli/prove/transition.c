#include "cli/prove/transition.h"

#include <string.h>

#include "cli/prove/proof.h"
#include "cli/table.h"
#include "topology/syntax/quantity.h"
#include "util/words.h"
#include "verify/transition.h"

const struct option_spec transition_options[] = {
    {"then", "NEW", .help = "prove the change to NEW, over every mixture of switched routers"},
    {"settle", "TIME", .help = "with --then: the daemons' --settle; 0 proves it without settling"},
    {"fail", "LINK", .help = "with --then: this link is dead all the while", .repeats = true},
    {0},
};

bool transition_is_asked(const struct args *args)
{
    return args_has(args, "then") || args_has(args, "settle") || args_has(args, "fail");
}

static json_t *example_json(const struct transition_stage *stage)
{
    json_t *hops = json_array();

    vec_each (hop, &stage->way)
        json_array_append_new(
            hops, json_pack("{s:s, s:s?, s:s?}", "router", hop->router, "link", hop->link, "tables",
                            hop->tables_matter ? tables_age_names[hop->tables] : NULL));
    return json_pack("{s:s, s:s, s:s, s:s, s:s, s:o}", "before", tables_age_names[stage->before],
                     "after", tables_age_names[stage->after], "from", stage->from, "to", stage->to,
                     "outcome", outcome_names[stage->outcome], "hops", hops);
}

/* The stage with the worst lost case, or NULL if none is lost. */
static const struct transition_stage *worst_stage(const struct transition *transition)
{
    const struct transition_stage *worst = NULL;

    for (unsigned i = 0; i < transition->stage_count; i++) {
        if (transition->stages[i].outcome > (worst ? worst->outcome : OUTCOME_DELIVERED))
            worst = &transition->stages[i];
    }
    return worst;
}

static json_t *transition_json(const struct transition *transition)
{
    const struct transition_stage *worst = worst_stage(transition);
    json_t *results = json_array();

    for (const struct transition_stage *stage = transition->stages;
         stage < transition->stages + transition->stage_count; stage++)
        json_array_append_new(results, json_pack("{s:s, s:s, s:I, s:I, s:I, s:I, s:I}", "before",
                                                 tables_age_names[stage->before], "after",
                                                 tables_age_names[stage->after], "cases",
                                                 stage->cases, "connected", stage->connected,
                                                 "delivered", stage->outcomes[OUTCOME_DELIVERED],
                                                 "looped", stage->outcomes[OUTCOME_LOOPED],
                                                 "dropped", stage->outcomes[OUTCOME_DROPPED]));
    return json_pack("{s:o, s:I, s:o?}", "results", results, "repairs_on_demand",
                     transition->on_demand, "counterexample", worst ? example_json(worst) : NULL);
}

static void print_counts(const struct transition *transition)
{
    struct table table = {.align = "lrrrrr"};

    table_cells(&table, "tables in the mixture|cases|connected|delivered|looped|dropped");
    for (const struct transition_stage *stage = transition->stages;
         stage < transition->stages + transition->stage_count; stage++) {
        table_cell(&table, "%s and %s", tables_age_names[stage->before],
                   tables_age_names[stage->after]);
        table_cell(&table, "%s", count_text(stage->cases).text);
        table_cell(&table, "%s", count_text(stage->connected).text);
        table_cell(&table, "%s", count_text(stage->outcomes[OUTCOME_DELIVERED]).text);
        table_cell(&table, "%s", count_text(stage->outcomes[OUTCOME_LOOPED]).text);
        table_cell(&table, "%s", count_text(stage->outcomes[OUTCOME_DROPPED]).text);
    }
    table_print(&table);
}

static void print_example(const struct transition_stage *stage)
{
    struct table table = {.align = "lll"};

    printf("%s connected case%s not delivered in some mixture of %s and %s tables.\n"
           "This packet from %s to %s %s:\n\n",
           count_text(stage->lost).text, stage->lost == 1 ? " is" : "s are",
           tables_age_names[stage->before], tables_age_names[stage->after], stage->from, stage->to,
           stage->outcome == OUTCOME_LOOPED ? "loops" : "is dropped");
    table_cells(&table, "router|tables|sends it over");
    vec_each (hop, &stage->way) {
        table_cell(&table, "%s", hop->router);
        table_cell(&table, "%s", hop->tables_matter ? tables_age_names[hop->tables] : "either");
        table_cell(&table, "%s", hop->link ?: "(dropped)");
    }
    table_print(&table);
}

static void print_text(const struct topology *old, const struct topology *next,
                       const struct transition *transition)
{
    const struct transition_stage *worst = worst_stage(transition);
    char *settings = proof_describe_settings(next);

    printf("%s; routers switch from %s to %s in any order\n\n", settings, old->file, next->file);
    free(settings);
    print_counts(transition);
    putchar('\n');
    if (transition->on_demand)
        printf("This counts on %s repair%s on demand, each of which loses its first packets.\n",
               count_text(transition->on_demand).text, plural(transition->on_demand));
    if (worst)
        print_example(worst);
    else
        puts("Every connected case is delivered in every mixture.");
    cli_print_gaps(next);
}

static int read_options(const struct args *args, struct transition_options *options,
                        struct error *err)
{
    static const char *const others[] = {"failures",   "fail-routers", "fail-srlgs", "fail-links",
                                         "fail-edges", "samples",      "seed"};
    const char *settle = args_value(args, "settle"), *fault;
    double time = 1;

    if (!args_has(args, "then"))
        return fail_input(err, "--%s needs --then", settle ? "settle" : "fail");
    for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
        if (args_has(args, others[i]))
            return fail_input(err, "--%s does not go with --then; name dead links with --fail",
                              others[i]);
    }
    if (settle && (fault = quantity_parse(settle, QUANTITY_TIME, &time)))
        return fail_input(err, "--settle: \"%s\" %s", settle, fault);
    if (!strcmp(args->operands.at[0], "-") && !strcmp(args_value(args, "then"), "-"))
        return fail_input(err, "only one of the two files can be standard input");
    *options = (struct transition_options){.settles = time > 0,
                                           .version = args_has(args, "ipv6") ? 6 : 4,
                                           .progress = cli_progress_start(false)};
    for (unsigned i = 0; i < args_count(args, "fail"); i++)
        vec_push(&options->failed, args_nth(args, "fail", i));
    return 0;
}

int transition_run(const struct args *args, struct error *err)
{
    struct transition_options options = {0};
    struct transition transition = {0};
    struct topology *old = read_options(args, &options, err) ? NULL : cli_load_topology(args, err);
    struct topology *next = old ? cli_load_file(args_value(args, "then"), args, err) : NULL;
    int status = -1;

    if (next && !transition_prove(old, next, &options, &transition, err)) {
        cli_progress_end();
        if (cli_wants_json(args))
            cli_print_json(transition_json(&transition));
        else
            print_text(old, next, &transition);
        status = worst_stage(&transition) ? STATUS_NO : STATUS_OK;
    }
    transition_free(&transition);
    topology_free(next);
    topology_free(old);
    vec_free(&options.failed);
    return status;
}
