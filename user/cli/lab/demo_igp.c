/* Traffic between two hosts that only BGP knows, and the same cuts under FRR alone and with
 * Sidestep beside it. A loss is counted until the network has converged. */
#include <unistd.h>

#include "cli/lab/demo.h"

#define INTERVAL_US 200
/* isisd sends at most one LSP a second, and must be free to send the next at once. */
#define REST_US 1500000
#define MOST_CUTS 2
/* Too little for the IGP to notice. */
#define LOSS_PERCENT 5

/* Every router in the story has a host. */
static const struct lab_node *host_of(const struct lab *lab, uint32_t router)
{
    const struct lab_node *host = lab->nodes.at;

    while (host->kind != LAB_HOST || host->router != router)
        host++;
    return host;
}

static int cut_links(struct demo *demo, unsigned count, json_t *names, struct error *err)
{
    for (unsigned i = 0; i < count; i++) {
        const char *name = demo->topology->links.at[demo->story.cuts[i]].name;

        json_array_append_new(names, json_string(name));
        demo_say(demo, "%s%s%s", i ? " and " : "  cut ", name, i + 1 == count ? "\n" : "");
    }
    for (unsigned i = 0; i < count; i++) {
        if (lab_fail(demo->lab, demo->story.cuts[i], err))
            return -1;
    }
    return 0;
}

static struct stream *start_stream(const struct demo *demo, struct error *err)
{
    const struct lab_node *to = host_of(demo->lab, demo->story.to);
    const struct stream_request request = {.from = host_of(demo->lab, demo->story.from)->netns,
                                           .to = to->netns,
                                           .address = to->ipv4.version ? to->ipv4 : to->ipv6,
                                           .interval_us = INTERVAL_US,
                                           .size = 64};
    struct stream *stream = stream_start(&request, err);

    if (stream) {
        usleep(REST_US);
        stream_report(stream);
    }
    return stream;
}

/* Sets *REPORT to what the first COUNT cuts of the story cost, made at once. */
static int play_step(struct demo *demo, unsigned count, struct stream_report *report,
                     struct error *err)
{
    struct stream *stream = start_stream(demo, err);

    if (!stream)
        return -1;
    json_t *names = json_array();
    int result = cut_links(demo, count, names, err) ?: demo_settle(demo, err);

    if (!result) {
        usleep(REST_US);
        *report = stream_report(stream);
        json_array_append_new(demo->steps,
                              json_pack("{s:b, s:O, s:i, s:i, s:f, s:b}", "sidestep",
                                        !demo->lab->frr_alone, "cuts", names, "sent", report->sent,
                                        "lost", report->lost, "outage_ms", report->outage_ms,
                                        "delivering", report->flowing));
        demo_show_loss(demo, *report);
        demo->as_expected &= report->flowing;
    }
    json_decref(names);
    stream_stop(stream);
    return result;
}

/* The second of two periods shows whether the loss goes on. */
static int play_lossy_link(struct demo *demo, struct error *err)
{
    const char *name = demo->topology->links.at[demo->story.cuts[0]].name;
    struct stream *stream = start_stream(demo, err);
    struct stream_report reports[2];

    if (!stream)
        return -1;
    demo_say(demo, "  %s starts to lose %u%% of its frames\n", name, LOSS_PERCENT);
    int result = lab_damage(demo->lab, demo->story.cuts[0], NONE, LOSS_PERCENT * 10000, err);

    for (unsigned i = 0; i < ARRAY_SIZE(reports) && !result; i++) {
        usleep(REST_US);
        reports[i] = stream_report(stream);
    }
    stream_stop(stream);
    if (result)
        return -1;
    json_array_append_new(
        demo->lossy, json_pack("{s:b, s:s, s:i, s:i, s:i}", "sidestep", !demo->lab->frr_alone,
                               "link", name, "sent", reports[0].sent + reports[1].sent, "lost",
                               reports[0].lost + reports[1].lost, "lost_later", reports[1].lost));
    demo_say(demo, "    lost  %u of %u packets, and %u of the next %u\n", reports[0].lost,
             reports[0].sent, reports[1].lost, reports[1].sent);
    return 0;
}

/* Adds the packets that the cuts cost to *LOST. */
static int play_act(struct demo *demo, const char *title, unsigned *lost, struct error *err)
{
    struct stream_report report;

    demo_say(demo, "\n%s\n", title);
    for (unsigned count = 1; count <= MOST_CUTS; count++) {
        if ((count > 1 && demo_mend(demo, err)) || play_step(demo, count, &report, err))
            return -1;
        *lost += report.lost;
    }
    return demo_mend(demo, err) ?: play_lossy_link(demo, err);
}

/* The cuts take the carrier away, so slow probes cost nothing and spare a busy machine. */
static int set_stage(struct demo *demo, enum lab_igp igp, const char *sidestep, struct error *err)
{
    const char *argv[] = {"--igp",
                          lab_igp_names[igp],
                          "--sidestep",
                          sidestep,
                          "--host",
                          demo_router_name(demo, demo->story.from),
                          "--host",
                          demo_router_name(demo, demo->story.to),
                          "--scheme=ti-mfa",
                          "--depth=2",
                          "--probe-interval=100ms",
                          "--max-loss=1%",
                          demo->guards ? "--guard" : NULL,
                          NULL};

    return demo_set_stage(demo, argv, err);
}

int demo_igp(struct demo *demo, enum lab_igp igp, struct error *err)
{
    const struct topology *topology = demo->topology;
    unsigned alone = 0, beside = 0;

    demo_say(demo, "Starting a lab of %s: %u routers that run FRR, with %s and iBGP.\n",
             topology->file, topology->routers.count, lab_igp_title(igp));
    if (set_stage(demo, igp, "off", err))
        return -1;
    demo_say(demo,
             "UDP flows on a BGP route from a host at %s to one at %s, while links on its\n"
             "path are cut. Losses are counted until the network has converged.\n",
             demo_router_name(demo, demo->story.from), demo_router_name(demo, demo->story.to));
    if (play_act(demo, "FRR alone, with its timers at their fastest:", &alone, err))
        return -1;
    demo_say(demo, "\nMending the links, and starting \"sidestepd %s%s\" on every router.\n",
             demo->guards ? "--guard" : "--igp ", demo->guards ? "" : lab_igp_names[igp]);
    if (set_stage(demo, igp, "on", err) || play_act(demo, "With Sidestep beside it:", &beside, err))
        return -1;
    demo_say(demo, "\nFRR alone lost %u packet%s; with Sidestep, the same cuts lost %u.\n", alone,
             plural(alone), beside);
    return 0;
}
