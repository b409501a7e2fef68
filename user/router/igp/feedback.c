#include "router/igp/feedback.h"

#include "router/kernel/routes.h"

void feedback_free(struct feedback *feedback)
{
    dict_free(&feedback->shared);
    vec_free(&feedback->prefixes);
    *feedback = (struct feedback){0};
}

/* A prefix that is really this router's has a route of the host's, which beats Sidestep's. */
void feedback_look(struct feedback *feedback, const struct dict *shared)
{
    struct dict known = feedback->shared;
    struct netlink netlink = {0};
    struct error ignored;
    struct route route;

    if (netlink_open(&netlink, 0, &ignored))
        return;
    feedback->shared = (struct dict){0};
    for (uint32_t i = 0; i < dict_count(shared); i++) {
        const struct prefix *prefix = dict_key(shared, i, NULL);

        dict_add(&feedback->shared, prefix, sizeof *prefix, NULL);
        if (dict_find(&known, prefix, sizeof *prefix) == NONE &&
            routes_look_up(&netlink, prefix, &route) && route.protocol == SIDESTEP_PROTOCOL)
            vec_push(&feedback->prefixes, *prefix);
    }
    vec_sort(&feedback->prefixes, prefix_compare);
    netlink_close(&netlink);
    dict_free(&known);
}

void feedback_apply(const struct feedback *feedback, struct topology *topology)
{
    vec_each (prefix, &feedback->prefixes)
        vec_push(&topology->unrouted, *prefix);
    if (feedback->prefixes.count)
        document_warn(&topology->document,
                      "the routing daemon redistributes Sidestep's routes, such as that to %s, so "
                      "their traffic is left to the kernel, unprotected; limit \"redistribute "
                      "kernel\" to this router's own prefixes with a route map, and reload",
                      prefix_text(feedback->prefixes.at).text);
}
