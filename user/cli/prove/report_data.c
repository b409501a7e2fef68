#include "cli/prove/report.h"
#include "verify/advice/spots.h"
#include "verify/report/map.h"
#include "verify/report/worst.h"

#define LOST_SETS_SHOWN 5
#define CUT_OFF_NAMED 1000

static void add_drawing(json_t *value, const struct layout *layout, const struct trace *trace,
                        const bool *down)
{
    struct view view = map_trace_view(layout, trace, down);
    char *markup;
    size_t size;
    FILE *stream = open_memstream(&markup, &size);

    map_draw_trace(layout, trace, down, view.zoom, stream);
    fclose(stream);
    json_object_set_new(value, "drawing", json_string(markup));
    json_object_set_new(
        value, "view",
        json_pack("{s:f, s:f, s:f}", "x", view.centre.x, "y", view.centre.y, "zoom", view.zoom));
    free(markup);
}

json_t *report_risk_name(const struct risk *risk)
{
    static const char *const prefixes[RISK_KINDS] = {"", "router ", "group ", "edge "};

    return json_sprintf("%s%s", prefixes[risk->kind], risk->name);
}

static json_t *failures_json(const struct risks *risks, const struct risk_set *failed)
{
    json_t *names = json_array();

    for (unsigned i = 0; i < failed->count; i++)
        json_array_append_new(names, report_risk_name(&risks->all.at[failed->at[i]]));
    return names;
}

static json_t *worst_json(const struct args *args, const struct proof *proof,
                          const struct layout *layout, const struct failure_case *shown,
                          const char *kind)
{
    const struct topology *topology = proof->network->topology;
    json_t *value = proof_case_json(args, proof, shown);
    json_t *command = json_object_get(value, "command");
    struct outage outage;
    struct trace trace;

    outage_init(&outage, proof->risks);
    outage_set(&outage, &shown->failed);
    worst_trace(proof, shown, outage.down, shown == &proof->result.longest, &trace);
    if (command && shown->outcome == OUTCOME_DELIVERED && trace.flow < TRACE_FIRST_FLOW)
        json_object_set_new(value, "command",
                            json_sprintf("%s --flow %u", json_string_value(command), trace.flow));
    json_object_set_new(value, "kind", json_string(kind));
    json_object_set_new(value, "failures", failures_json(proof->risks, &shown->failed));
    json_object_set_new(value, "summary", json_string(trace_summary(topology, &trace)));
    json_object_set_new(value, "trace", trace_json(topology, &trace));
    if (layout)
        add_drawing(value, layout, &trace, outage.down);
    trace_free(&trace);
    outage_free(&outage);
    return value;
}

json_t *report_scheme(const struct args *args, const struct proof *proof,
                      const struct layout *layout)
{
    const struct verification *result = &proof->result;
    json_t *value = proof_json(args, proof), *worst = json_array();
    bad_set_vec sets = worst_sets(proof, LOST_SETS_SHOWN);

    vec_each (set, &sets) {
        json_t *shown = worst_json(args, proof, layout, &set->example, "lost");

        json_object_set_new(shown, "lost", json_integer(set->lost));
        json_array_append_new(worst, shown);
    }
    vec_free(&sets);
    if (proof->shared.counterexample.found)
        json_array_append_new(
            worst, worst_json(args, proof, layout, &proof->shared.counterexample, "prefix"));
    if (result->deepest.found)
        json_array_append_new(worst, worst_json(args, proof, layout, &result->deepest, "deepest"));
    if (result->longest.found && result->total.max_stretch > 1)
        json_array_append_new(worst, worst_json(args, proof, layout, &result->longest, "longest"));
    json_object_set_new(value, "worst", worst);
    return value;
}

static void add_places(const struct topology *topology, const struct weak_places *places,
                       json_t *data)
{
    json_t *links = json_array(), *routers = json_array();

    vec_each (weak, &places->links) {
        const char *partner = weak->partner == NONE ? NULL : topology->links.at[weak->partner].name;

        json_array_append_new(links, json_pack("{s:s, s:i, s:s?, s:o?, s:I}", "link",
                                               topology->links.at[weak->link].name, "position",
                                               weak->link, "with", partner, "with_position",
                                               partner ? json_integer(weak->partner) : NULL,
                                               "pairs", (json_int_t)weak->pairs));
    }
    vec_each (cut, &places->routers)
        json_array_append_new(routers, json_pack("{s:s, s:i, s:I}", "router",
                                                 topology->routers.at[cut->router].name, "position",
                                                 cut->router, "pairs", (json_int_t)cut->pairs));
    json_object_set_new(data, "weak_links", links);
    json_object_set_new(data, "cut_routers", routers);
}

static json_t *spot_json(const struct topology *topology, const struct weak_spot *spot)
{
    json_t *names = json_array(), *positions = json_array(), *cut_off = json_array();

    if (spot->router != NONE) {
        json_array_append_new(names, json_string(topology->routers.at[spot->router].name));
        json_array_append_new(positions, json_integer(spot->router));
    }
    for (unsigned i = 0; i < 2 && spot->links[i] != NONE; i++) {
        json_array_append_new(names, json_string(spot_cable_name(topology, spot->links[i])));
        json_array_append_new(positions, json_integer(spot->links[i]));
    }
    for (uint32_t i = 0; i < spot->cut_off.count && i < CUT_OFF_NAMED; i++)
        json_array_append_new(cut_off,
                              json_string(topology->routers.at[spot->cut_off.at[i].router].name));
    return json_pack("{s:s, s:o, s:o, s:I, s:i, s:o}", "kind", spot_kind(spot), "names", names,
                     "positions", positions, "pairs", (json_int_t)spot->pairs, "cut_off_count",
                     spot->cut_off.count, "cut_off", cut_off);
}

char *report_weak_spots(const struct graph *graph, json_t *data)
{
    struct weak_places places = weak_places_find(graph, true);
    spot_vec spots = spots_list(graph, &places);
    json_t *list = json_array();
    char *csv;
    size_t size;
    FILE *stream = open_memstream(&csv, &size);

    add_places(graph->topology, &places, data);
    vec_each (spot, &spots)
        json_array_append_new(list, spot_json(graph->topology, spot));
    json_object_set_new(data, "weak_spots", list);
    spots_write_csv(graph->topology, &spots, stream);
    fclose(stream);
    spots_free(&spots);
    weak_places_free(&places);
    return csv;
}
