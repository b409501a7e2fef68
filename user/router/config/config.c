#include "router/config/config.h"

#include <malloc.h>

#include "router/config/lingering.h"

/* A network with more routers is installed in two steps. Up to here, all repairs at the default
 * depth take about a tenth of a second. */
#define ONE_STEP_ROUTERS 400
/* A network that never comes to rest is compared with its last few versions only. */
#define MAX_VERSIONS 16

static void recall(struct config *config, const struct config_recipe *recipe)
{
    const struct config *before = recipe->settles_from;

    if (before && before->history.versions < MAX_VERSIONS)
        config->history = history_copy(&before->history);
    else if (before)
        history_add(&config->history, before->edition->topology);
    config->is_change = history_add(&config->history, config->topology) && before;
    if (before && !config->is_change) {
        history_free(&config->history);
        config->history = history_copy(&before->history);
    }
    config->settling = before && config->history.versions > 1;
    if (config->settling)
        config->topology =
            lingering_new(config->topology, config->router, before->topology) ?: config->topology;
}

static bool can_lend_repairs(const struct config *donor, const struct config *config)
{
    return donor && donor->edition->fingerprint == config->edition->fingerprint &&
           !donor->settling && !config->settling;
}

static int compile(struct config *config, const struct config_recipe *recipe, struct error *err)
{
    const struct config *donor = can_lend_repairs(recipe->donor, config) ? recipe->donor : NULL;
    bool hurries =
        recipe->haste == HASTE_ALWAYS ||
        (recipe->haste == HASTE_IF_LARGE && config->topology->routers.count > ONE_STEP_ROUTERS);
    const struct compile_terms terms = {.history = config->settling ? &config->history : NULL,
                                        .first_step = hurries || donor,
                                        .router = config->router,
                                        .same_paths = donor ? donor->compiler : NULL,
                                        .progress = recipe->progress};

    config->compiler = compiler_new_on_terms(config->topology, &terms, err);
    if (!config->compiler)
        return -1;
    if (donor && compiler_is_first_step(config->compiler)) {
        config->tables = compile_routes(config->compiler, config->router, err);
        if (config->tables)
            tables_share_repairs(config->tables, donor->tables);
        config->summary = donor->summary;
        config->complete = donor->complete;
        return config->tables ? 0 : -1;
    }

    struct repair_visitor *tally = summary_begin(config->compiler, config->router, NULL);
    config->tables =
        compile_router_visiting(config->compiler, config->router, tally, recipe->progress, err);
    summary_end(tally, &config->summary);
    config->complete = !compiler_is_first_step(config->compiler);
    compiler_shrink(config->compiler, config->router);
    return config->tables ? 0 : -1;
}

struct config *config_compile(struct edition *edition, const struct config_recipe *recipe,
                              struct error *err)
{
    struct config *config = xcalloc(1, sizeof *config);

    *config = (struct config){.edition = edition_hold(edition),
                              .topology = edition->topology,
                              .router = edition->router,
                              .users = 1};
    recall(config, recipe);
    if (compile(config, recipe, err)) {
        config_free(config);
        return NULL;
    }
    /* Installing takes the most memory, so what reading and compiling have used goes back first. */
    malloc_trim(0);
    return config;
}

struct config *config_new(struct topology *topology, const char *router, struct progress *progress,
                          struct error *err)
{
    struct edition *edition = edition_new(topology, router, err);
    struct config *config =
        edition ? config_compile(edition, &(struct config_recipe){.progress = progress}, err)
                : NULL;

    edition_release(edition);
    return config;
}

struct config *config_hold(struct config *config)
{
    if (config)
        config->users++;
    return config;
}

void config_free(struct config *config)
{
    if (!config || --config->users)
        return;
    tables_free(config->tables);
    compiler_free(config->compiler);
    history_free(&config->history);
    if (config->topology != config->edition->topology)
        lingering_free(config->topology);
    edition_release(config->edition);
    free(config);
}
