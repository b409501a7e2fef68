#include "verify/trace.h"

#include <string.h>

#include "cli/prove/proof.h"
#include "cli/table.h"
#include "graph/reach.h"
#include "util/output.h"
#include "util/suggest.h"
#include "verify/edges.h"
#include "verify/exit_reach.h"
#include "verify/report/map.h"

static const struct option_spec options[] = {
    {"from", "ROUTER", .help = "the router that sends"},
    {"to", "ROUTER|ADDRESS", .help = "where the packet is bound"},
    {"fail", "LINK", .help = "a link that is down", .repeats = true},
    {"fail-router", "ROUTER", .help = "a router whose links are all down", .repeats = true},
    {"fail-srlg", "GROUP", .help = "a shared-risk group that is down", .repeats = true},
    {"fail-edge", "ROUTER:INTERFACE", .help = "an edge that is down", .repeats = true},
    {"engine", "native|xdp", .help = "xdp runs the kernel's program, and needs root"},
    {"flow", "PORT", .help = "the UDP source port (default: one that fares worst)"},
    {"first", .help = "of the equal-cost paths that fare worst take the first, as a report does"},
    {"svg", "FILE", .help = "also draw the path on a map"},
    {.include = guard_options},
    {.include = version_options},
    {.include = override_options},
    {0},
};

static int fail_srlg(const struct graph *graph, const char *name, bool *down, struct error *err)
{
    const struct topology *topology = graph->topology;
    struct suggestion near = {.typed = name};

    vec_each (srlg, &topology->srlgs) {
        suggestion_offer(&near, srlg->name);
        if (strcmp(srlg->name, name) != 0)
            continue;
        vec_each (link, &srlg->links)
            graph_mark_failed(graph, *link, down);
        return 0;
    }
    return fail_at(err, topology->file, 0, "no shared-risk group is called \"%s\"%s", name,
                   suggestion_text(&near));
}

static int read_failures(const struct args *args, const struct graph *graph, bool *down,
                         struct error *err)
{
    const struct topology *topology = graph->topology;
    const char *name;

    for (unsigned i = 0; (name = args_nth(args, "fail", i)); i++) {
        uint32_t link = topology_find_link(topology, name, err);

        if (link == NONE)
            return -1;
        graph_mark_failed(graph, link, down);
    }
    for (unsigned i = 0; (name = args_nth(args, "fail-router", i)); i++) {
        uint32_t router = topology_find_router(topology, name, err);

        if (router == NONE)
            return -1;
        graph_mark_router_failed(graph, router, down);
    }
    for (unsigned i = 0; (name = args_nth(args, "fail-edge", i)); i++) {
        uint32_t edge = edge_find(topology, name, err);

        if (edge == NONE)
            return -1;
        down[edge] = true;
    }
    for (unsigned i = 0; (name = args_nth(args, "fail-srlg", i)); i++) {
        if (fail_srlg(graph, name, down, err))
            return -1;
    }
    return 0;
}

static int read_request(const struct args *args, const struct topology *topology,
                        struct trace_request *request, struct error *err)
{
    static const char *const engines[] = {"native", "xdp", NULL};
    unsigned flow = 0, use_xdp = false;

    if (args_require(args, "from", err) || args_require(args, "to", err) ||
        args_unsigned(args, "flow", 1, UINT16_MAX, &flow, err) ||
        args_choice(args, "engine", engines, &use_xdp, err))
        return -1;
    request->flow = flow;
    request->is_forced = args_has(args, "first");
    if (request->is_forced && (flow || use_xdp))
        return fail_input(err, "--first forces the choices, so it cannot go with %s",
                          flow ? "--flow" : "--engine xdp");
    if (use_xdp && topology->settings.guard)
        return fail_input(
            err, "--engine xdp runs a forwarding router's program, so it cannot go with --guard");
    request->from = topology_find_router(topology, args_value(args, "from"), err);
    if (request->from == NONE)
        return -1;

    /* A name wins, since routers are often named after addresses. */
    request->to = topology_find_router(topology, args_value(args, "to"), err);
    if (request->to != NONE)
        request->address.version = args_has(args, "ipv6") ? 6 : 4;
    else if (!address_parse(args_value(args, "to"), &request->address))
        return -1;
    request->xdp = use_xdp ? test_run_new() : NULL;
    return 0;
}

