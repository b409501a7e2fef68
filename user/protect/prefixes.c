/* Where IP traffic goes: into segments toward the router where it leaves, or to the kernel. */
#include "protect/exits.h"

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

/* An address that a router also lists as a prefix costs what that does. */
static uint32_t metric_of(const struct topology *topology, uint32_t router,
                          const struct prefix *host)
{
    const struct domain_prefix *listed =
        topology->prefixes.count ? bsearch(host, topology->prefixes.at, topology->prefixes.count,
                                           sizeof *listed, prefix_compare)
                                 : NULL;
    const struct prefix_exit *exit =
        listed ? exit_at_router(&topology->exit_sets.at[listed->exits], router) : NULL;

    return exit ? exit->metric : 0;
}

static void bind_router_address(struct builder *builder, uint32_t router, struct prefix host)
{
    const struct topology *topology = builder->topology;
    distance_t distance = distance_between(builder->compiler->distances, builder->router, router);

    bind_remote(builder, host, exits_way_to(builder, router),
                (struct nearest_exit){topology->routers.at[router].index,
                                      distance + metric_of(topology, router, &host)});
}

static void bind_routers(struct builder *builder)
{
    for (uint32_t i = 0; i < builder->topology->routers.count; i++) {
        uint32_t position = builder->compiler->by_index[i];
        const struct router *router = &builder->topology->routers.at[position];
        struct steering way = exits_way_to(builder, position);

        if (position != builder->router)
            tables_bind_gateway(builder->tables, router->index, way.ipv4, way.ipv6);
        bind_router_address(builder, position, prefix_of_host(&router->ipv4));
        bind_router_address(builder, position, prefix_of_host(&router->ipv6));
        vec_each (host, &router->addresses)
            bind_router_address(builder, position, *host);
    }
}

static bool holds_sid_of(const struct topology *topology, const struct router *router,
                         const struct prefix *prefix)
{
    const struct address *sids[] = {&router->end_sid, &router->dt4_sid, &router->dt6_sid,
                                    &router->dt46_sid};
    bool holds = prefix->length == router->locator.length;

    for (size_t i = 0; i < ARRAY_SIZE(sids); i++)
        holds |= prefix_contains(prefix, sids[i]);
    vec_each (arc, &router->arcs)
        holds |= prefix_contains(prefix, &arc_near(topology, *arc)->sid);
    return holds;
}

/* A locator and its SIDs lead to their owner, whoever else advertises them, as a border router
 * does when it leaks them from another level. As a prefix they would draw segments to that router.
 */
static bool hides_sids(const struct topology *topology, const struct prefix *prefix)
{
    if (topology->settings.encap != ENCAP_SRV6 ||
        !prefix_contains(&topology->srv6.block, &prefix->address))
        return false;
    vec_each (router, &topology->routers) {
        if (prefix->length >= router->locator.length &&
            prefix_contains(&router->locator, &prefix->address))
            return holds_sid_of(topology, router, prefix);
    }
    return false;
}

static void bind_domain_prefixes(struct builder *builder, struct exit_cache *cache)
{
    const struct topology *topology = builder->topology;
    struct exit_choice *choices = xcalloc(topology->exit_sets.count, sizeof *choices);

    for (uint32_t set = 0; set < topology->exit_sets.count; set++)
        choices[set] = exits_choose(builder, cache, &topology->exit_sets.at[set], NULL);
    vec_each (entry, &topology->prefixes) {
        if (!hides_sids(topology, &entry->prefix))
            bind_remote(builder, entry->prefix, choices[entry->exits].steering,
                        choices[entry->exits].nearest);
    }
    free(choices);
}

/* What a policy steers can still fall back on the exits of the prefix that holds it. */
static void bind_policy_prefix(struct builder *builder, struct exit_cache *cache,
                               const struct steered_prefix *steered)
{
    const struct topology *topology = builder->topology;
    const struct domain_prefix *holder = topology_match_prefix(topology, &steered->prefix);
    struct steering way = steered->steering;

    if (holder)
        way = exits_choose(builder, cache, &topology->exit_sets.at[holder->exits], &way).steering;
    bind_steered(builder, &steered->prefix, way);
}

/* In an IGP, every router on a link is an exit for its subnet. This one must know the others, to
 * take in a packet that was meant for one that is cut off. Once it has left the link and is no exit
 * any more, it reaches the subnet through them. */
static void bind_link_subnet(struct builder *builder, struct exit_cache *cache, bool is_down,
                             const struct prefix *address, struct steering local)
{
    const struct topology *topology = builder->topology;
    const struct domain_prefix *listed = topology_match_prefix(topology, address);

    if (listed && listed->prefix.length == address->length) {
        const struct exit_set *set = &topology->exit_sets.at[listed->exits];

        if (exit_at_router(set, builder->router))
            local = exits_choose(builder, cache, set, &local).steering;
        else if (is_down)
            return;
    }
    bind_steered(builder, address, local);
}

/* These stay with the kernel even if another router announces a prefix that covers them. */
static void bind_own_addresses(struct builder *builder, struct exit_cache *cache)
{
    const struct router *router = &builder->topology->routers.at[builder->router];
    struct steering local = plain_steering(builder, FIB_LOCAL, 0);

    vec_each (arc, &router->arcs) {
        const struct link_end *near = arc_near(builder->topology, *arc);
        bool is_down = arc_local_link(builder->topology, *arc)->down;

        bind_link_subnet(builder, cache, is_down, &near->ipv4, local);
        bind_link_subnet(builder, cache, is_down, &near->ipv6, local);
    }
    vec_each (host, &router->addresses)
        bind_steered(builder, host, local);
    bind_address(builder, &router->ipv4, local);
    bind_address(builder, &router->ipv6, local);
}

void builder_bind_prefixes(struct builder *builder)
{
    struct exit_cache cache = {0};

    bind_domain_prefixes(builder, &cache);
    bind_routers(builder);
    vec_each (steered, &builder->steered)
        bind_policy_prefix(builder, &cache, steered);
    bind_own_addresses(builder, &cache);
    exit_cache_free(&cache);
}
