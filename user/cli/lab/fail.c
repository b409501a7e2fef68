/* lab fail and lab restore. */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "cli/lab/lab.h"
#include "topology/syntax/quantity.h"

static const struct option_spec fail_options[] = {
    {"silent", .help = "drop frames with carrier up, and tell neither router"},
    {"loss", "PERCENT", .help = "likewise, but only this share of them"},
    {"from", "ROUTER", .help = "with --silent or --loss: drop only what this end sends"},
    {.include = lab_name_options},
    {0},
};

static const struct option_spec restore_options[] = {
    {"all", .help = "every link"},
    {"wait", .help = "return when the routers use the links again, and any IGP has converged"},
    {.include = lab_name_options},
    {0},
};

/* A LAN's name stands for all its attachments, unless a link has that name too. */
static int add_named(const struct topology *topology, const char *name, u32_vec *links,
                     struct error *err)
{
    uint32_t link = topology_find_link(topology, name, err);

    if (link != NONE) {
        vec_push(links, link);
        return 0;
    }
    vec_each (lan, &topology->lans) {
        if (strcmp(lan->name, name) != 0)
            continue;
        vec_each (attachment, &lan->attachments)
            vec_push(links, *attachment);
        return 0;
    }
    return -1;
}

/* Every name is checked before any link changes. */
static int find_links(const struct lab *lab, const struct args *args, u32_vec *links,
                      struct error *err)
{
    for (uint32_t link = 0; args_has(args, "all") && link < lab->topology->links.count; link++) {
        if (link_can_fail(&lab->topology->links.at[link]))
            vec_push(links, link);
    }
    vec_each (name, &args->operands) {
        if (add_named(lab->topology, *name, links, err))
            return -1;
    }
    return 0;
}

static void report(const struct lab *lab, const struct args *args, const u32_vec *links,
                   const char *state, const char *words)
{
    json_t *changed = json_array();

    vec_each (link, links) {
        const char *name = lab->topology->links.at[*link].name;

        json_array_append_new(changed, json_pack("{s:s, s:s}", "name", name, "state", state));
        if (!cli_wants_json(args) && !args_has(args, "all"))
            printf("Link \"%s\" %s.\n", name, words);
    }
    if (cli_wants_json(args))
        cli_print_json(json_pack("{s:O}", "links", changed));
    else if (args_has(args, "all"))
        printf("Every link %s.\n", words);
    json_decref(changed);
}

static int read_loss(const struct args *args, uint32_t *loss_ppm, struct error *err)
{
    const char *text = args_value(args, "loss");
    double ppm = 0;

    if (text && args_has(args, "silent"))
        return fail_input(err, "give --silent or --loss, not both");
    if (text && (quantity_parse(text, QUANTITY_SHARE, &ppm) || ppm < 1 || ppm > 1e6))
        return fail_input(err, "--loss \"%s\" is not a share from 0.0001%% to 100%%", text);
    *loss_ppm = lround(ppm);
    return 0;
}

static int fail(struct lab *lab, const struct args *args, struct error *err)
{
    const char *sender = args_value(args, "from");
    bool silent = args_has(args, "silent");
    uint32_t from = sender ? topology_find_router(lab->topology, sender, err) : NONE;
    uint32_t loss_ppm = 0;
    u32_vec links = {0};

    if (read_loss(args, &loss_ppm, err))
        return -1;
    if (sender && !silent && !loss_ppm)
        return fail_input(err,
                          "--from needs --silent or --loss: a lost carrier stops both directions");
    int status = sender && from == NONE ? -1 : find_links(lab, args, &links, err);

    vec_each (link, &links) {
        const struct link_end *ends = lab->topology->links.at[*link].ends;

        if (!status && sender && ends[0].router != from && ends[1].router != from)
            status = fail_input(err, "router \"%s\" is not an end of link \"%s\"", sender,
                                lab->topology->links.at[*link].name);
    }
    vec_each (link, &links)
        status = status
                     ?: silent ? lab_fail_silently(lab, *link, from, err)
                    : loss_ppm ? lab_damage(lab, *link, from, loss_ppm, err)
                               : lab_fail(lab, *link, err);
    if (!status && loss_ppm)
        report(lab, args, &links, "lossy", "loses frames at random");
    else if (!status)
        report(lab, args, &links, silent ? "silent" : "down",
               silent ? "drops frames silently" : "is down");
    vec_free(&links);
    return status;
}

static int restore(struct lab *lab, const struct args *args, struct error *err)
{
    enum {
        WAIT_SECONDS = 60
    };
    u32_vec links = {0};

    if (!args->operands.count == !args_has(args, "all"))
        return fail_input(err, "name the links to restore, or give --all");
    int status = find_links(lab, args, &links, err);

    vec_each (link, &links)
        status = status ?: lab_restore(lab, *link, err);
    if (!status && args_has(args, "wait"))
        status = lab_settle(lab, WAIT_SECONDS, err);
    if (!status)
        report(lab, args, &links, "up", "is up");
    vec_free(&links);
    return status;
}

static int run_fail(const struct args *args, struct error *err)
{
    return cli_with_lab(args, fail, err);
}

static int run_restore(const struct args *args, struct error *err)
{
    return cli_with_lab(args, restore, err);
}

const struct command lab_fail_command = {
    .name = "lab fail",
    .group = GROUP_LAB,
    .usage = "LINK... [--silent | --loss PERCENT]",
    .summary = "Cut or damage links of a lab",
    .description = "LAN-ROUTER names one member's attachment to a LAN, and LAN all of them.",
    .example = "sudo sidestep lab fail par-fra",
    .min_operands = 1,
    .max_operands = UINT_MAX,
    .options = fail_options,
    .run = run_fail,
};

const struct command lab_restore_command = {
    .name = "lab restore",
    .group = GROUP_LAB,
    .usage = "LINK... | --all",
    .summary = "Mend links of a lab",
    .example = "sudo sidestep lab restore par-fra",
    .max_operands = UINT_MAX,
    .options = restore_options,
    .run = run_restore,
};