static char *make_heading(const struct args *args, const struct topology *topology,
                          const struct trace *trace, const bool *down)
{
    const struct destination *to = &trace->destination;
    char *settings = proof_describe_settings(topology), *text;
    const char *separator = "; down: ";
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    fprintf(stream, "%s to ", topology->routers.at[trace->from].name);
    if (to->to == NONE)
        fputs(address_text(&to->address).text, stream);
    else
        fprintf(stream, "%s (%s)", topology->routers.at[to->to].name,
                address_text(&to->address).text);
    fprintf(stream, ", %s", settings);
    for (uint32_t link = 0; link < topology_named_links(topology); link++) {
        if (!down[link])
            continue;
        fprintf(stream, "%s%s", separator, topology->links.at[link].name);
        separator = ", ";
    }
    for (unsigned i = 0; args_nth(args, "fail-edge", i); i++, separator = ", ")
        fprintf(stream, "%sedge %s", separator, args_nth(args, "fail-edge", i));
    fclose(stream);
    free(settings);
    return text;
}

static void print_hops(const struct topology *topology, struct trace *trace)
{
    struct table table = {.align = "rllll"};

    table_cells(&table, "hop|router|link||stack");
    vec_each (hop, &trace->hops) {
        table_cell(&table, "%td", hop - trace->hops.at + 1);
        table_cell(&table, "%s", topology->routers.at[arc_near(topology, hop->arc)->router].name);
        table_cell(&table, "%s", arc_local_link(topology, hop->arc)->name);
        table_cell(&table, "%s", hop->repaired ? "repair" : "");
        table_cell(&table, "%s", trace_stack_text(topology, trace, hop));
    }
    table_print(&table);
    putchar('\n');
}

static bool reaches_exit(const struct network *network, const struct trace *trace, const bool *down)
{
    struct exit_reach reach;

    exit_reach_init(&reach, network->graph, down);
    exit_reach_ask(&reach, trace->destination.exits);
    bool holds = exit_reach_holds(&reach, trace->from);
    exit_reach_free(&reach);
    return holds;
}

static void print_text(const struct network *network, struct trace *trace, const bool *down)
{
    const struct topology *topology = network->topology;
    bool *reached = xcalloc(topology->routers.count, sizeof *reached);
    uint32_t to = trace->destination.to;

    if (trace->hops.count)
        print_hops(topology, trace);
    puts(trace_summary(topology, trace));
    graph_reach(network->graph, down, &trace->from, 1, reached);
    if (to != NONE && !reached[to])
        puts("no path is left between the two routers");
    if (trace->destination.exits && !reaches_exit(network, trace, down))
        puts("no path is left to an exit that works");
    free(reached);
}

/* A picture on standard output takes the place of the text. */
static int present(const struct args *args, const struct network *network, struct trace *trace,
                   const bool *down, const char *heading, struct error *err)
{
    const char *picture = args_value(args, "svg");
    bool stdout_taken = picture && !strcmp(picture, "-");
    struct output output;

    if (stdout_taken && cli_wants_json(args))
        return fail_input(err, "--json and --svg - cannot share standard output");
    if (picture) {
        if (output_open(&output, picture, err))
            return -1;
        map_write_trace_file(network->topology, trace, down, heading, output.stream);
        if (output_commit(&output, err))
            return -1;
    }
    if (cli_wants_json(args)) {
        cli_print_json(trace_json(network->topology, trace));
    } else if (!stdout_taken) {
        printf("%s\n\n", heading);
        print_text(network, trace, down);
        if (!trace->flow && !args_has(args, "first"))
            puts("the equal-cost choices were forced: none of the flows tried hashes this way");
    }
    return trace->outcome == OUTCOME_DELIVERED ? STATUS_OK : STATUS_NO;
}

static int show(const struct args *args, struct network *network, bool *down, struct error *err)
{
    struct trace_request request = {.down = down};
    struct trace trace;

    if (read_failures(args, network->graph, down, err) ||
        read_request(args, network->topology, &request, err))
        return -1;
    network->may_fail = down;
    int status = trace_packet(network, &request, &trace, err);
    if (!status) {
        char *heading = make_heading(args, network->topology, &trace, down);

        status = present(args, network, &trace, down, heading, err);
        free(heading);
    }
    trace_free(&trace);
    if (request.xdp)
        test_run_free(request.xdp);
    return status;
}

static int run(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);
    struct network *network = topology ? network_new(topology, err) : NULL;
    bool *down = xcalloc(topology ? edges_end(topology) : 0, sizeof *down);
    int status = network ? show(args, network, down, err) : -1;

    free(down);
    network_free(network);
    topology_free(topology);
    return status;
}

const struct command trace_command = {
    .name = "trace",
    .group = GROUP_PROVE,
    .usage = "TOPO --from A --to B [--fail LINK]...",
    .summary = "Follow one packet through failures, hop by hop",
    .description = "Among equal-cost paths it shows one that fares worst, as verify counts it.\n"
                   "Exits with 1 unless the packet is delivered.",
    .example = "sidestep trace topo/fig1.yaml --from vm --to t --fail em --fail er",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
