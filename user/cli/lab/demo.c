#include "cli/lab/demo.h"

#include <unistd.h>

static const struct option_spec options[] = {
    {"guard", .help = "the routers guard beside FRR, whose IGP is IS-IS unless --igp says"},
    {"encap", "mpls|srv6", .help = "the encapsulation"},
    {"igp", "isis|ospf", .help = "compare with FRR alone, instead of with TI-LFA"},
    {.include = with_option},
    {0},
};

static int play_and_clean_up(struct demo *demo, enum lab_igp igp, struct error *err)
{
    struct error late;

    snprintf(demo->name, sizeof demo->name, "demo%d", getpid());
    lab_defer_signals();
    int result = igp == LAB_NO_IGP ? demo_schemes(demo, err) : demo_igp(demo, igp, err);
    if (lab_down(demo->name, result ? &late : err) < 0 || result)
        return -1;
    if (demo->quiet)
        cli_print_json(json_pack(
            "{s:s, s:s*, s:s, s:s, s:O, s:O}", "encap", encap_names[demo->topology->settings.encap],
            "igp", lab_igp_names[igp], "from", demo_router_name(demo, demo->story.from), "to",
            demo_router_name(demo, demo->story.to), "steps", demo->steps, "lossy", demo->lossy));
    if (!demo->as_expected)
        demo_say(demo,
                 "\nThe traffic did not do what the tables say. Is this machine overloaded?\n");
    demo_say(demo, "The lab is gone. Build your own with: sudo sidestep lab up TOPO%s%s%s\n",
             demo->guards ? " --guard" : "", igp == LAB_NO_IGP ? "" : " --igp ",
             lab_igp_names[igp] ?: "");
    return demo->as_expected ? STATUS_OK : STATUS_NO;
}

static struct network *network_under(const struct demo *demo, enum scheme scheme,
                                     struct topology *copy, struct error *err)
{
    *copy = *demo->topology;
    copy->settings.scheme = scheme;
    copy->settings.depth = STORY_MAX_CUTS;
    return network_new(copy, err);
}

static int find_story(struct demo *demo, struct error *err)
{
    if (!(demo->lfa = network_under(demo, SCHEME_TI_LFA, &demo->under_lfa, err)) ||
        !(demo->mfa = network_under(demo, SCHEME_TI_MFA, &demo->under_mfa, err)))
        return -1;
    return story_find(demo->lfa, demo->mfa, &demo->story, err);
}

static int run(const struct args *args, struct error *err)
{
    enum lab_igp igp = args_has(args, "guard") ? LAB_ISIS : LAB_NO_IGP;

    if (args_choice(args, "igp", lab_igp_names, &igp, err))
        return -1;
    if (geteuid())
        return fail_system(err, 0, "the demo builds a lab, which needs root; run it with sudo");

    struct topology *topology =
        args->operands.count ? cli_load_topology(args, err) : story_backbone(err);
    struct demo demo = {
        .topology = topology,
        .steps = json_array(),
        .lossy = json_array(),
        .guards = args_has(args, "guard"),
        .quiet = cli_wants_json(args),
        .as_expected = true,
    };
    int status = -1;

    if (topology && !settings_override(&topology->settings, args, err) && !find_story(&demo, err))
        status = play_and_clean_up(&demo, igp, err);
    network_free(demo.lfa);
    network_free(demo.mfa);
    lab_free(demo.lab);
    json_decref(demo.steps);
    json_decref(demo.lossy);
    topology_free(topology);
    return status;
}

const struct command demo_command = {
    .name = "demo",
    .group = GROUP_LAB,
    .usage = "[TOPO]",
    .summary = "Cut links under live traffic, and compare with TI-LFA or with FRR alone",
    .description = "Without TOPO it uses a built-in European backbone. It removes its lab again.",
    .example = "sudo sidestep demo --guard",
    .max_operands = 1,
    .options = options,
    .run = run,
};
