#include <sys/param.h>

#include "cli/prove/proof.h"
#include "cli/prove/transition.h"
#include "cli/table.h"
#include "guard_layout.h"
#include "protect/ti/dead_router.h"
#include "util/words.h"
#include "verify/edges.h"

static void add_count(struct table *table, const struct verification *result, uint64_t count,
                      uint64_t cases)
{
    struct interval interval = sample_confidence_interval(count, cases);

    if (result->options.samples && cases)
        table_cell(table, "%s (%.3f-%.3f)", share_text(count, cases).text, 100 * interval.low,
                   100 * interval.high);
    else
        table_cell(table, "%s", count_text(count).text);
}

static void print_counts(const struct verification *result)
{
    struct table table = {.align = "rrrrrrr"};

    table_cells(&table, result->options.samples ? "failures|samples" : "failures|cases");
    table_cells(&table, "connected|delivered|looped|dropped|delivered of connected");
    for (unsigned failures = 0; failures <= result->options.failures; failures++) {
        const struct tally *tally = &result->tallies[failures];

        table_cell(&table, "%u", failures);
        table_cell(&table, "%s", count_text(tally->cases).text);
        add_count(&table, result, tally->connected, tally->cases);
        add_count(&table, result, tally->outcomes[OUTCOME_DELIVERED], tally->cases);
        add_count(&table, result, tally->outcomes[OUTCOME_LOOPED], tally->cases);
        add_count(&table, result, tally->outcomes[OUTCOME_DROPPED], tally->cases);
        table_cell(&table, "%s",
                   share_text(tally->outcomes[OUTCOME_DELIVERED], tally->connected).text);
    }
    table_print(&table);
    if (result->options.samples)
        printf("Estimated with seed %u; 95%% confidence intervals in brackets.\n",
               result->options.seed);
}

static void print_causes(const struct proof *proof, const struct failure_case *lost)
{
    const struct topology *topology = proof->network->topology;
    const struct settings *settings = &topology->settings;
    const struct risk_set *failed = &lost->failed;
    unsigned stock = 0, links = 0;

    vec_each (router, &topology->routers)
        stock += !router_runs_sidestep(router);
    for (unsigned i = 0; i < failed->count; i++) {
        vec_each (link, &proof->risks->all.at[failed->at[i]].links)
            links += *link < topology->links.count && link_can_fail(&topology->links.at[*link]);
    }
    bool is_dead_router = failed->count == 1 &&
                          proof->risks->all.at[failed->at[0]].kind == RISK_ROUTER &&
                          dead_router_is_covered(proof->network->compiler);

    if (settings->scheme == SCHEME_TI_MFA && settings->depth < links && !is_dead_router)
        printf("The tables are prepared for %u failed link%s; see --depth%s.\n", settings->depth,
               plural(settings->depth), links > failed->count ? " and --protect" : "");
    if (stock)
        printf("Stock routers repair nothing, and this network has %u.\n", stock);
    if (topology->routers.at[lost->from].no_transit)
        puts("A packet that has left a router without transit cannot turn back through it.");
}

static void print_verdict(const struct args *args, const struct proof *proof)
{
    const struct verification *result =
        proof->result.counterexample.found ? &proof->result : &proof->shared;
    struct stack_depth depth = proof->result.total.depth;
    const struct tally *total = &result->total;
    const struct failure_case *counterexample = &result->counterexample;
    uint64_t lost = total->connected - total->outcomes[OUTCOME_DELIVERED];

    depth.bytes = MAX(depth.bytes, proof->shared.total.depth.bytes);
    printf("\nDelivered packets carry at most %u extra segment%s and grow by at most %u bytes.\n",
           depth.segments, plural(depth.segments),
           depth.bytes + (proof->network->guards ? GUARD_WRAPPER_BYTES : 0));
    if (!counterexample->found) {
        puts(result->options.samples ? "Every connected sample is delivered."
                                     : "Every connected case is delivered.");
        return;
    }
    print_causes(proof, counterexample);

    char *command = proof_trace_command(args, proof, counterexample);
    printf("%s connected %s%s not delivered. This one %s:\n\n  %s\n", count_text(lost).text,
           result->options.samples ? "sample" : "case", lost == 1 ? " is" : "s are",
           counterexample->outcome == OUTCOME_LOOPED ? "loops" : "is dropped", command);
    free(command);
}

