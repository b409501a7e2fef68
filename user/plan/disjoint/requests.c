#include "plan/disjoint/requests.h"

#include <stdatomic.h>

#include "topology/syntax/csv.h"
#include "topology/syntax/quantity.h"
#include "util/parallel.h"

int request_set_flow(struct pair_request *request, unsigned flow, const struct topology *topology,
                     const char *from, const char *to, const char *prefix, struct error *err)
{
    struct flow *ends = &request->flows[flow];

    if ((ends->from = topology_find_router(topology, from, err)) == NONE ||
        (ends->to = topology_find_router(topology, to, err)) == NONE)
        return -1;
    if (ends->from == ends->to)
        return fail_input(err, "a flow starts and ends at \"%s\"; name two routers", from);
    if (prefix && !prefix_parse(prefix, &request->prefixes[flow]))
        return fail_input(err, "\"%s\" is not a prefix, such as 203.0.113.0/24", prefix);

    struct prefix network = prefix_network(&request->prefixes[flow]);

    if (prefix_compare(&network, &request->prefixes[flow]))
        return fail_input(err, "prefix %s has host bits set; did you mean %s?", prefix,
                          prefix_text(&network).text);
    if (flow && prefix && !prefix_compare(&network, &request->prefixes[0]) &&
        ends->from == request->flows[0].from && ends->to != request->flows[0].to)
        return fail_input(err, "\"%s\" cannot steer %s to two routers", from, prefix);
    return 0;
}

struct reader {
    request_vec *requests;
    const struct topology *topology;
    unsigned detours;
};

static int read_row(void *context, const struct csv_row *row, struct error *err)
{
    const struct reader *reader = context;
    struct pair_request request = {.line = row->line};
    const char *const *cells = row->cells;
    double detours = reader->detours;

    for (unsigned at = 0; at < 2; at++) {
        if (request_set_flow(&request, at, reader->topology, cells[2 * at], cells[2 * at + 1],
                             cells[4 + at], err))
            return -1;
    }
    if (cells[6] && (quantity_parse(cells[6], QUANTITY_NUMBER, &detours) || detours < 0 ||
                     detours > DISJOINT_MAX_DETOURS || detours != floor(detours)))
        return fail_input(err, "detours is a whole number from 0 to %d, not \"%s\"",
                          DISJOINT_MAX_DETOURS, cells[6]);
    request.detours = (unsigned)detours;
    vec_push(reader->requests, request);
    return 0;
}

int requests_load(request_vec *requests, const struct topology *topology, const char *path,
                  unsigned detours, struct error *err)
{
    static const char *const columns[] = {"from1",   "to1",     "from2",   "to2",
                                          "prefix1", "prefix2", "detours", NULL};
    struct reader reader = {requests, topology, detours};
    const char *file = text_file_name(path);
    char *text = text_load(path, err);
    int result = text ? csv_read_table(file, text, columns, 4, read_row, &reader, err) : -1;

    free(text);
    return result || requests->count ? result : fail_at(err, file, 0, "it lists no request");
}

/* Shows how many requests are done in place of how far each search is. */
struct batch {
    struct progress progress;
    const struct budget *budget;
    const struct disjoint_problem *problem;
    struct subgraphs *subgraphs;
    bool first_pass;
    request_vec *requests;
    atomic_uint done;
};

static bool report_batch(struct progress *self, const char *doing, double fraction)
{
    const struct batch *batch = (struct batch *)self;

    if (batch->requests->count > 1)
        fraction = (double)batch->done / batch->requests->count;
    return progress_report(batch->budget->progress, doing, fraction);
}

static bool is_open(const struct pair_request *request)
{
    return request->result.complete && !request->result.proved;
}

static void search(void *context, uint32_t number, unsigned worker)
{
    struct batch *batch = context;
    struct pair_request *request = &batch->requests->at[number];
    const struct budget budget = {&batch->progress, batch->budget->deadline};

    (void)worker;
    if (is_open(request))
        disjoint_settle(&request->result, batch->problem, batch->subgraphs, request->flows,
                        request->detours, &budget);
    else if (batch->first_pass)
        request->result =
            disjoint_search(batch->subgraphs, request->flows, request->detours, &budget);
    batch->done++;
}

/* Precomputes for FAILURES, and takes every request one step further. */
static int run_pass(struct batch *batch, const struct failure_set *failures, struct error *err)
{
    struct disjoint_problem problem = *batch->problem;

    problem.failures = failures;
    batch->first_pass = failures == batch->problem->failures;
    batch->done = 0;
    batch->subgraphs = subgraphs_new(&problem, batch->budget, err);
    if (!batch->subgraphs)
        return -1;
    parallel_for(batch->requests->count, search, batch);
    subgraphs_free(batch->subgraphs);
    return 0;
}

int requests_answer(request_vec *requests, const struct disjoint_problem *problem,
                    const struct budget *budget, struct error *err)
{
    struct batch batch = {{report_batch}, budget, problem, .requests = requests};
    struct failure_set single_links = {0};
    bool open = false;

    if (run_pass(&batch, problem->failures, err))
        return -1;
    vec_each (request, requests)
        open |= is_open(request);
    vec_each (failure, &problem->failures->list) {
        if (failure->kind == FAILURE_LINK)
            vec_push(&single_links.list, *failure);
    }

    int result = open ? run_pass(&batch, &single_links, err) : 0;

    failures_free(&single_links);
    return result;
}
