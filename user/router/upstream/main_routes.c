#include "router/upstream/main_routes.h"

#include <errno.h>

#include "router/kernel/own_routes.h"

static bool take_route(const struct route *route, const struct nlmsghdr *message, void *context)
{
    route_vec *routes = context;

    (void)message;
    vec_push(routes, *route);
    /* A guard has two spares of each. */
    return routes->count <= 3 * MAIN_ROUTES_MOST;
}

/* Returns whether the table is large. A dump that a change has disturbed may lack a route, so then
 * OLD's reading stays. */
static bool add_best(route_vec *best, unsigned version, const struct main_routes *old)
{
    uint32_t before = best->count;
    route_vec all = {0};
    int code = routes_visit_main(version, 0, take_route, &all);
    const route_vec *source = code ? &old->best : &all;

    vec_sort(&all, route_compare);
    vec_each (route, source) {
        const struct route *known = route_is_spare(route) ? routes_find(&old->best, route) : NULL;

        if (route->prefix.address.version == version &&
            (route == source->at || prefix_compare(&route->prefix, &route[-1].prefix)))
            vec_push(best, *(known ?: route));
    }
    vec_free(&all);
    bool is_large = code == ECANCELED || best->count - before > MAIN_ROUTES_MOST ||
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
