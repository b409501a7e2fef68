/* One stream of traffic, and the same cuts under TI-LFA and under TI-MFA. */
#include <unistd.h>

#include "cli/lab/demo.h"

#define INTERVAL_US 200
#define STEP_US 800000

struct act {
    const char *title;
    struct network *network;
};

/* A star marks each router that repairs. */
static json_t *show_path(const struct demo *demo, const struct trace *trace)
{
    json_t *path = json_array();

    demo_say(demo, "    path  ");
    vec_each (hop, &trace->hops) {
        const char *name = demo_router_name(demo, arc_near(demo->topology, hop->arc)->router);

        json_array_append_new(path, json_string(name));
        demo_say(demo, "%s%s > ", name, hop->repaired ? "*" : "");
    }
    json_array_append_new(path, json_string(demo_router_name(demo, trace->end)));
    demo_say(demo, "%s%s\n", demo_router_name(demo, trace->end),
             trace->outcome == OUTCOME_DELIVERED ? ""
             : trace->outcome == OUTCOME_LOOPED  ? " ... and round again: a loop"
                                                 : ", which drops it");
    return path;
}

static int play_step(struct demo *demo, const struct act *act, struct stream *stream, unsigned cuts,
                     struct error *err)
{
    uint32_t link = cuts ? demo->story.cuts[cuts - 1] : NONE;
    const char *cut = cuts ? demo->topology->links.at[link].name : NULL;
    struct trace trace;

    demo_say(demo, cut ? "  cut %s\n" : "  all links up\n", cut);
    usleep(STEP_US / 8);
    if (cut && lab_fail(demo->lab, link, err))
        return -1;
    usleep(STEP_US);
    if (lab_interrupted())
        return fail_system(err, 0, "interrupted");

    struct stream_report report = stream_report(stream);
    int result = story_trace(act->network, &demo->story, cuts, &trace, err);
    if (!result) {
        json_array_append_new(demo->steps,
                              json_pack("{s:s, s:s?, s:o, s:i, s:i, s:f, s:b}", "scheme",
                                        scheme_names[act->network->topology->settings.scheme],
                                        "cut", cut, "path", show_path(demo, &trace), "sent",
                                        report.sent, "lost", report.lost, "outage_ms",
                                        report.outage_ms, "delivering", report.flowing));
        demo_show_loss(demo, report);
        demo->as_expected &= report.flowing == (trace.outcome == OUTCOME_DELIVERED);
    }
    trace_free(&trace);
    return result;
}

static int play_act(struct demo *demo, const struct act *act, unsigned cuts, struct error *err)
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
    demo_say(demo, "\n%s\n", act->title);
    for (unsigned step = 0; step <= cuts && !result; step++)
        result = play_step(demo, act, stream, step, err);
    stream_stop(stream);
    return result;
}

/* The cuts take the carrier away, so slow probes cost nothing and spare a busy machine. */
static int set_stage(struct demo *demo, const struct act *act, struct error *err)
{
    const struct settings *settings = &act->network->topology->settings;
    char depth[] = {(char)('0' + settings->depth), '\0'};
    const char *argv[] = {"--scheme", scheme_names[settings->scheme], "--depth",
                          depth,      "--probe-interval=100ms",       NULL};

    return demo_set_stage(demo, argv, err);
}

int demo_schemes(struct demo *demo, struct error *err)
{
    const struct topology *topology = demo->topology;
    const struct act lfa = {"TI-LFA prepares for one failure:", demo->lfa};
    const struct act mfa = {"TI-MFA carries the failures that a packet has met:", demo->mfa};

    demo_say(demo, "Starting a lab of %s: %u routers and %u links, forwarding %s in XDP.\n",
             topology->file, topology->routers.count, topology->point_to_point,
             topology->settings.encap == ENCAP_MPLS ? "SR-MPLS" : "SRv6");
    if (set_stage(demo, &lfa, err))
        return -1;
    demo_say(demo,
             "UDP flows from %s to %s while links on its path are cut. Losses are measured;\n"
             "paths are traced through the same tables, and * marks a router that repairs.\n",
             demo_router_name(demo, demo->story.from), demo_router_name(demo, demo->story.to));
    if (play_act(demo, &lfa, 2, err))
        return -1;
    demo_say(demo, "\nMending the links, and switching the running routers to TI-MFA.\n");
    if (set_stage(demo, &mfa, err) || play_act(demo, &mfa, demo->story.cut_count, err))
        return -1;
    if (demo->as_expected)
        demo_say(demo, "\nTI-LFA stopped at the second cut; TI-MFA delivered through all %u.\n",
                 demo->story.cut_count);
    return 0;
}
