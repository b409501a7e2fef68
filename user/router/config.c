#include "router/config.h"

uint32_t config_find_router(const struct topology *topology, const char *name, struct error *err)
{
    uint32_t router = topology_find_router(topology, name, err);

    if (router == NONE)
        error_prefix(err, "%s", topology->file);
    return router;
}

static int compile(struct config *config, const char *name, struct progress *progress,
                   struct error *err)
{
    const struct topology *topology = config->topology;

    config->router = config_find_router(topology, name, err);
    if (config->router == NONE)
        return -1;
    if (config_router(config)->stock)
        return fail_at(err, topology->file, config_router(config)->line,
                       "router \"%s\" is marked stock, so it does not run Sidestep", name);
    config->compiler = compiler_new(topology, err);
    if (!config->compiler)
        return -1;

    struct repair_visitor *tally = summary_begin(config->compiler, config->router, NULL);
    config->tables =
        compile_router_visiting(config->compiler, config->router, tally, progress, err);
    summary_end(tally, &config->summary);
    return config->tables ? 0 : -1;
}

struct config *config_new(struct topology *topology, const char *router, struct progress *progress,
                          struct error *err)
{
    struct config *config = xcalloc(1, sizeof *config);

    config->topology = topology;
    if (!compile(config, router, progress, err))
        return config;
    config_free(config);
    return NULL;
}

void config_free(struct config *config)
{
    if (!config)
        return;
    tables_free(config->tables);
    compiler_free(config->compiler);
    topology_free(config->topology);
    free(config);
}
