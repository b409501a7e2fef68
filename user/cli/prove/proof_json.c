/* Proofs and traces as JSON. */
#include <math.h>

#include "cli/prove/proof.h"
#include "verify/edges.h"

json_t *proof_case_json(const struct args *args, const struct proof *proof,
                        const struct failure_case *shown)
{
    const struct topology *topology = proof->network->topology;
    json_t *failed[RISK_KINDS] = {json_array(), json_array(), json_array(), json_array()};
    struct address_text address = address_text(&shown->address);
    bool *listed = xcalloc(topology->links.count, sizeof *listed);
    char *command = proof_trace_command(args, proof, shown);

    for (unsigned i = 0; i < shown->failed.count; i++) {
        const struct risk *risk = &proof->risks->all.at[shown->failed.at[i]];

        if (risk->kind != RISK_LINK)
            json_array_append_new(failed[risk->kind], json_string(risk->name));
        if (risk->kind == RISK_EDGE)
            continue;
        vec_each (link, &risk->links) {
            if (!listed[*link] && link_can_fail(&topology->links.at[*link]))
                json_array_append_new(failed[RISK_LINK],
                                      json_string(topology->links.at[*link].name));
            listed[*link] = true;
        }
    }
    json_t *value = json_pack(
        "{s:s, s:s, s:o, s:o, s:o, s:o, s:s, s:o?}", "from", topology->routers.at[shown->from].name,
        "to", shown->to == NONE ? address.text : topology->routers.at[shown->to].name, "failed",
        failed[RISK_LINK], "failed_routers", failed[RISK_ROUTER], "failed_srlgs", failed[RISK_SRLG],
        "failed_edges", failed[RISK_EDGE], "outcome", outcome_names[shown->outcome], "command",
        json_string(command));
    free(command);
    free(listed);
    return value;
}

static json_t *interval_json(uint64_t hits, uint64_t trials)
{
    struct interval interval = sample_confidence_interval(hits, trials);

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

static json_t *tables_json(const struct network *network)
{
    struct table_sizes sizes = network_table_sizes(network);

    return json_pack("{s:I, s:I, s:I, s:I, s:b}", "entries", (json_int_t)sizes.entries, "bytes",
                     (json_int_t)sizes.bytes, "max_entries", (json_int_t)sizes.max_entries,
                     "max_bytes", (json_int_t)sizes.max_bytes, "estimated", network->is_sliced);
}

static json_t *rows_json(const struct verification *result)
{
    json_t *rows = json_array();

    for (unsigned failures = 0; failures <= result->options.failures; failures++)
        json_array_append_new(rows, tally_json(result, failures));
    return rows;
}

static json_t *shared_json(const struct args *args, const struct proof *proof)
{
    const struct verification *result = &proof->shared;

    if (!proof->groups.count)
        return json_null();
    return json_pack(
        "{s:I, s:I, s:o, s:i, s:i, s:o?}", "prefixes", (json_int_t)proof_shared_prefixes(proof),
        "groups", (json_int_t)proof->groups.count, "results", rows_json(result), "max_stack",
        result->total.depth.entries, "max_overhead", result->total.depth.bytes, "counterexample",
        result->counterexample.found ? proof_case_json(args, proof, &result->counterexample)
                                     : NULL);
}

json_t *proof_json(const struct args *args, const struct proof *proof)
{
    const struct topology *topology = proof->network->topology;
    const struct verification *result = &proof->result;
    const struct stack_depth *depth = &result->total.depth;
    const struct failure_case *counterexample =
        result->counterexample.found ? &result->counterexample : &proof->shared.counterexample;

    return json_pack("{s:s, s:s, s:b, s:o, s:o, s:i, s:i, s:i, s:o, s:o, s:o, s:s*, s:o?}",
                     "scheme", scheme_names[topology->settings.scheme], "encap",
                     encap_names[topology->settings.encap], "exact", !result->options.samples,
                     "results", rows_json(result), "shared_prefixes", shared_json(args, proof),
                     "max_segments", depth->segments, "max_stack", depth->entries, "max_overhead",
                     depth->bytes, "stretch", stretch_json(&result->total), "tables",
                     tables_json(proof->network), "warnings", cli_warnings_json(topology), "covers",
                     topology->document.scope, "counterexample",
                     counterexample->found ? proof_case_json(args, proof, counterexample) : NULL);
}

json_t *upstream_proof_json(const struct args *args, const struct proof *proof,
                            const struct upstream_proof *upstreams)
{
    const struct failure_case *lost = &upstreams->result.counterexample;
    json_t *shown = lost->found ? proof_case_json(args, proof, lost) : NULL;

    if (shown) {
        char *name = edge_name(proof->network->topology, lost->to, upstreams->edge);

        json_object_del(shown, "command");
        json_object_set_new(shown, "upstream", json_string(name));
        free(name);
    }
    return json_pack("{s:i, s:i, s:o, s:o?}", "upstreams", upstreams->upstreams, "groups",
                     upstreams->groups, "results", rows_json(&upstreams->result), "counterexample",
                     shown);
}

static json_t *hex_json(const struct frame *frame)
{
    char text[2 * PROBE_MAX_FRAME + 1] = "";

    for (size_t i = 0; i < frame->length; i++)
        snprintf(text + 2 * i, 3, "%02x", frame->data[i]);
    return json_string(text);
}

static json_t *hop_json(const struct topology *topology, struct trace *trace,
                        const struct trace_hop *hop)
{
    json_t *stack = json_array(), *meanings = json_array(), *carried = json_array();
    entry_vec entries = trace_read_stack(topology, trace, hop);

    vec_each (entry, &entries) {
        if (entry->failed_link != NONE)
            json_array_append_new(carried,
                                  json_string(topology->links.at[entry->failed_link].name));
        if (entry->kind == ENTRY_CARRIED)
            continue;
        json_array_append_new(stack, entry->kind == ENTRY_SID
                                         ? json_string(address_text(&entry->sid).text)
                                         : json_integer(entry->label));
        json_array_append_new(meanings, json_string(entry->meaning));
    }
    vec_free(&entries);
    return json_pack("{s:s, s:s, s:s, s:o, s:o, s:o, s:b, s:o}", "router",
                     topology->routers.at[arc_near(topology, hop->arc)->router].name, "link",
                     arc_local_link(topology, hop->arc)->name, "next",
                     topology->routers.at[arc_far(topology, hop->arc)->router].name, "stack", stack,
                     "meanings", meanings, "carried", carried, "repaired", hop->repaired, "frame",
                     hex_json(&hop->frame));
}

json_t *trace_json(const struct topology *topology, struct trace *trace)
{
    json_t *hops = json_array();

    vec_each (hop, &trace->hops)
        json_array_append_new(hops, hop_json(topology, trace, hop));
    return json_pack("{s:s, s:s, s:s?, s:s, s:o?, s:I, s:o, s:b}", "outcome",
                     outcome_names[trace->outcome], "at", topology->routers.at[trace->end].name,
                     "reason", trace->reason.name, "address",
                     address_text(&trace->destination.address).text, "flow",
                     trace->flow ? json_integer(trace->flow) : NULL, "metric",
                     (json_int_t)trace->cost, "hops", hops, "outside", trace->is_outside);
}
