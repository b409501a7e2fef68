#include "cli/plan/disjoint_print.h"

#include "cli/table.h"
#include "topology/syntax/quantity.h"
#include "topology/syntax/text.h"

/* NAN without a route, or without delays. */
static double delay_of(const struct planning *planning, const struct sr_path *path)
{
    double delay = sr_path_delay_us(planning->graph, path);

    return delay >= 0 && route_links_with_delay(planning->topology) ? delay : NAN;
}

static double shortest_delay_of(const struct planning *planning, struct flow flow)
{
    struct sr_path direct = sr_path_direct(flow);

    return delay_of(planning, &direct);
}

static void add_delay(struct table *table, double delay)
{
    table_cell(table, "%s", isnan(delay) ? "-" : quantity_text(delay, QUANTITY_TIME).text);
}

static void add_segments(struct table *table, const struct planning *planning,
                         const struct sr_path *path)
{
    char_vec text = {0};

    for (uint32_t at = 0; at < path->count; at++)
        text_append_item(&text, " > ", planning_router(planning, path->routers[at]));
    table_cell(table, "%s", text.at);
    vec_free(&text);
}

static void print_paths(const struct planning *planning, const struct sr_path paths[2])
{
    struct table table = {.align = "lrr"};
    uint32_t known = route_links_with_delay(planning->topology),
             links = planning->topology->links.count;

    table_cells(&table, "Segments|Delay|On shortest paths");
    for (unsigned at = 0; at < 2; at++) {
        add_segments(&table, planning, &paths[at]);
        add_delay(&table, delay_of(planning, &paths[at]));
        add_delay(&table, shortest_delay_of(planning, sr_path_flow(&paths[at])));
    }
    table_print(&table);
    if (!known)
        puts("No link has a delay, so metrics stand in for delays.");
    else if (known < links)
        printf("A delay is missing on %u of %u links, and counts as 0.\n", links - known, links);
}

/* UNAVOIDABLE: it holds for any paths. The caller frees the words. */
static char *conflict_words(const struct planning *planning, const struct flow flows[2],
                            const struct conflict *conflict, bool unavoidable)
{
    const struct failure *failure = conflict->failure;
    char *name = failure ? failure_describe(failure, planning->topology) : NULL, *words;
    char *when = name ? xasprintf("without %s", name) : xstrdup("with nothing failed");
    struct flow cut = flows[!conflict->cut[0]];

    if (conflict->kind == CONFLICT_CUT)
        words = xasprintf("%s%s, %s cannot reach %s", when,
                          failure && failure->kind == FAILURE_LINK ? ", a bridge" : "",
                          planning_router(planning, cut.from), planning_router(planning, cut.to));
    else
        words = xasprintf("%s, both flows %scross link %s%s", when, unavoidable ? "must " : "",
                          planning_link(planning, conflict->link),
                          unavoidable && !failure ? ", a bridge" : "");
    free(name);
    free(when);
    return words;
}

/* Why there is no pair. The caller frees the words. */
static char *reason_words(const struct planning *planning, const struct pair_request *request)
{
    const struct disjoint_result *result = &request->result;

    if (result->obstacle.kind)
        return conflict_words(planning, request->flows, &result->obstacle, true);
    if (!result->complete)
        return xstrdup("the search was stopped early");
    if (result->proved)
        return xasprintf("every pair with up to %u detour%s a path shares a link, at once or after "
                         "a failure; more detours may help",
                         request->detours, plural(request->detours));

    char *example = result->near_miss.kind
                        ? conflict_words(planning, request->flows, &result->near_miss, false)
                        : NULL;
    char *words = xasprintf(
        "none with up to %u detour%s a path passes the test for failures of several links, which "
        "is stricter than need be, so one may still exist%s%s",
        request->detours, plural(request->detours),
        example ? "; the best pair that ignores those failures breaks: " : "", example ?: "");

    free(example);
    return words;
}

static void print_disjoint(const struct planning *planning)
{
    uint32_t count = planning->failures.list.count;

    printf("Disjoint with nothing failed and after each of %u failure%s.\n", count, plural(count));
}

static void print_none(const struct planning *planning, const struct pair_request *request)
{
    const struct flow *flows = request->flows;
    char *reason = reason_words(planning, request);

    printf("No disjoint pair %s for %s > %s and %s > %s: %s.\n",
           request->result.proved ? "exists" : "was found",
           planning_router(planning, flows[0].from), planning_router(planning, flows[0].to),
           planning_router(planning, flows[1].from), planning_router(planning, flows[1].to),
           reason);
    free(reason);
}

