/* Where IP traffic goes: into segments toward the router where it leaves, or to the kernel. */
#include "protect/build.h"

void builder_steer(struct builder *builder, uint32_t exit, const prefix_vec *prefixes,
                   struct steering steering)
{
    if (!prefixes || !prefixes->count) {
        builder->to_exit[exit] = steering;
        return;
    }
    vec_each (prefix, prefixes)
        vec_push(&builder->steered, (struct steered_prefix){*prefix, steering});
}

static void bind_steered(struct builder *builder, const struct prefix *prefix,
                         struct steering steering)
{
    if (prefix->address.version)
        tables_bind_prefix(builder->tables, prefix,
                           prefix->address.version == 4 ? steering.ipv4 : steering.ipv6);
}

static void bind_address(struct builder *builder, const struct address *address,
                         struct steering steering)
{
    struct prefix host = prefix_of_host(address);

    bind_steered(builder, &host, steering);
}

static void bind_remote(struct builder *builder, struct prefix prefix, struct steering steering,
                        struct nearest_exit exit)
{
    if (prefix.address.version)
        tables_bind_remote_prefix(builder->tables, &prefix,
                                  prefix.address.version == 4 ? steering.ipv4 : steering.ipv6,
                                  exit);
}

static struct steering plain_steering(struct builder *builder, enum fib_action action,
                                      unsigned flags)
{
    fib_ref route = add_plain_route(builder, action, flags);

    return (struct steering){route, route};
}

static struct steering steering_to(struct builder *builder, uint32_t exit)
{
    struct segment segment = node_segment(exit);
    struct segment_list list = {.weight = 1, .segments = {&segment, 1, 1}};
    struct candidate_path path = {.lists = {&list, 1, 1}};

    if (builder->to_exit[exit].ipv6)
        return builder->to_exit[exit];
    if (exit == builder->router)
        return plain_steering(builder, FIB_LOCAL, FIB_EXIT);
    if (!builder->to_router[exit])
        return plain_steering(builder, FIB_DROP, 0);
    return steering_along(builder, &path);
}

struct exit {
    distance_t distance;
    uint32_t index, router;
};

static int compare_farthest_first(const void *a, const void *b)
{
    const struct exit *x = a, *y = b;

    return COMPARE(y->distance, x->distance) ?: COMPARE(y->index, x->index);
}

/* A later binding wins, so an anycast prefix goes to the nearest router, then the lowest index. */
static void bind_exits(struct builder *builder)
{
    const struct topology *topology = builder->topology;
    VEC(struct exit) exits = {0};

    for (uint32_t router = 0; router < topology->routers.count; router++)
        vec_push(&exits, (struct exit){distance_between(builder->compiler->distances,
                                                        builder->router, router),
                                       topology->routers.at[router].index, router});
    vec_sort(&exits, compare_farthest_first);
    vec_each (exit, &exits) {
        const struct router *router = &topology->routers.at[exit->router];
        struct steering steering = steering_to(builder, exit->router);
        struct nearest_exit way = {exit->index, exit->distance};

        if (exit->router != builder->router)
            tables_bind_gateway(builder->tables, exit->index, steering.ipv4, steering.ipv6);
        vec_each (prefix, &router->prefixes)
            bind_remote(builder, *prefix, steering, way);
        bind_remote(builder, prefix_of_host(&router->ipv4), steering, way);
        bind_remote(builder, prefix_of_host(&router->ipv6), steering, way);
    }
    vec_free(&exits);
}

/* These stay with the kernel even if another router announces a prefix that covers them. */
static void bind_own_addresses(struct builder *builder)
{
    const struct router *router = &builder->topology->routers.at[builder->router];
    struct steering local = plain_steering(builder, FIB_LOCAL, 0);

    vec_each (arc, &router->arcs) {
        bind_steered(builder, &arc_near(builder->topology, *arc)->ipv4, local);
        bind_steered(builder, &arc_near(builder->topology, *arc)->ipv6, local);
    }
    bind_address(builder, &router->ipv4, local);
    bind_address(builder, &router->ipv6, local);
}

void builder_bind_prefixes(struct builder *builder)
{
    bind_exits(builder);
    vec_each (steered, &builder->steered)
        bind_steered(builder, &steered->prefix, steered->steering);
    bind_own_addresses(builder);
}
