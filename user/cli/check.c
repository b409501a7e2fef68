#include "cli/cli.h"

static int run(const struct args *args, struct error *err)
{
    struct topology *topology = cli_load_topology(args, err);

    if (!topology)
        return -1;
    if (cli_wants_json(args))
        cli_print_json(json_pack("{s:i, s:i}", "routers", topology->routers.count, "links",
                                 topology->links.count));
    else
        printf("%u routers, %u links\n", topology->routers.count, topology->links.count);
    topology_free(topology);
    return STATUS_OK;
}

const struct command check_command = {
    .name = "check",
    .group = GROUP_FILES,
    .usage = "TOPO",
    .summary = "Check a topology and list its weak spots",
    .example = "sidestep check topo/europe.yaml",
    .min_operands = 1,
    .max_operands = 1,
    .options = override_options,
    .run = run,
};
