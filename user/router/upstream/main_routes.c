#include "router/upstream/main_routes.h"

#include <errno.h>

#include "router/kernel/own_routes.h"

static void take_route(const struct nlmsghdr *message, void *context)
{
    struct route route;

    if (route_parse(message, &route))
        vec_push((route_vec *)context, route);
}

/* Returns 0 or an errno value, which is EINPROGRESS if the rest of a long dump is left unread. */
static int list(route_vec *routes, unsigned version)
{
    struct netlink dump;
    int code = routes_open_main_dump(&dump, version, 0) ?: EINPROGRESS;

    /* A guard has two spares of each. */
    while (code == EINPROGRESS && routes->count <= 3 * MAIN_ROUTES_MOST)
        code = netlink_receive(&dump, take_route, routes);
    netlink_close(&dump);
    vec_sort(routes, route_compare);
    /* A table comes with its first route. */
    return code == ENOENT ? 0 : code;
}

/* Returns whether the table is large. A dump that a change has disturbed may lack a route, so then
 * OLD's reading stays. */
static bool add_best(route_vec *best, unsigned version, const struct main_routes *old)
{
    uint32_t before = best->count;
    route_vec all = {0};
    int code = list(&all, version);
    const route_vec *source = code ? &old->best : &all;

    vec_each (route, source) {
        const struct route *known = route_is_spare(route) ? routes_find(&old->best, route) : NULL;

        if (route->prefix.address.version == version &&
            (route == source->at || prefix_compare(&route->prefix, &route[-1].prefix)))
            vec_push(best, *(known ?: route));
    }
    vec_free(&all);
    bool is_large = code == EINPROGRESS || best->count - before > MAIN_ROUTES_MOST ||
                    (code && old->is_large[version == 6]);

    if (is_large)
        best->count = before;
    return is_large;
}

struct main_routes main_routes_read(const struct main_routes *old)
{
    struct main_routes routes = {0};

    for (unsigned family = 0; family < 2; family++)
        routes.is_large[family] = add_best(&routes.best, family ? 6 : 4, old);
    vec_sort(&routes.best, route_compare);
    return routes;
}
