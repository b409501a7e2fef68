#include <string.h>
#include <unistd.h>

#include "graph/history.h"
#include "protect/build.h"
#include "protect/label_routes.h"
#include "protect/settle.h"
#include "util/parallel.h"
#include "util/words.h"

int compile_check_distances(const struct topology *topology, struct error *err)
{
    uint64_t needed = sizeof(distance_t) * topology->routers.count * topology->routers.count;
    uint64_t spare = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE) / 2;

    if (needed <= spare)
        return 0;
    return fail_at(err, topology->file, 0,
                   "the distances of %u routers need about %s, and this machine can spare %s",
                   topology->routers.count, bytes_text(needed).text, bytes_text(spare).text);
}

static int check_settings(const struct topology *topology, struct error *err)
{
    const struct settings *settings = &topology->settings;
    const struct scheme_ops *scheme = scheme_ops_of(settings->scheme);
    const char *name = scheme_names[settings->scheme];
    char who[64];

    snprintf(who, sizeof who, "scheme %s", name);
    if (scheme->plain_only && graph_require_plain(topology, who, err))
        return -1;
    if (settings->encap != ENCAP_SRV6)
        return 0;
    if (scheme->mpls_only)
        return fail_at(err, topology->file, 0, "scheme %s needs encap mpls", name);
    if (scheme->flags & FIB_REMEMBER && settings->depth > WIRE_SRV6_MAX_FAILURES)
        return fail_at(err, topology->file, 0,
                       "depth %u is more than an SRv6 header carries; use depth %u or encap mpls",
                       settings->depth, WIRE_SRV6_MAX_FAILURES);
    return 0;
}

static int check_limits(const struct topology *topology, struct error *err)
{
    vec_each (router, &topology->routers) {
        if (port_count(router) > FIB_MAX_PORTS)
            return fail_at(err, topology->file, router->line,
                           "router \"%s\" has %u links and edges; the most is %u", router->name,
                           port_count(router) - 1, FIB_MAX_PORTS - 1);
    }
    vec_each (policy, &topology->policies) {
        vec_each (path, &policy->paths) {
            if (path->lists.count > FIB_MAX_HOPS)
                return fail_at(err, topology->file, policy->line,
                               "a candidate path has %u segment lists; the most is %u",
                               path->lists.count, FIB_MAX_HOPS);
        }
    }
    return compile_check_distances(topology, err);
}

static unsigned table_flags(const struct topology *topology, unsigned flags)
{
    if (topology->settings.encap == ENCAP_SRV6)
        return flags | FIB_SRV6 | (topology->srv6.reduced ? FIB_REDUCED : 0);
    /* Only a flush needs to know which router the target's label stands for. */
    vec_each (router, &topology->routers) {
        if (flags & FIB_FLUSH && router->srgb.first != topology->routers.at[0].srgb.first)
            return flags | FIB_NAME_TARGET;
    }
    return flags;
}

/* False if it was asked to stop. */
static bool find_paths(struct compiler *compiler, const struct compile_terms *terms)
{
    const struct compiler *same = terms->same_paths;

    compiler->graph = graph_new(compiler->topology);
    if (terms->history && history_hazards(terms->history, compiler->topology, &compiler->changes))
        history_shun_novelties(terms->history, compiler->graph);
    compiler->distances = distances_new(compiler->graph);
    if (compiler->first_step)
        distances_focus(compiler->distances, terms->router, same ? same->distances : NULL);
    else if (!distances_fill(compiler->distances, terms->progress))
        return false;
    if (compiler->first_step && same)
        return true;
    compiler->bypasses = bypasses_new(compiler->distances,
                                      compiler->first_step ? terms->router : NONE, terms->progress);
    return compiler->bypasses;
}

