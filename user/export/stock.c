/* Which routers get commands, and one shell script for them all. */
#include "export/export.h"
#include "util/words.h"

static int choose_routers(const struct topology *topology, const char *name, u32_vec *routers,
                          struct error *err)
{
    uint32_t only = name ? topology_find_router(topology, name, err) : NONE;

    if (name && only == NONE)
        return -1;
    if (name && router_runs_sidestep(&topology->routers.at[only]))
        return fail_at(err, topology->file, topology->routers.at[only].line,
                       "router \"%s\" runs Sidestep; mark it \"stock: true\", so that the others "
                       "know what it can do",
                       name);
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (name ? router == only : !router_runs_sidestep(&topology->routers.at[router]))
            vec_push(routers, router);
    }
    return routers->count ? 0
                          : fail_at(err, topology->file, 0, "no router is marked \"stock: true\"");
}

int export_stock_routers(const struct topology *topology, const char *name, exported_vec *exported,
                         struct error *err)
{
    u32_vec routers = {0};
    struct compiler *compiler =
        choose_routers(topology, name, &routers, err) ? NULL : compiler_new(topology, err);
    int result = compiler ? 0 : -1;

    for (uint32_t i = 0; i < routers.count && !result; i++) {
        vec_push(exported, (struct exported){.name = topology->routers.at[routers.at[i]].name});
        export_interfaces(topology, routers.at[i], &vec_last(exported)->script);
        result = export_routes(topology, compiler, routers.at[i], &vec_last(exported)->script, err);
    }
    compiler_free(compiler);
    vec_free(&routers);
    return result;
}

static void write_commands(const struct script *script, const char *indent, FILE *stream)
{
    vec_each (command, &script->commands)
        fprintf(stream, "%s%s\n", indent, *command);
}

void export_write_shell(const exported_vec *exported, FILE *stream)
{
    fputs("#!/bin/sh\n# Made by sidestep export. Run it as root on the stock router.\nset -e\n",
          stream);
    if (exported->count == 1) {
        write_commands(&exported->at->script, "", stream);
        return;
    }
    fputs("case \"${1-}\" in\n", stream);
    vec_each (router, exported) {
        char *name = words_for_shell(router->name);

        fprintf(stream, "(%s)\n", name);
        free(name);
        write_commands(&router->script, "    ", stream);
        fputs("    ;;\n", stream);
    }
    fputs("(*)\n    echo \"usage: $0 STOCK-ROUTER\" >&2\n    exit 2\n    ;;\nesac\n", stream);
}

void export_free(exported_vec *exported)
{
    vec_each (router, exported)
        script_free(&router->script);
    vec_free(exported);
}
