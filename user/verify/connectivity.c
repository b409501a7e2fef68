#include "verify/connectivity.h"

#include "graph/reach.h"
#include "util/parallel.h"
#include "verify/exit_reach.h"

struct count {
    const struct graph *graph;
    const struct risks *risks;
    const group_vec *groups;
    unsigned failures;
    struct progress *progress;
    _Atomic uint64_t connected;
};

static bool is_single_link(const struct risk *risk)
{
    return risk->kind == RISK_LINK || risk->links.count == 1;
}

static uint64_t count_now(const struct count *count, const bool *down)
{
    if (!count->groups)
        return graph_connected_pairs(count->graph, down, NULL, NULL);
    struct exit_reach reach;
    uint64_t sum = 0;

    exit_reach_init(&reach, count->graph, down);
    vec_each (group, count->groups)
        sum += exit_reach_ask(&reach, group->exits);
    exit_reach_free(&reach);
    return sum;
}

/* One search settles every last risk that is a single link. For groups it tells only which links
 * part no two routers, and so no router from an exit. */
static uint64_t sum_over_last(const struct count *count, struct outage *outage, uint32_t first)
{
    uint64_t *lost = xcalloc(count->risks->link_count, sizeof *lost);
    uint64_t connected = graph_connected_pairs(count->graph, outage->down, lost, NULL), sum = 0;

    if (count->groups)
        connected = count_now(count, outage->down);
    for (uint32_t position = first; position < count->risks->all.count; position++) {
        const struct risk *risk = &count->risks->all.at[position];

        if (is_single_link(risk) &&
            !(count->groups && (lost[risk->links.at[0]] || risk->kind == RISK_EDGE))) {
            sum += connected - lost[risk->links.at[0]];
            continue;
        }
        outage_add(outage, position);
        sum += count_now(count, outage->down);
        outage_undo(outage);
    }
    free(lost);
    return sum;
}

/* Over the ways to complete the outage with risks from FIRST on. */
static uint64_t sum_from(const struct count *count, struct outage *outage, uint32_t first)
{
    unsigned missing = count->failures - outage->failed.count;
    uint64_t sum = 0;

    if (missing < 2)
        return missing ? sum_over_last(count, outage, first) : count_now(count, outage->down);
    for (uint32_t risk = first; risk + missing <= count->risks->all.count; risk++) {
        outage_add(outage, risk);
        sum += sum_from(count, outage, risk + 1);
        outage_undo(outage);
    }
    return sum;
}

static void sum_with_lowest(void *context, uint32_t risk, unsigned worker)
{
    struct count *count = context;
    struct outage outage;

    (void)worker;
    progress_report(count->progress, "counting connected cases",
                    (double)risk / count->risks->all.count);
    outage_init(&outage, count->risks);
    outage_add(&outage, risk);
    count->connected += sum_from(count, &outage, risk + 1);
    outage_free(&outage);
}

uint64_t connectivity_count(const struct graph *graph, const struct risks *risks,
                            const group_vec *groups, unsigned failures, struct progress *progress)
{
    struct count count = {graph, risks, groups, failures, progress, 0};
    struct outage intact;

    if (failures >= 2) {
        parallel_for(risks->all.count, sum_with_lowest, &count);
        return count.connected;
    }
    outage_init(&intact, risks);
    uint64_t connected = sum_from(&count, &intact, 0);
    outage_free(&intact);
    return connected;
}

/* Each is asked about as the one exit of a prefix, which it always reaches itself. */
uint64_t connectivity_count_toward(const struct graph *graph, const struct risks *risks,
                                   const u32_vec *routers, unsigned failures)
{
    struct prefix_exit *exits = xcalloc(routers->count, sizeof *exits);
    struct exit_set *sets = xcalloc(routers->count, sizeof *sets);
    group_vec groups = {0};

    for (uint32_t i = 0; i < routers->count; i++) {
        exits[i].router = routers->at[i];
        sets[i] = (struct exit_set){.exits = {&exits[i], 1, 1}};
        vec_push(&groups, (struct prefix_group){.exits = &sets[i]});
    }
    uint64_t connected = connectivity_count(graph, risks, &groups, failures, NULL);

    vec_free(&groups);
    free(sets);
    free(exits);
    return connected - routers->count * risks_binomial(risks->all.count, failures);
}

double connectivity_work(const struct graph *graph, const struct risks *risks, unsigned failures)
{
    bool single_links = failures > 0;

    vec_each (risk, &risks->all)
        single_links &= is_single_link(risk);
    return (double)risks_binomial(risks->all.count, failures - single_links) *
           graph_connected_work(graph, single_links);
}
