#include "router/config/news.h"

#include <stdio.h>

#define ITEMS_NAMED 4

struct news {
    FILE *text;
    unsigned count;
};

static void tell(struct news *news, const char *kind, const char *name, const char *what)
{
    if (news->count++ < ITEMS_NAMED)
        fprintf(news->text, "%s%s %s %s", news->count > 1 ? ", " : "", kind, name, what);
}

static void compare_routers(struct news *news, const struct topology *old,
                            const struct topology *next)
{
    vec_each (router, &old->routers) {
        if (topology_find_router(next, router->name, NULL) == NONE)
            tell(news, "router", router->name, "is gone");
    }
    vec_each (router, &next->routers) {
        uint32_t was = topology_find_router(old, router->name, NULL);

        if (was == NONE) {
            tell(news, "router", router->name, "is new");
            continue;
        }
        if (router->no_transit != old->routers.at[was].no_transit)
            tell(news, "router", router->name,
                 router->no_transit ? "gives up transit" : "offers transit");
        if (router_runs_sidestep(router) != router_runs_sidestep(&old->routers.at[was]))
            tell(news, "router", router->name,
                 router_runs_sidestep(router) ? "runs Sidestep" : "is stock");
    }
}

/* WAS is NULL for a new link. */
static void compare_link(struct news *news, const struct link *was, const struct link *link)
{
    uint32_t there = link->ends[0].metric, back = link->ends[1].metric;
    char metrics[48];

    if (!was || was->down != link->down) {
        tell(news, "link", link->name, !was ? "is new" : link->down ? "is out" : "is back");
    } else if (was->ends[0].metric != there || was->ends[1].metric != back) {
        snprintf(metrics, sizeof metrics, there == back ? "has metric %u" : "has metrics %u/%u",
                 there, back);
        tell(news, "link", link->name, metrics);
    }
}

static void compare_links(struct news *news, const struct topology *old,
                          const struct topology *next)
{
    for (uint32_t i = 0; i < topology_named_links(old); i++) {
        if (topology_find_link(next, old->links.at[i].name, NULL) == NONE)
            tell(news, "link", old->links.at[i].name, "is gone");
    }
    for (uint32_t i = 0; i < topology_named_links(next); i++) {
        uint32_t was = topology_find_link(old, next->links.at[i].name, NULL);

        compare_link(news, was == NONE ? NULL : &old->links.at[was], &next->links.at[i]);
    }
}

char *news_between(const struct topology *old, const struct topology *next)
{
    char *text = NULL;
    size_t size = 0;
    struct news news = {open_memstream(&text, &size), 0};

    compare_routers(&news, old, next);
    compare_links(&news, old, next);
    if (news.count > ITEMS_NAMED)
        fprintf(news.text, " and %u more", news.count - ITEMS_NAMED);
    fclose(news.text);
    return text;
}
