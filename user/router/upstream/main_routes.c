#include "router/upstream/main_routes.h"

#include <errno.h>

#include "router/kernel/own_routes.h"

static void take_route(const struct nlmsghdr *message, void *context)
{
    struct route route;

    if (route_parse(message, &route))
        vec_push((route_vec *)context, route);
}

/* The rest of a long dump is left unread. */
static bool list(route_vec *routes, unsigned version)
{
    struct netlink dump;
    int code = routes_open_main_dump(&dump, version, 0) ?: EINPROGRESS;

    /* A guard has two spares of each. */
    while (code == EINPROGRESS && routes->count <= 3 * MAIN_ROUTES_MOST)
        code = netlink_receive(&dump, take_route, routes);
    netlink_close(&dump);
    vec_sort(routes, route_compare);
    return !code;
}

static bool add_best(route_vec *best, unsigned version, const route_vec *old)
{
    uint32_t before = best->count;
    route_vec all = {0};
    bool is_whole = list(&all, version);

    vec_each (route, &all) {
        const struct route *known = route_is_spare(route) ? routes_find(old, route) : NULL;

        if (route == all.at || prefix_compare(&route->prefix, &route[-1].prefix))
            vec_push(best, *(known ?: route));
    }
    vec_free(&all);
    if (is_whole && best->count - before <= MAIN_ROUTES_MOST)
        return true;
    best->count = before;
    return false;
}

struct main_routes main_routes_read(const struct main_routes *old)
{
    struct main_routes routes = {0};

    for (unsigned family = 0; family < 2; family++)
        routes.is_large[family] = !add_best(&routes.best, family ? 6 : 4, &old->best);
    vec_sort(&routes.best, route_compare);
    return routes;
}
