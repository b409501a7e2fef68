#include "verify/network.h"

#include <sys/param.h>

#include "protect/footprint.h"
#include "protect/guarded.h"
#include "tables/image.h"
#include "util/words.h"

/* What sidestepd leaves by default. */
#define ROOM_ON_DEMAND 4096
#define SAMPLE_ROUTERS 16

static struct network *new_network(const struct topology *topology, const struct topology *compiled,
                                   const struct compile_terms *terms, struct error *err)
{
    struct compiler *compiler = compiler_new_on_terms(compiled, terms, err);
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

struct network *network_new_on_terms(const struct topology *topology,
                                     const struct compile_terms *terms, struct error *err)
{
    if (!topology->settings.guard || topology->settings.scheme == SCHEME_NONE)
        return new_network(topology, topology, terms, err);
    struct topology *kernels = guarded_view_of_kernels(topology),
                    *view = guarded_view_new(topology, NULL, err);
    struct network *guards = view ? new_network(view, view, terms, err) : NULL;
    struct network *network = guards ? new_network(topology, kernels, terms, err) : NULL;

    if (!network) {
        network_free(guards);
        guarded_view_free(kernels);
        guarded_view_free(view);
        return NULL;
    }
    network->guards = guards;
    network->views[0] = kernels;
    network->views[1] = view;
    return network;
}

struct network *network_new(const struct topology *topology, struct error *err)
{
    return network_new_on_terms(topology, &(struct compile_terms){0}, err);
}

void network_free(struct network *network)
{
    if (!network)
        return;
    for (uint32_t router = 0; router < network->topology->routers.count; router++)
        free(network->images[router]);
    free(network->images);
    free(network->reads_port);
    dict_free(&network->slice);
    free(network->by_index);
    graph_free(network->graph);
    compiler_free(network->compiler);
    network_free(network->guards);
    guarded_view_free(network->views[0]);
    guarded_view_free(network->views[1]);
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
    return network->guards ? network_compile(network->guards, progress, err) : 0;
}

int network_compile_if_room(struct network *network, struct progress *progress, struct error *err)
{
    const struct topology *topology = network->topology;
    double needed = footprint_of(network->compiler, 0).whole, room = footprint_room();

    if (needed <= room)
        return network_compile(network, progress, err);
    return fail_at(err, topology->file, 0,
                   "the tables of %s routers need about %s of memory, and this process can have "
                   "%s; %s",
                   count_text(topology->routers.count).text, bytes_text((uint64_t)needed).text,
                   bytes_text((uint64_t)room).text,
                   footprint_guess(topology).whole <= room ? "--depth 1 would fit"
                                                           : "raise the limit");
}

void network_load_slice(struct network *network, const struct slice_terms *terms)
{
    bool is_served = true;

    vec_each (address, &terms->addresses)
        is_served &= dict_find(&network->slice, address, sizeof *address) != NONE;
    if (is_served || network->refusal.status)
        return;
    dict_clear(&network->slice);
    vec_each (address, &terms->addresses)
        dict_add(&network->slice, address, sizeof *address, NULL);
    for (uint32_t router = 0; router < network->topology->routers.count; router++)
        free(network->images[router]);
    compile_slice(network->compiler, terms, network->images, &network->refusal);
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

int network_check_refusal(const struct network *network, struct error *err)
{
    if (!network->refusal.status)
        return network->guards ? network_check_refusal(network->guards, err) : 0;
    *err = network->refusal;
    return -1;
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

static void add_image(struct table_sizes *sizes, const struct fib *image)
{
    uint64_t entries = survey_image(image).entries;

    sizes->entries += entries;
    sizes->bytes += image->size;
    sizes->max_entries = MAX(sizes->max_entries, entries);
    sizes->max_bytes = MAX(sizes->max_bytes, image->size);
}

/* The routes of some routers, and the repairs toward some targets. */
static struct table_sizes estimate_sizes(const struct network *network)
{
    uint64_t routers = network->topology->routers.count, sample = MIN(routers, SAMPLE_ROUTERS);
    struct repair_estimate repairs = footprint_of_repairs(network->compiler, FIB_MAX_FAILURES);
    struct table_sizes sizes = {0};
    struct error unused;

    for (uint64_t i = 0; i < sample; i++) {
        struct tables *tables =
            compile_routes(network->compiler, network->by_index[i * routers / sample], &unused);
        struct fib *image = tables ? tables_link(tables, NULL, &unused) : NULL;

        if (image)
            add_image(&sizes, image);
        free(image);
        tables_free(tables);
    }
    return (struct table_sizes){sizes.entries * routers / MAX(sample, 1) + (uint64_t)repairs.count,
                                sizes.bytes * routers / MAX(sample, 1) + (uint64_t)repairs.bytes,
                                sizes.max_entries + (uint64_t)(repairs.count * repairs.busiest),
                                sizes.max_bytes + (uint64_t)(repairs.bytes * repairs.busiest)};
}

struct table_sizes network_table_sizes(const struct network *network)
{
    network = network->guards ?: network;
    struct table_sizes sizes = {0};

    if (network->is_sliced)
        return estimate_sizes(network);
    for (uint32_t router = 0; router < network->topology->routers.count; router++)
        add_image(&sizes, network->images[router]);
    return sizes;
}
