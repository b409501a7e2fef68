#include "cli/router/router.h"
#include "router/process/jsonify.h"
#include "topology/write.h"

static int print_yaml(const json_t *view, struct error *err)
{
    struct topology *topology = router_read_topology(view, err);

    if (!topology)
        return -1;
    topology_write(topology, TOPOLOGY_YAML, false, stdout);
    topology_free(topology);
    return STATUS_OK;
}

static int run(const struct args *args, struct error *err)
{
    const char *database = args_value(args, "database");
    json_t *request = json_pack("{s:s, s:o*}", "command", "topology", "database",
                                database ? jsonify_text(database) : NULL);
    json_t *view = control_call(args_value(args, "socket"), request, err);
    int status = STATUS_OK;

    if (!view)
        return -1;
    if (cli_wants_json(args))
        cli_print_json(json_incref(view));
    else
        status = print_yaml(view, err);
    json_decref(view);
    return status;
}

static const struct option_spec options[] = {
    {"database", "NAME", .help = "only this level or area, as status names it"},
    {.include = router_options},
    {0},
};

const struct command show_topology_command = {
    .name = "show topology",
    .group = GROUP_ROUTER,
    .usage = "",
    .summary = "Print the network that this router forwards by, as a topology file",
    .description = "Every command that takes TOPO reads it, also from standard input as \"-\".",
    .example = "sidestep show topology | sidestep report - -o live.html",
    .options = options,
    .run = run,
};
