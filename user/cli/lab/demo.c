/* A lab, one stream of traffic, and the same cuts under TI-LFA and under TI-MFA. */
#include <unistd.h>

#include "cli/lab/lab.h"
#include "lab/story.h"
#include "lab/stream.h"

#define INTERVAL_US 200
#define STEP_US 800000
#define SETTLE_SECONDS 30

static const struct option_spec options[] = {
    {"encap", "mpls|srv6", .help = "the encapsulation"},
    {.include = with_option},
    {0},
};

struct act {
    const char *title;
    enum scheme scheme;
    struct topology topology; /* shares all but its settings with the demo's */
    struct network *network;
};

struct demo {
    const struct topology *topology;
    struct act acts[2];
    struct story story;
    char name[32];
    struct lab *lab;
    json_t *steps;
    bool quiet, as_expected;
};

#define say(demo, ...) ((demo)->quiet ? 0 : (printf(__VA_ARGS__), fflush(stdout)))

static const char *router_name(const struct demo *demo, uint32_t router)
{
    return demo->topology->routers.at[router].name;
}

/* A star marks each router that repairs. */
static json_t *show_path(const struct demo *demo, const struct trace *trace)
{
    json_t *path = json_array();

    say(demo, "    path  ");
    vec_each (hop, &trace->hops) {
        const char *name = router_name(demo, arc_near(demo->topology, hop->arc)->router);

        json_array_append_new(path, json_string(name));
        say(demo, "%s%s > ", name, hop->repaired ? "*" : "");
    }
    json_array_append_new(path, json_string(router_name(demo, trace->end)));
    say(demo, "%s%s\n", router_name(demo, trace->end),
        trace->outcome == OUTCOME_DELIVERED ? ""
        : trace->outcome == OUTCOME_LOOPED  ? " ... and round again: a loop"
                                            : ", which drops it");
    return path;
}

static void show_loss(const struct demo *demo, struct stream_report report)
{
    say(demo, "    lost  %u of %u packets", report.lost, report.sent);
    if (!report.flowing)
        say(demo, ", and NOTHING ARRIVES any more");
    else if (report.lost)
        say(demo, "; traffic was back within %.1f ms", report.outage_ms);
    say(demo, "\n");
}

static int play_step(struct demo *demo, struct act *act, struct stream *stream, unsigned cuts,
                     struct error *err)
{
    uint32_t link = cuts ? demo->story.cuts[cuts - 1] : NONE;
    const char *cut = cuts ? demo->topology->links.at[link].name : NULL;
    struct trace trace;

    say(demo, cut ? "  cut %s\n" : "  all links up\n", cut);
    usleep(STEP_US / 8);
    if (cut && lab_fail(demo->lab, link, err))
        return -1;
    usleep(STEP_US);
    if (lab_interrupted())
        return fail_system(err, 0, "interrupted");

    struct stream_report report = stream_report(stream);
    int result = story_trace(act->network, &demo->story, cuts, &trace, err);
    if (!result) {
        json_array_append_new(
            demo->steps,
            json_pack("{s:s, s:s?, s:o, s:i, s:i, s:f, s:b}", "scheme", scheme_names[act->scheme],
                      "cut", cut, "path", show_path(demo, &trace), "sent", report.sent, "lost",
                      report.lost, "outage_ms", report.outage_ms, "delivering", report.flowing));
        show_loss(demo, report);
        demo->as_expected &= report.flowing == (trace.outcome == OUTCOME_DELIVERED);
    }
    trace_free(&trace);
    return result;
}

static int play_act(struct demo *demo, struct act *act, unsigned cuts, struct error *err)
{
    const struct lab_node *to = &demo->lab->nodes.at[demo->story.to];
    const struct stream_request request = {.from = demo->lab->nodes.at[demo->story.from].netns,
                                           .to = to->netns,
                                           .address = to->ipv4,
                                           .source_port = TRACE_FIRST_FLOW,
                                           .port = STORY_PORT,
                                           .interval_us = INTERVAL_US,
                                           .size = 64};
    struct stream *stream = stream_start(&request, err);
    int result = 0;

    if (!stream)
        return -1;
    say(demo, "\n%s\n", act->title);
    for (unsigned step = 0; step <= cuts && !result; step++)
        result = play_step(demo, act, stream, step, err);
    stream_stop(stream);
    return result;
}

