#include "protect/guarded.h"

#include "protect/scheme.h"

/* Neither a guard nor a kernel steers anything. */
static struct topology *copy_without_steering(const struct topology *topology)
{
    struct topology *view = xcalloc(1, sizeof *view);

    *view = *topology;
    view->settings.guard = false;
    view->policies.count = view->lsps.count = 0;
    view->routers = (typeof(view->routers)){0};
    vec_each (router, &topology->routers)
        vec_push(&view->routers, *router);
    vec_each (router, &view->routers)
        router->label_routes.count = router->label_ingress.count = 0;
    return view;
}

struct topology *guarded_view_new(const struct topology *topology, const bool *is_guard,
                                  struct error *err)
{
    if (!scheme_ops_of(topology->settings.scheme)->keyed) {
        fail_at(err, topology->file, 0,
                "scheme %s is for forwarding routers; a guard needs ti-mfa or ti-lfa",
                scheme_names[topology->settings.scheme]);
        return NULL;
    }
    struct topology *view = copy_without_steering(topology);

    /* A repair's target is the neighbour itself, or else lies past one that is known to be dead. */
    if (view->settings.protect == PROTECT_NODE)
        view->settings.protect = PROTECT_LINK;
    vec_each (router, &view->routers) {
        if (!router_runs_sidestep(router) || (is_guard && !is_guard[router - view->routers.at])) {
            router_make_ip_only(router);
            router->no_transit = true;
        }
    }
    return view;
}

struct topology *guarded_view_of_kernels(const struct topology *topology)
{
    struct topology *view = copy_without_steering(topology);

    view->settings.scheme = SCHEME_NONE;
    view->anycast = ANYCAST_SHARED;
    vec_each (router, &view->routers)
        router_make_ip_only(router);
    return view;
}

void guarded_view_free(struct topology *view)
{
    if (view)
        vec_free(&view->routers);
    free(view);
}
