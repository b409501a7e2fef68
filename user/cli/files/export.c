#include "export/export.h"

#include "cli/cli.h"
#include "util/output.h"

static const struct option_spec options[] = {
    {"format", "iproute2", .help = "the kind of commands (default: iproute2)"},
    {"router", "ROUTER", .help = "only this stock router"},
    {"output", "FILE", .help = "write here instead of standard output", .letter = 'o'},
    {.include = override_options},
    {0},
};

static void write_json(const exported_vec *exported, FILE *stream)
{
    json_t *routers = json_array(), *whole = json_pack("{s:o}", "routers", routers);

    vec_each (router, exported) {
        json_t *lines = json_array();

        vec_each (command, &router->script.commands)
            json_array_append_new(lines, json_string(*command));
        json_array_append_new(routers,
                              json_pack("{s:s, s:o}", "name", router->name, "commands", lines));
    }
    json_dumpf(whole, stream, JSON_INDENT(2));
    fputc('\n', stream);
    json_decref(whole);
}

static int present(const struct args *args, const exported_vec *exported, struct error *err)
{
    struct output output;

    if (output_open(&output, args_value(args, "output"), err))
        return -1;
    (cli_wants_json(args) ? write_json : export_write_shell)(exported, output.stream);
    return output_commit(&output, err);
}

static int run(const struct args *args, struct error *err)
{
    static const char *const formats[] = {"iproute2", NULL};
    unsigned format = 0;

    if (args_choice(args, "format", formats, &format, err))
        return -1;

    struct topology *topology = cli_load_topology(args, err);
    exported_vec exported = {0};
    int status = -1;

    if (topology && !export_stock_routers(topology, args_value(args, "router"), &exported, err))
        status = present(args, &exported, err);
    export_free(&exported);
    topology_free(topology);
    return status;
}

const struct command export_command = {
    .name = "export",
    .group = GROUP_FILES,
    .usage = "TOPO [--format iproute2] [--router R]",
    .summary = "Print the commands that make plain Linux a stock router",
    .description = "With several stock routers and no --router, the script takes a router's name.",
    .example = "sidestep export topo/mixed.yaml --format iproute2 --router head",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .run = run,
};
