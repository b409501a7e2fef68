#include "protect/guarded.h"

#include "protect/scheme.h"

struct topology *guarded_view_new(const struct topology *topology, const bool *is_guard,
                                  struct error *err)
{
    if (!scheme_ops_of(topology->settings.scheme)->keyed) {
        fail_at(err, topology->file, 0,
                "scheme %s is for forwarding routers; a guard needs ti-mfa or ti-lfa",
                scheme_names[topology->settings.scheme]);
        return NULL;
    }
    struct topology *view = xcalloc(1, sizeof *view);

    /* A guard steers nothing, and its target is the neighbour itself. */
    *view = *topology;
    view->policies.count = view->lsps.count = 0;
    view->settings.protect =
        view->settings.protect == PROTECT_NODE ? PROTECT_LINK : view->settings.protect;
    view->routers = (typeof(view->routers)){0};
    vec_each (router, &topology->routers) {
        vec_push(&view->routers, *router);
        struct router *copy = vec_last(&view->routers);

        copy->label_routes.count = copy->label_ingress.count = 0;
        if (copy->stock || !is_guard[router - topology->routers.at])
            copy->stock = copy->no_sr = copy->no_transit = true;
    }
    return view;
}

void guarded_view_free(struct topology *view)
{
    if (view)
        vec_free(&view->routers);
    free(view);
}
