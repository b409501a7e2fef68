/* Circular routing over arc-disjoint trees (TI-MFA paper, section III). No arc is in two trees, so
 * the port that a packet came in by names the tree that it is on. It stays there until a link is
 * down, and then takes the next tree. The packet carries nothing. */
#include "protect/scheme.h"
#include "protect/arborescence/trees.h"
#include "protect/backup_hops.h"

static int prepare(struct compiler *compiler, struct error *err)
{
    vec_each (router, &compiler->topology->routers) {
        if (!router_runs_sidestep(router))
            return fail_at(err, compiler->topology->file, router->line,
                           "scheme arborescence needs Sidestep on every router, but \"%s\" is "
                           "stock: it would send packets off the trees",
                           router->name);
    }
    compiler->state = forest_new(compiler->distances, FIB_MAX_HOPS);
    return 0;
}

static void release(void *state)
{
    forest_free(state);
}

static fib_ref add_circle(struct builder *builder, struct base_route *route, uint32_t root,
                          unsigned first)
{
    const struct forest *forest = builder->compiler->state;
    unsigned count = forest->tree_count[forest->part[root]];

    route->head.count = count;
    for (unsigned i = 0; i < count; i++) {
        uint32_t arc = forest_arc(forest, root, (first + i) % count, builder->router);

        route->hops[i] = lower_next_hop(builder->topology, arc, route->segment.router);
        route->hops[i].priority = i;
    }
    return tables_add_route(builder->tables, route->head, route->hops);
}

/* The tree that holds ARC, or else the first. */
static unsigned tree_of(const struct forest *forest, uint32_t root, uint32_t arc)
{
    uint32_t tail = forest->distances->graph->arcs[arc].from;

    for (unsigned tree = 1; tree < forest->tree_count[forest->part[root]]; tree++) {
        if (forest_arc(forest, root, tree, tail) == arc)
            return tree;
    }
    return 0;
}

static fib_ref add_route(struct builder *builder, struct base_route *route)
{
    const struct forest *forest = builder->compiler->state;
    const struct router *router = &builder->topology->routers.at[builder->router];
    uint32_t target = route->segment.router;
    uint32_t root =
        target == NONE ? builder->router : forest_root_toward(forest, builder->router, target);
    fib_ref of_tree[FIB_MAX_HOPS] = {0}, of_port[FIB_MAX_PORTS];

    /* A bridge, or a hop that the user chose. */
    if (root == builder->router)
        return tables_add_route(builder->tables, route->head, route->hops);
    for (unsigned port = 0; port < port_count(router); port++) {
        uint32_t out = arc_of_port(router, port);
        unsigned tree = out == NONE ? 0 : tree_of(forest, root, arc_reverse(out));

        of_tree[tree] = of_tree[tree] ?: add_circle(builder, route, root, tree);
        of_port[port] = of_tree[tree];
    }
    return tables_add_by_port(builder->tables, of_port);
}

/* What a packet on the first tree does. */
static void list_repairs(const struct compiler *compiler, uint32_t router,
                         struct repair_visitor *visitor)
{
    const struct forest *forest = compiler->state;

    for (uint32_t i = 0; i < compiler->graph->router_count; i++) {
        uint32_t target = compiler->by_index[i];

        if (distance_between(compiler->distances, router, target) == UNREACHABLE)
            continue;
        uint32_t root = forest_root_toward(forest, router, target);
        if (root == router)
            continue;
        struct planned_repair repair =
            backup_hops_plan(compiler, forest_arc(forest, root, 0, router), 0, 1);

        repair.target = target;
        repair.via = forest_arc(forest, root, 1, router);
        visitor->visit(visitor, &repair);
    }
}

const struct scheme_ops arborescence_ops = {
    .plain_only = true,
    .prepare = prepare,
    .release = release,
    .add_route = add_route,
    .list_repairs = list_repairs,
};
