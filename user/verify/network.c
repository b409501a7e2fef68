#include "verify/network.h"

#include <sys/param.h>

#include "tables/image.h"

/* What sidestepd leaves by default. */
#define ROOM_ON_DEMAND 4096

struct network *network_new_settling(const struct topology *topology, const struct history *history,
                                     struct error *err)
{
    struct compiler *compiler =
        compiler_new_on_terms(topology, &(struct compile_terms){.history = history}, err);
    uint32_t count = topology->routers.count;

    if (!compiler)
        return NULL;
    struct network *network = xcalloc(1, sizeof *network);
    *network = (struct network){
        .topology = topology,
        .graph = graph_new(topology),
        .compiler = compiler,
        .adding = PTHREAD_MUTEX_INITIALIZER,
        .images = xcalloc(count, sizeof *network->images),
        .reads_port = xcalloc(count, sizeof *network->reads_port),
    };
    network->by_index = graph_routers_by_index(network->graph);
    return network;
}

struct network *network_new(const struct topology *topology, struct error *err)
{
    return network_new_settling(topology, NULL, err);
}

void network_free(struct network *network)
{
    if (!network)
        return;
    for (uint32_t router = 0; router < network->topology->routers.count; router++)
        free(network->images[router]);
    free(network->images);
    free(network->reads_port);
    free(network->by_index);
    graph_free(network->graph);
    compiler_free(network->compiler);
    free(network);
}

struct survey {
    uint64_t entries;
    bool reads_port;
};

static void survey_route(const struct fib *fib, const struct fib_route *route,
                         struct survey *survey)
{
    if (route->action != FIB_BY_PORT) {
        survey->entries += MAX(route->count, 1);
        return;
    }
    const fib_ref *by_port = route_entries(route);

    survey->reads_port = true;
    for (unsigned port = 0; port < fib->port_count; port++) {
        if (by_port[port])
            survey_route(fib, image_at(fib, by_port[port]), survey);
    }
}

static struct survey survey_image(const struct fib *fib)
{
    struct survey survey = {.entries = fib->repair_count};
    const struct fib_route *route;
    struct prefix prefix;

    for (uint32_t label = 0; (route = image_next_label(fib, &label)); label++)
        survey_route(fib, route, &survey);
    for (uint32_t number = 0; number < fib->prefix_count; number++)
        survey_route(fib, image_prefix(fib, number, &prefix), &survey);
    return survey;
}

int network_compile(struct network *network, struct progress *progress, struct error *err)
{
    const struct link_options options = {.spare_repairs =
                                             network->repairs_on_demand ? ROOM_ON_DEMAND : 0};

    if (compile_network(network->compiler, network->images, &options, progress, err))
        return -1;
    for (uint32_t router = 0; router < network->topology->routers.count; router++)
        network->reads_port[router] = survey_image(network->images[router]).reads_port;
    return 0;
}

static bool needs_repairs(const struct network *network, uint32_t router)
{
    vec_each (arc, &network->topology->routers.at[router].arcs) {
        if (!network->may_fail || network->may_fail[arc_link(*arc)] ||
            network->topology->links.at[arc_link(*arc)].down)
            return true;
    }
    return false;
}

struct fib *network_image(struct network *network, uint32_t router)
{
    if (network->images[router] || network->refusal.status)
        return network->images[router];
    struct tables *tables = needs_repairs(network, router)
                                ? compile_router(network->compiler, router, NULL, &network->refusal)
                                : compile_routes(network->compiler, router, &network->refusal);
    struct fib *image = tables ? tables_link(tables, NULL, &network->refusal) : NULL;

    tables_free(tables);
    network->reads_port[router] = image && survey_image(image).reads_port;
    return network->images[router] = image;
}

bool network_add_repair(struct network *network, uint32_t router, const struct fib_repair_key *key)
{
    struct fib *image = network->images[router];
    struct repair repair;

    pthread_mutex_lock(&network->adding);
    if (!image_find_repair(image, key) && compile_repair(network->compiler, router, key, &repair))
        network->added_on_demand += image_add_repair(image, &repair);
    pthread_mutex_unlock(&network->adding);
    return image_find_repair(image, key);
}

struct table_sizes network_table_sizes(const struct network *network)
{
    struct table_sizes sizes = {0};

    for (uint32_t router = 0; router < network->topology->routers.count; router++) {
        const struct fib *image = network->images[router];
        uint64_t entries = survey_image(image).entries;

        sizes.entries += entries;
        sizes.bytes += image->size;
        sizes.max_entries = MAX(sizes.max_entries, entries);
        sizes.max_bytes = MAX(sizes.max_bytes, image->size);
    }
    return sizes;
}
