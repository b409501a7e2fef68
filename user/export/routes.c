/* IP routes, from the prefixes of a router's tables. */
#include "export/routes.h"

#define HASH_VALUES 65536.0

static void add_steered_hops(const struct exporter *exporter, const struct fib_route *route,
                             unsigned version, next_hop_vec *hops)
{
    const struct fib_steer *steers = route_entries(route);

    for (unsigned i = 0; i < route->count; i++) {
        double share = (steers[i].threshold - (i ? steers[i - 1].threshold : -1)) / HASH_VALUES;

        if (exporter->fib->flags & FIB_SRV6 && steers[i].length)
            export_srv6_steer(exporter, &steers[i], share, hops);
        else
            export_mpls_steer(exporter, &steers[i], version, share, hops);
    }
}

/* SIDs are bound elsewhere, and what is local is the operator's to route. */
static void export_prefix(const struct exporter *exporter, const struct prefix *prefix,
                          const struct fib_route *route)
{
    const struct router *router = exporter->router;
    const struct fib_hop *entries = route_entries(route);
    unsigned version = prefix->address.version;
    next_hop_vec hops = {0};

    if (route->action == FIB_DROP)
        script_add(exporter->script, "ip route replace blackhole %s", prefix_text(prefix).text);
    else if (route->action == FIB_STEER)
        add_steered_hops(exporter, route, version, &hops);
    for (unsigned i = 0; route->action == FIB_FORWARD && i < route->primary; i++)
        vec_push(&hops, (struct next_hop){export_via(exporter, entries[i].port, version), 1});
    if (hops.count)
        export_route(exporter,
                     pool_printf(&exporter->script->pool, "ip route replace %s src %s",
                                 prefix_text(prefix).text,
                                 address_text(version == 4 ? &router->ipv4 : &router->ipv6).text),
                     &hops);
}

static int export_image(const struct exporter *exporter, struct error *err)
{
    bool has_segments = router_has_segments(exporter->topology, exporter->router);

    if (has_segments && !(exporter->fib->flags & FIB_SRV6))
        export_mpls_labels(exporter);
    else if (has_segments && export_srv6_sids(exporter, err))
        return -1;
    for (uint32_t i = 0; i < exporter->fib->prefix_count; i++) {
        struct prefix prefix;
        const struct fib_route *route = image_prefix(exporter->fib, i, &prefix);

        export_prefix(exporter, &prefix, route);
    }
    return 0;
}

int export_routes(const struct topology *topology, struct compiler *compiler, uint32_t router,
                  struct script *script, struct error *err)
{
    struct tables *tables = compile_router(compiler, router, NULL, err);
    struct fib *fib = tables ? tables_link(tables, NULL, err) : NULL;
    struct exporter exporter = {topology, &topology->routers.at[router], fib, script};
    int result = fib ? export_image(&exporter, err) : -1;

    free(fib);
    tables_free(tables);
    return result;
}