struct compiler *compiler_new_on_terms(const struct topology *topology,
                                       const struct compile_terms *terms, struct error *err)
{
    if (check_settings(topology, err) || check_limits(topology, err))
        return NULL;

    struct compiler *compiler = xcalloc(1, sizeof *compiler);
    compiler->topology = topology;
    compiler->scheme = terms->scheme ?: scheme_ops_of(topology->settings.scheme);
    compiler->depth = scheme_depth(&topology->settings);
    compiler->first_step = terms->first_step && compiler->scheme->keyed;
    if (!find_paths(compiler, terms)) {
        error_set_system(err, 0, "compiling was interrupted");
        compiler_free(compiler);
        return NULL;
    }
    compiler->by_index = graph_routers_by_index(compiler->graph);
    compiler->flags = table_flags(topology, compiler->scheme->flags);
    compiler->label_entries = label_entries_new(topology, err);
    if (!compiler->label_entries || (compiler->scheme->prepare && !compiler->first_step &&
                                     compiler->scheme->prepare(compiler, err))) {
        compiler_free(compiler);
        return NULL;
    }
    return compiler;
}

struct compiler *compiler_new(const struct topology *topology, struct error *err)
{
    return compiler_new_on_terms(topology, &(struct compile_terms){0}, err);
}

bool compiler_is_first_step(const struct compiler *compiler)
{
    return compiler->first_step;
}

void compiler_shrink(struct compiler *compiler, uint32_t router)
{
    distances_focus(compiler->distances, router, NULL);
}

void compiler_free(struct compiler *compiler)
{
    if (!compiler)
        return;
    if (compiler->state && compiler->scheme->release)
        compiler->scheme->release(compiler->state);
    label_entries_free(compiler->label_entries);
    free(compiler->by_index);
    hazards_free(&compiler->changes);
    bypasses_free(compiler->bypasses);
    distances_free(compiler->distances);
    graph_free(compiler->graph);
    free(compiler);
}

struct tables *build_routes(const struct compiler *compiler, uint32_t router,
                            const struct route_scope *scope, struct error *err)
{
    const struct topology *topology = scope->topology;
    const struct router *self = &topology->routers.at[router];
    unsigned flags = compiler->flags & (router_repairs(self) ? ~0U : FIB_SRV6 | FIB_REDUCED);
    struct builder builder = {
        .compiler = compiler,
        .topology = topology,
        .router = router,
        .tables = tables_new(topology, router, flags),
        .targets = scope->targets,
        .to_router = xcalloc(topology->routers.count, sizeof *builder.to_router),
        .over_port = xcalloc(port_count(self), sizeof *builder.over_port),
        .to_exit = xcalloc(topology->routers.count, sizeof *builder.to_exit),
        .has_policy = xcalloc(topology->routers.count, sizeof *builder.has_policy),
    };

    if (scope->to_exit)
        memcpy(builder.to_exit, scope->to_exit, topology->routers.count * sizeof *builder.to_exit);
    builder_add_segments(&builder);
    builder_add_policies(&builder);
    label_routes_add(&builder);
    if (compiler->scheme->add_rest && compiler->scheme->add_rest(&builder, err)) {
        tables_free(builder.tables);
        builder.tables = NULL;
    } else {
        builder_bind_prefixes(&builder);
    }
    settle_end(&builder);
    free(builder.to_router);
    free(builder.over_port);
    free(builder.to_exit);
    free(builder.has_policy);
    vec_free(&builder.steered);
    return builder.tables;
}

struct tables *compile_routes(const struct compiler *compiler, uint32_t router, struct error *err)
{
    const struct route_scope all = {
        compiler->topology,
        .targets = {.at = compiler->by_index, .count = compiler->graph->router_count}};

    return build_routes(compiler, router, &all, err);
}

/* Hands each repair to its router's tables, to a visitor, or to both. */
struct distributor {
    struct repair_sink sink;
    const struct topology *topology;
    struct tables **tables; /* by router */
    struct repair_visitor *visitor;
};

static int distribute(struct repair_sink *sink, const struct planned_repair *plan,
                      const struct repair *repair, struct error *err)
{
    struct distributor *distributor = (struct distributor *)sink;
    const struct topology *topology = distributor->topology;

    if (distributor->visitor)
        distributor->visitor->visit(distributor->visitor, plan);
    if (!distributor->tables)
        return 0;
    tables_add_repair(distributor->tables[plan->router], repair);
    if (tables_size(distributor->tables[plan->router]) > FIB_MAX_BYTES)
        return fail_at(err, topology->file, 0,
                       "at depth %u the tables of router \"%s\" exceed %u MiB; use a lower depth",
                       topology->settings.depth, topology->routers.at[plan->router].name,
                       FIB_MAX_BYTES >> 20);
    return 0;
}

