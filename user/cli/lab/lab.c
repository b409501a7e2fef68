/* lab up, lab apply and lab down. */
#include "cli/lab/lab.h"

#include <string.h>

#include "cli/router/router.h"
#include "util/clock.h"

static const struct option_spec change_options[] = {
    {.include = lab_name_options},
    {.include = lab_options},
    {0},
};

static const struct option_spec apply_options[] = {
    {"dry-run", .help = "show the difference, and change nothing"},
    {.include = change_options},
    {0},
};

static void print_summary(const struct lab *lab, const char *verb, double seconds)
{
    const struct topology *topology = lab->topology;
    unsigned routers = topology->routers.count, links = topology->point_to_point;
    unsigned lans = topology->lans.count, hosts = lab->nodes.count - routers - lans;

    printf("Lab \"%s\" %s after %.1f s: %u router%s, %u link%s", lab->name, verb, seconds, routers,
           plural(routers), links, plural(links));
    if (lans)
        printf(", %u LAN%s", lans, plural(lans));
    if (hosts)
        printf(", %u host%s", hosts, plural(hosts));
    if (!lab->frr_alone)
        printf("; %s over %s", scheme_names[topology->settings.scheme],
               encap_names[topology->settings.encap]);
    if (lab->igp != LAB_NO_IGP)
        printf("%s FRR's %s and BGP", lab->frr_alone ? "; only" : ", beside",
               lab_igp_title(lab->igp));
    puts(".");
}

static void print_hint(const struct lab *lab)
{
    if (lab->topology->routers.count < 2)
        return;
    fputs("Try: sudo sidestep lab exec ", stdout);
    if (strcmp(lab->name, LAB_DEFAULT_NAME) != 0)
        printf("--name %s ", lab->name);
    printf("%s -- ping %s\n", lab->nodes.at[0].hostname,
           lab->nodes.at[lab->nodes.count - lab->topology->lans.count - 1].hostname);
}

static int present(const struct lab *lab, const struct args *args, bool is_new, double seconds,
                   struct error *err)
{
    if (cli_wants_json(args)) {
        json_t *described = cli_lab_json(lab, err), *notes = json_array();

        vec_each (note, &lab->notes)
            json_array_append_new(notes, json_string(*note));
        if (json_object_set_new(described, "notes", notes))
            return -1;
        cli_print_json(described);
        return STATUS_OK;
    }
    print_summary(lab, is_new ? "is up" : "is updated", seconds);
    vec_each (note, &lab->notes)
        printf("Note: %s.\n", *note);
    if (is_new)
        print_hint(lab);
    return STATUS_OK;
}

/* The lab applies the overrides itself, because it remembers them. */
static int change(const struct args *args, bool is_new, struct error *err)
{
    double start = clock_seconds();
    struct topology *topology = cli_load_topology(args, err);

    if (!topology)
        return -1;
    lab_defer_signals();
    struct lab *lab = (is_new ? lab_up : lab_apply)(cli_lab_name(args), topology, args,
                                                    cli_progress_start(false), err);
    cli_progress_end();

    int status = lab ? present(lab, args, is_new, clock_seconds() - start, err) : -1;
    lab_free(lab);
    topology_free(topology);
    return status;
}

static int run_up(const struct args *args, struct error *err)
{
    return change(args, true, err);
}

static int preview(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);
    json_t *changes = topology ? lab_difference(cli_lab_name(args), topology, args, err) : NULL;

    topology_free(topology);
    if (!changes)
        return -1;
    json_t *report = json_pack("{s:b, s:o}", "applied", false, "changes", changes);
    cli_print_result(args, report, apply_print_update);
    json_decref(report);
    return STATUS_OK;
}

static int run_apply(const struct args *args, struct error *err)
{
    return args_has(args, "dry-run") ? preview(args, err) : change(args, false, err);
}

static int run_down(const struct args *args, struct error *err)
{
    lab_defer_signals();
    int found = lab_down(cli_lab_name(args), err);

    if (found < 0)
        return -1;
    if (cli_wants_json(args))
        cli_print_json(json_pack("{s:s, s:b}", "name", cli_lab_name(args), "removed", found));
    else
        printf(found ? "Lab \"%s\" is down.\n" : "No lab called \"%s\" is up.\n",
               cli_lab_name(args));
    return STATUS_OK;
}

const struct command lab_up_command = {
    .name = "lab up",
    .group = GROUP_LAB,
    .usage = "TOPO",
    .summary = "Build a network of namespaces, with a daemon on each router",
    .description = "Every edge port in the file gets a host. It returns when traffic can flow.",
    .example = "sudo sidestep lab up topo/europe.yaml --host madrid --host warsaw",
    .min_operands = 1,
    .max_operands = 1,
    .options = change_options,
    .run = run_up,
};

const struct command lab_apply_command = {
    .name = "lab apply",
    .group = GROUP_LAB,
    .usage = "TOPO",
    .summary = "Change a running lab to another topology",
    .description = "Routers, links and hosts come and go as needed. Options that were given to\n"
                   "lab up, except --with, stay in force unless they are given again.",
    .example = "sudo sidestep lab apply topo/europe.yaml --scheme ti-lfa",
    .min_operands = 1,
    .max_operands = 1,
    .options = apply_options,
    .run = run_apply,
};

const struct command lab_down_command = {
    .name = "lab down",
    .group = GROUP_LAB,
    .usage = "",
    .summary = "Remove a lab, and end every program that runs in it",
    .example = "sudo sidestep lab down",
    .options = lab_name_options,
    .run = run_down,
};
