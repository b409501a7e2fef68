#include "verify/advice/suggest.h"

#include <string.h>

#include "protect/scheme.h"
#include "verify/advice/variant.h"

/* The network with the links that have been suggested so far. */
struct stage {
    const struct topology *topology;
    struct topology *variant; /* the same, unless it is the user's */
    struct graph *graph;
    spot_vec spots;
    struct trial links, routers;
};

static void stage_survey(struct stage *stage)
{
    stage->graph = graph_new(stage->topology);
    stage->spots = spots_find_single(stage->graph);
}

static int stage_prove(struct stage *stage, const struct verify_options *asked, struct error *err)
{
    return trial_run(stage->topology, asked, RISK_LINK, 1, &stage->links, err)
               ?: trial_run(stage->topology, asked, RISK_ROUTER, 1, &stage->routers, err);
}

static void stage_free(struct stage *stage)
{
    spots_free(&stage->spots);
    graph_free(stage->graph);
    topology_free(stage->variant);
}

static const char *name_of(const struct stage *stage, const struct weak_spot *spot)
{
    return spot->router != NONE ? stage->topology->routers.at[spot->router].name
                                : spot_cable_name(stage->topology, spot->links[0]);
}

static void note_removed(const struct stage *before, const struct stage *after,
                         struct link_advice *advice, struct pool *names)
{
    struct dict left[2] = {0}; /* cables, and routers */

    vec_each (spot, &after->spots)
        dict_add(&left[spot->router != NONE], name_of(after, spot), strlen(name_of(after, spot)),
                 NULL);
    vec_each (spot, &before->spots) {
        const char *name = name_of(before, spot);

        if (dict_find(&left[spot->router != NONE], name, strlen(name)) == NONE)
            vec_push(spot->router == NONE ? &advice->cables : &advice->routers,
                     pool_strdup(names, name));
    }
    dict_free(&left[0]);
    dict_free(&left[1]);
}

/* Moves STAGE on to the network with the link. */
static int add_link(struct stage *stage, const struct new_link *link,
                    const struct verify_options *asked, struct suggestions *suggestions,
                    struct error *err)
{
    struct stage next = {.variant =
                             variant_with_link(stage->topology, link->ends, link->metric, err)};

    if (!next.variant)
        return -1;
    next.topology = next.variant;
    stage_survey(&next);
    int status = stage_prove(&next, asked, err);
    struct link_advice advice = {*link, .spots_left = next.spots.count,
                                 .link_gain = (int64_t)(stage->links.broken - next.links.broken),
                                 .router_gain =
                                     (int64_t)(stage->routers.broken - next.routers.broken)};

    note_removed(stage, &next, &advice, &suggestions->names);
    vec_push(&suggestions->links, advice);
    stage_free(stage);
    *stage = next;
    return status;
}

static int suggest_links(const struct topology *topology, const struct verify_options *asked,
                         unsigned count, struct suggestions *suggestions, struct error *err)
{
    struct stage stage = {.topology = topology};
    struct new_link link;

    stage_survey(&stage);
    suggestions->spot_count = stage.spots.count;
    int status = stage.spots.count ? stage_prove(&stage, asked, err) : 0;

    while (!status && suggestions->links.count < count &&
           new_link_find(stage.graph, &stage.spots, &link))
        status = add_link(&stage, &link, asked, suggestions, err);
    stage_free(&stage);
    return status;
}

int suggestions_make(const struct topology *topology, const struct verify_options *asked,
                     unsigned count, struct suggestions *suggestions, struct error *err)
{
    struct topology judged = *topology;

    /* The other schemes protect nothing, or cannot run beside stock routers. */
    if (!scheme_ops_of(judged.settings.scheme)->keyed)
        judged.settings.scheme = SCHEME_TI_MFA;
    *suggestions = (struct suggestions){.settings = judged.settings};
    return suggest_links(&judged, asked, count, suggestions, err)
               ?: installs_plan(&judged, asked, count, &suggestions->installs, err);
}

void suggestions_free(struct suggestions *suggestions)
{
    vec_each (advice, &suggestions->links) {
        vec_free(&advice->cables);
        vec_free(&advice->routers);
    }
    vec_free(&suggestions->links);
    vec_free(&suggestions->installs.installs);
    pool_free(&suggestions->names);
}