static int make_repairs(const struct compiler *compiler, uint32_t router, struct tables **tables,
                        struct repair_visitor *visitor, struct progress *progress,
                        struct error *err)
{
    struct distributor distributor = {{distribute}, compiler->topology, tables, visitor};

    if (compiler->first_step)
        return compiler->scheme->keyed->make_first(compiler, router, &distributor.sink, err);
    if (compiler->scheme->keyed)
        return compiler->scheme->keyed->make_all(compiler, router, &distributor.sink, progress,
                                                 err);
    if (!visitor || !compiler->scheme->list_repairs)
        return 0;
    for (uint32_t i = 0; i < compiler->graph->router_count; i++) {
        if (router == NONE || router == compiler->by_index[i])
            compiler->scheme->list_repairs(compiler, compiler->by_index[i], visitor);
    }
    return 0;
}

bool compile_repair(struct compiler *compiler, uint32_t router, const struct fib_repair_key *key,
                    struct repair *repair)
{
    uint32_t target = topology_router_of_index(compiler->topology, key->target);

    if (!compiler->scheme->keyed || !router_repairs(&compiler->topology->routers.at[router]) ||
        target == NONE || target == router || !compiler->graph->has_segments[target] ||
        !key->failed[0])
        return false;
    compiler->scheme->keyed->make_one(compiler, router, key, repair);
    return true;
}

int compile_visit(struct compiler *compiler, uint32_t router, struct repair_visitor *visitor,
                  struct progress *progress, struct error *err)
{
    return make_repairs(compiler, router, NULL, visitor, progress, err);
}

struct tables *compile_router_visiting(struct compiler *compiler, uint32_t router,
                                       struct repair_visitor *visitor, struct progress *progress,
                                       struct error *err)
{
    struct tables **all = xcalloc(compiler->graph->router_count, sizeof(struct tables *));
    struct tables *tables = all[router] = compile_routes(compiler, router, err);

    if (tables && make_repairs(compiler, router, all, visitor, progress, err)) {
        tables_free(tables);
        tables = NULL;
    }
    free(all);
    return tables;
}

struct tables *compile_router(struct compiler *compiler, uint32_t router, struct progress *progress,
                              struct error *err)
{
    return compile_router_visiting(compiler, router, NULL, progress, err);
}

/* All by router. */
struct network {
    const struct compiler *compiler;
    struct tables **tables;
    struct fib **images;
    const struct link_options *options;
    struct error *errors;
};

static void build_job(void *context, uint32_t router, unsigned worker)
{
    struct network *network = context;

    (void)worker;
    network->tables[router] = compile_routes(network->compiler, router, &network->errors[router]);
}

static void link_job(void *context, uint32_t router, unsigned worker)
{
    struct network *network = context;

    (void)worker;
    network->images[router] =
        tables_link(network->tables[router], network->options, &network->errors[router]);
    tables_free(network->tables[router]);
    network->tables[router] = NULL;
}

static int for_each_router(struct network *network, parallel_job *job, struct error *err)
{
    const struct compiler *compiler = network->compiler;

    parallel_for(compiler->graph->router_count, job, network);
    for (uint32_t i = 0; i < compiler->graph->router_count; i++) {
        if (network->errors[compiler->by_index[i]].status != STATUS_OK) {
            *err = network->errors[compiler->by_index[i]];
            return -1;
        }
    }
    return 0;
}

int compile_network(struct compiler *compiler, struct fib **images,
                    const struct link_options *options, struct progress *progress,
                    struct error *err)
{
    uint32_t count = compiler->graph->router_count;

    for (uint32_t router = 0; router < count; router++)
        images[router] = NULL;

    struct network network = {compiler, xcalloc(count, sizeof(struct tables *)), images, options,
                              xcalloc(count, sizeof *network.errors)};
    bool failed = for_each_router(&network, build_job, err) ||
                  make_repairs(compiler, NONE, network.tables, NULL, progress, err) ||
                  for_each_router(&network, link_job, err);

    for (uint32_t router = 0; failed && router < count; router++) {
        tables_free(network.tables[router]);
        free(images[router]);
        images[router] = NULL;
    }
    free(network.tables);
    free(network.errors);
    return failed ? -1 : 0;
}
