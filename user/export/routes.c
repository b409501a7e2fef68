/* IP routes, from the prefixes of a router's tables. */
#include "export/routes.h"

#include <math.h>

#define MAX_WEIGHT 256
#define HASH_VALUES 65536.0

const char *export_device(const struct exporter *exporter, uint16_t port)
{
    uint32_t arc = arc_of_port(exporter->router, port);

    return script_device(exporter->script, arc_near(exporter->topology, arc)->interface,
                         exporter->topology->links.at[arc_link(arc)].vlan);
}

const char *export_via(const struct exporter *exporter, uint16_t port, unsigned version)
{
    const struct link_end *far = arc_far(exporter->topology, arc_of_port(exporter->router, port));

    return pool_printf(&exporter->script->pool, "via %s %s dev %s", version == 4 ? "inet" : "inet6",
                       address_text(version == 4 ? &far->ipv4.address : &far->ipv6.address).text,
                       script_word(exporter->script, export_device(exporter, port)));
}

void export_route(const struct exporter *exporter, const char *head, next_hop_vec *hops)
{
    struct pool *pool = &exporter->script->pool;
    double least = INFINITY, most = 0;

    vec_each (hop, hops) {
        least = fmin(least, hop->share);
        most = fmax(most, hop->share);
    }
    vec_each (hop, hops) {
        head = pool_printf(pool, "%s%s %s", head, hops->count > 1 ? " nexthop" : "", hop->words);
        if (most - least > most / MAX_WEIGHT)
            head = pool_printf(pool, "%s weight %.0f", head,
                               fmax(1, round(hop->share / most * MAX_WEIGHT)));
    }
    script_add(exporter->script, "%s", head);
    vec_free(hops);
}

static void add_steered_hops(const struct exporter *exporter, const struct fib_route *route,
                             unsigned version, next_hop_vec *hops)
{
    const struct fib_steer *steers = route_entries(route);

    for (unsigned i = 0; i < route->count; i++) {
        double share = (steers[i].threshold - (i ? steers[i - 1].threshold : -1)) / HASH_VALUES;

        if (exporter->fib->flags & FIB_SRV6)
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
    if (!(exporter->fib->flags & FIB_SRV6))
        export_mpls_labels(exporter);
    else if (export_srv6_sids(exporter, err))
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