void disjoint_print(const struct planning *planning, const struct pair_request *request)
{
    const struct disjoint_result *result = &request->result;

    if (!result->found) {
        print_none(planning, request);
        return;
    }
    print_paths(planning, result->paths);
    print_disjoint(planning);
    if (result->proved)
        printf("No pair with up to %u detour%s a path is faster.\n", request->detours,
               plural(request->detours));
    else if (result->bound_us)
        printf("%s faster pair may exist, but none under %s.\n",
               result->complete ? "A" : "Stopped early: a",
               quantity_text(result->bound_us, QUANTITY_TIME).text);
    else
        printf("%s faster pair may exist.\n", result->complete ? "A" : "Stopped early: a");
}

static json_t *path_json(const struct planning *planning, const struct sr_path *path)
{
    json_t *routers = json_array();

    for (uint32_t at = 0; at < path->count; at++)
        json_array_append_new(routers, json_string(planning_router(planning, path->routers[at])));
    return routers;
}

/* PATHS may be NULL. */
static json_t *pair_json(const struct planning *planning, const struct flow flows[2],
                         const struct sr_path *paths)
{
    json_t *list = json_array();
    double worst = NAN;

    for (unsigned at = 0; at < 2; at++) {
        double delay = paths ? delay_of(planning, &paths[at]) : NAN;

        worst = fmax(worst, delay);
        json_array_append_new(
            list,
            json_pack("{s:s, s:s, s:o, s:o}", "from", planning_router(planning, flows[at].from),
                      "to", planning_router(planning, flows[at].to), "delay_us",
                      planning_real_or_null(delay), "shortest_path_delay_us",
                      planning_real_or_null(shortest_delay_of(planning, flows[at]))));
    }
    return json_pack(
        "{s:o?, s:o, s:o}", "paths",
        paths ? json_pack("[o, o]", path_json(planning, &paths[0]), path_json(planning, &paths[1]))
              : NULL,
        "delay_us", planning_real_or_null(worst), "flows", list);
}

json_t *disjoint_json(const struct planning *planning, const struct pair_request *request)
{
    const struct disjoint_result *result = &request->result;
    json_t *object = pair_json(planning, request->flows, result->found ? result->paths : NULL);
    char *reason = result->found ? NULL : reason_words(planning, request);
    double bound =
        result->proved ? json_real_value(json_object_get(object, "delay_us")) : result->bound_us;

    json_object_update_new(
        object, json_pack("{s:i, s:b, s:b, s:o, s:s?}", "detours", request->detours, "proved",
                          result->proved, "complete", result->complete, "bound_us",
                          planning_real_or_null(bound ?: NAN), "reason", reason));
    free(reason);
    return object;
}

void pair_check_print(const struct planning *planning, const struct sr_path paths[2],
                      const struct pair_check *check, bool all)
{
    const struct flow flows[2] = {sr_path_flow(&paths[0]), sr_path_flow(&paths[1])};
    uint32_t count = check->conflicts.count;

    print_paths(planning, paths);
    for (uint32_t at = 0; at < planning_shown(count, all); at++) {
        char *words = conflict_words(planning, flows, &check->conflicts.at[at], false);

        printf("Not disjoint: %s.\n", words);
        free(words);
    }
    planning_print_rest(count, all);
    if (!check->complete)
        puts("Stopped before every failure was checked.");
    else if (!count)
        print_disjoint(planning);
    vec_each (risk, &check->common_risks) {
        char *name = failure_describe(*risk, planning->topology);

        printf("Losing %s interrupts both flows at once.\n", name);
        free(name);
    }
}

json_t *pair_check_json(const struct planning *planning, const struct sr_path paths[2],
                        const struct pair_check *check)
{
    const struct flow flows[2] = {sr_path_flow(&paths[0]), sr_path_flow(&paths[1])};
    json_t *object = pair_json(planning, flows, paths);
    json_t *conflicts = json_array(), *risks = json_array();

    vec_each (conflict, &check->conflicts) {
        char *words = conflict_words(planning, flows, conflict, false);
        json_t *entry = json_pack(
            "{s:s, s:s?}", "reason", words, "shared_link",
            conflict->kind == CONFLICT_SHARED ? planning_link(planning, conflict->link) : NULL);

        planning_add_failure(entry, planning, conflict->failure);
        json_array_append_new(conflicts, entry);
        free(words);
    }
    vec_each (risk, &check->common_risks) {
        json_t *entry = json_object();

        planning_add_failure(entry, planning, *risk);
        json_array_append_new(risks, entry);
    }
    json_object_update_new(object, json_pack("{s:b, s:b, s:o, s:o}", "disjoint",
                                             check->complete && !check->conflicts.count, "complete",
                                             check->complete, "conflicts", conflicts,
                                             "common_risks", risks));
    return object;
}