/* The cuts take the carrier away, so slow probes cost nothing and spare a busy machine. */
static int set_stage(struct demo *demo, const struct act *act, struct error *err)
{
    const struct settings *settings = &act->topology.settings;
    char depth[] = {(char)('0' + settings->depth), '\0'};
    char *argv[] = {"--scheme",
                    (char *)scheme_names[settings->scheme],
                    "--depth",
                    depth,
                    "--probe-interval",
                    "100ms",
                    NULL};
    struct lab *before = demo->lab;
    struct args args;
    int result = args_parse(&args, lab_options, argv, err);

    for (unsigned i = 0; before && i < demo->story.cut_count; i++)
        result = result ?: lab_restore(before, demo->story.cuts[i], err);
    demo->lab = result ? NULL
                       : (before ? lab_apply : lab_up)(demo->name, demo->topology, &args,
                                                       cli_progress_start(false), err);
    cli_progress_end();
    lab_free(before);
    args_free(&args);
    if (demo->lab && !lab_settle(demo->lab, SETTLE_SECONDS))
        return fail_system(err, 0, lab_interrupted() ? "interrupted" : "the links did not come up");
    return demo->lab ? 0 : -1;
}

static int play(struct demo *demo, struct error *err)
{
    const struct topology *topology = demo->topology;

    say(demo, "Starting a lab of %s: %u routers and %u links, forwarding %s in XDP.\n",
        topology->file, topology->routers.count, topology->links.count,
        topology->settings.encap == ENCAP_MPLS ? "SR-MPLS" : "SRv6");
    if (set_stage(demo, &demo->acts[0], err))
        return -1;
    say(demo,
        "UDP flows from %s to %s while links on its path are cut. Losses are measured;\n"
        "paths are traced through the same tables, and * marks a router that repairs.\n",
        router_name(demo, demo->story.from), router_name(demo, demo->story.to));
    if (play_act(demo, &demo->acts[0], 2, err))
        return -1;
    say(demo, "\nMending the links, and switching the running routers to TI-MFA.\n");
    if (set_stage(demo, &demo->acts[1], err))
        return -1;
    return play_act(demo, &demo->acts[1], demo->story.cut_count, err);
}

static int play_and_clean_up(struct demo *demo, struct error *err)
{
    struct error late;

    snprintf(demo->name, sizeof demo->name, "demo%d", getpid());
    lab_defer_signals();
    int result = play(demo, err);
    if (lab_down(demo->name, result ? &late : err) < 0 || result)
        return -1;
    if (demo->quiet)
        cli_print_json(json_pack("{s:s, s:s, s:s, s:O}", "encap",
                                 encap_names[demo->topology->settings.encap], "from",
                                 router_name(demo, demo->story.from), "to",
                                 router_name(demo, demo->story.to), "steps", demo->steps));
    else if (demo->as_expected)
        printf("\nTI-LFA stopped at the second cut; TI-MFA delivered through all %u.\n",
               demo->story.cut_count);
    else
        puts("\nThe traffic did not do what the tables say. Is this machine overloaded?");
    say(demo, "The lab is gone. Build your own with: sudo sidestep lab up TOPO\n");
    return demo->as_expected ? STATUS_OK : STATUS_NO;
}

static int prepare(struct demo *demo, struct error *err)
{
    for (struct act *act = demo->acts; act < demo->acts + 2; act++) {
        act->topology = *demo->topology;
        act->topology.settings.scheme = act->scheme;
        act->topology.settings.depth = STORY_MAX_CUTS;
        if (!(act->network = network_new(&act->topology, err)))
            return -1;
    }
    return story_find(demo->acts[0].network, demo->acts[1].network, &demo->story, err);
}

static int run(const struct args *args, struct error *err)
{
    if (geteuid())
        return fail_system(err, 0, "the demo builds a lab, which needs root; run it with sudo");

    struct topology *topology =
        args->operands.count ? cli_load_topology(args, err) : story_backbone(err);
    struct demo demo = {
        .topology = topology,
        .acts = {{"TI-LFA prepares for one failure:", .scheme = SCHEME_TI_LFA},
                 {"TI-MFA carries the failures that a packet has met:", .scheme = SCHEME_TI_MFA}},
        .steps = json_array(),
        .quiet = cli_wants_json(args),
        .as_expected = true,
    };
    int status = -1;

    if (topology && !settings_override(&topology->settings, args, err) && !prepare(&demo, err))
        status = play_and_clean_up(&demo, err);
    network_free(demo.acts[0].network);
    network_free(demo.acts[1].network);
    lab_free(demo.lab);
    json_decref(demo.steps);
    topology_free(topology);
    return status;
}

const struct command demo_command = {
    .name = "demo",
    .group = GROUP_LAB,
    .usage = "[TOPO]",
    .summary = "Cut links under live traffic: TI-LFA fails, TI-MFA delivers",
    .description = "Without TOPO it uses a built-in European backbone. It removes its lab again.",
    .example = "sudo sidestep demo --encap srv6",
    .max_operands = 1,
    .options = options,
    .run = run,
};
