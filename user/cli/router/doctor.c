#include "router/doctor/doctor.h"
#include "cli/router/router.h"
#include "cli/table.h"

static void print(json_t *report)
{
    json_int_t problems = integer_at(report, "problems");
    struct table table = {.align = "llll"};
    const json_t *finding;
    size_t i;

    json_array_foreach (json_object_get(report, "findings"), i, finding) {
        table_cell(&table, "%s", text_at(finding, "verdict"));
        table_cell(&table, "%s", text_at(finding, "check"));
        table_cell(&table, "%s", text_at(finding, "subject"));
        table_cell(&table, "%s", text_at(finding, "text"));
        if (router_is_set_at(finding, "advice")) {
            table_cells(&table, "||");
            table_cell(&table, "-> %s", text_at(finding, "advice"));
        }
    }
    table_print(&table);
    printf("%lld problem%s.\n", problems, plural(problems));
}

static json_t *examine_beforehand(const struct args *args, struct error *err)
{
    struct topology *topology =
        args_require(args, "router", err) ? NULL : cli_load_topology(args, err);
    struct config *config =
        topology ? config_new(topology, args_value(args, "router"), NULL, err) : NULL;

    attach_init();
    json_t *report = config ? doctor_examine(config, NULL, err) : NULL;
    config_free(config);
    return report;
}

static int run(const struct args *args, struct error *err)
{
    if (!args->operands.count && args_has(args, "router"))
        return fail_input(err,
                          "--router needs a topology file: sidestep doctor TOPO --router NAME");
    json_t *report = args->operands.count
                         ? examine_beforehand(args, err)
                         : control_call(args_value(args, "socket"), control_request("doctor"), err);

    if (!report && !args->operands.count)
        error_prefix(err, "without TOPO --router NAME, doctor asks the daemon");
    if (!report)
        return -1;
    int status = integer_at(report, "problems") ? STATUS_NO : STATUS_OK;
    cli_print_result(args, report, print);
    json_decref(report);
    return status;
}

static const struct option_spec options[] = {
    {"router", "NAME", .help = "which router of TOPO this host is to be"},
    {.include = override_options},
    {.include = router_options},
    {0},
};

const struct command doctor_command = {
    .name = "doctor",
    .group = GROUP_ROUTER,
    .usage = "[TOPO --router NAME]",
    .summary = "Check kernel, XDP mode, MTU, offloads and rp_filter, and say what to change",
    .description = "With a file it needs no daemon and changes nothing. It exits 1 if there is a "
                   "problem.",
    .example = "sidestep doctor core.yaml --router paris",
    .max_operands = 1,
    .options = options,
    .run = run,
};