static void print_upstreams(const struct proof *proof, const struct upstream_proof *upstreams)
{
    const struct topology *topology = proof->network->topology;
    const struct failure_case *lost = &upstreams->result.counterexample;

    printf("\nFrom every router to each of %u upstream%s, in %u group%s:\n\n", upstreams->upstreams,
           plural(upstreams->upstreams), upstreams->groups, plural(upstreams->groups));
    print_counts(&upstreams->result);
    if (!lost->found) {
        puts("\nWhatever can reach an upstream of its group leaves by one.");
        return;
    }
    char *name = edge_name(topology, lost->to, upstreams->edge);

    printf("\nA packet from %s for %s %s, although it could reach an upstream of that group",
           topology->routers.at[lost->from].name, name,
           lost->outcome == OUTCOME_LOOPED ? "loops" : "is dropped");
    for (unsigned i = 0; i < lost->failed.count; i++)
        printf("%s %s",
               i ? "," : ". What has failed:", proof->risks->all.at[lost->failed.at[i]].name);
    puts(".");
    free(name);
}

static void print_text(const struct args *args, const struct proof *proof,
                       const struct upstream_proof *upstreams)
{
    char *settings = proof_describe_settings(proof->network->topology);

    printf("%s; any of %u %s may fail\n\n", settings, proof->risks->all.count,
           proof_describe_kinds(proof->result.options.kinds));
    free(settings);
    print_counts(&proof->result);
    if (proof->groups.count) {
        uint64_t prefixes = proof_shared_prefixes(proof);

        printf("\nFrom every router to %s prefix%s with several exits, in %s group%s:\n\n",
               count_text(prefixes).text, prefixes == 1 ? "" : "es",
               count_text(proof->groups.count).text, plural(proof->groups.count));
        print_counts(&proof->shared);
    } else if (proof->result.options.kinds & 1 << RISK_EDGE && !upstreams->upstreams) {
        puts("\nNo prefix has several exits, so nothing protects against the loss of an edge.");
    }
    print_verdict(args, proof);
    if (upstreams->upstreams)
        print_upstreams(proof, upstreams);
    cli_print_gaps(proof->network->topology);
}

static int count_failures(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);
    struct verify_options asked;
    struct proof proof = {0};
    struct upstream_proof upstreams;
    int status = -1;

    if (topology && !proof_read_options(args, topology, &asked, err) &&
        !proof_run(topology, &asked, &proof, err) && !upstream_proof_run(&proof, &upstreams, err)) {
        cli_progress_end();
        if (cli_wants_json(args)) {
            json_t *whole = proof_json(args, &proof);

            if (upstreams.upstreams)
                json_object_set_new(whole, "upstreams",
                                    upstream_proof_json(args, &proof, &upstreams));
            cli_print_json(whole);
        } else {
            print_text(args, &proof, &upstreams);
        }
        status =
            proof_has_loss(&proof) || upstreams.result.counterexample.found ? STATUS_NO : STATUS_OK;
    }
    proof_free(&proof);
    topology_free(topology);
    return status;
}

static int run(const struct args *args, struct error *err)
{
    if (transition_is_asked(args) && args_has(args, "guard"))
        return fail_input(
            err, "a guard leaves changes to the routing daemon, so --then cannot go with --guard");
    return transition_is_asked(args) ? transition_run(args, err) : count_failures(args, err);
}

static const struct option_spec options[] = {
    {.include = proof_options},
    {.include = transition_options},
    {0},
};

const struct command verify_command = {
    .name = "verify",
    .group = GROUP_PROVE,
    .usage = "TOPO --failures K",
    .summary = "Count what the tables deliver under every set of failures",
    .description =
        "A case is a pair of routers with a set of failures. It is delivered only if every\n"
        "equal-cost choice delivers. Shared prefixes and upstreams are counted apart.\n"
        "Exits with 1 if a connected case is not delivered. "
        "K is the depth unless it is given.\n"
        "With --then it proves a change instead: that no packet loops or is dropped while\n"
        "the routers switch from TOPO to NEW in any order.",
    .example = "sidestep verify topo/europe.yaml --failures 2",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
