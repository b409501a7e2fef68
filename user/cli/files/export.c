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

static int choose_routers(const struct args *args, const struct topology *topology,
                          u32_vec *routers, struct error *err)
{
    const char *name = args_value(args, "router");
    uint32_t only = name ? topology_find_router(topology, name, err) : NONE;

    if (name && only == NONE)
        return -1;
    if (name && !topology->routers.at[only].stock)
        return fail_at(err, topology->file, topology->routers.at[only].line,
                       "router \"%s\" runs Sidestep; mark it \"stock: true\", so that the others "
                       "know what it can do",
                       name);
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (name ? router == only : topology->routers.at[router].stock)
            vec_push(routers, router);
    }
    return routers->count ? 0
                          : fail_at(err, topology->file, 0, "no router is marked \"stock: true\"");
}

static json_t *describe_router(const struct topology *topology, struct compiler *compiler,
                               uint32_t router, struct error *err)
{
    struct script script = {0};
    json_t *described = NULL;

    export_interfaces(topology, router, &script);
    if (!export_routes(topology, compiler, router, &script, err)) {
        json_t *lines = json_array();

        vec_each (command, &script.commands)
            json_array_append_new(lines, json_string(*command));
        described =
            json_pack("{s:s, s:o}", "name", topology->routers.at[router].name, "commands", lines);
    }
    script_free(&script);
    return described;
}

static void print_commands(const json_t *router, const char *indent, FILE *stream)
{
    const json_t *lines = json_object_get(router, "commands");

    for (size_t i = 0; i < json_array_size(lines); i++)
        fprintf(stream, "%s%s\n", indent, json_string_value(json_array_get(lines, i)));
}

/* A script for several routers asks which one it runs on. */
static void print_script(const json_t *routers, FILE *stream)
{
    fputs("#!/bin/sh\n# Made by sidestep export. Run it as root on the stock router.\nset -e\n",
          stream);
    if (json_array_size(routers) == 1) {
        print_commands(json_array_get(routers, 0), "", stream);
        return;
    }
    fputs("case \"${1-}\" in\n", stream);
    for (size_t i = 0; i < json_array_size(routers); i++) {
        const json_t *router = json_array_get(routers, i);

        fputc('(', stream);
        cli_print_shell_word(json_string_value(json_object_get(router, "name")), stream);
        fputs(")\n", stream);
        print_commands(router, "    ", stream);
        fputs("    ;;\n", stream);
    }
    fputs("(*)\n    echo \"usage: $0 STOCK-ROUTER\" >&2\n    exit 2\n    ;;\nesac\n", stream);
}

static int present(const struct args *args, json_t *routers, struct error *err)
{
    struct output output;

    if (output_open(&output, args_value(args, "output"), err))
        return -1;
    if (cli_wants_json(args)) {
        json_t *whole = json_pack("{s:O}", "routers", routers);

        json_dumpf(whole, output.stream, JSON_INDENT(2));
        fputc('\n', output.stream);
        json_decref(whole);
    } else {
        print_script(routers, output.stream);
    }
    return output_commit(&output, err);
}

static int export_all(const struct args *args, const struct topology *topology,
                      const u32_vec *routers, struct error *err)
{
    struct compiler *compiler = compiler_new(topology, err);
    json_t *described = json_array();
    int status = compiler ? 0 : -1;

    vec_each (router, routers)
        status = status
                     ?: json_array_append_new(described,
                                              describe_router(topology, compiler, *router, err));
    status = status ?: present(args, described, err);
    json_decref(described);
    compiler_free(compiler);
    return status;
}

static int run(const struct args *args, struct error *err)
{
    static const char *const formats[] = {"iproute2", NULL};
    unsigned format = 0;

    if (args_choice(args, "format", formats, &format, err))
        return -1;

    struct topology *topology = cli_load_topology(args, err);
    u32_vec routers = {0};
    int status = -1;

    if (topology && !choose_routers(args, topology, &routers, err))
        status = export_all(args, topology, &routers, err);
    vec_free(&routers);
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
