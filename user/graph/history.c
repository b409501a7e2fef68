#include "graph/history.h"

#include <sys/param.h>

/* More than any path costs, short of one over a hundred links of the greatest metric. */
#define LAST_RESORT (1U << 31)
/* Each hazard holds two distances for every router. This allows 64 MB of them. */
#define MAX_HAZARD_DISTANCES 8000000

/* A pair of arcs, with the router of the lower index first. With no second router it stands for
 * the fact that paths may pass through the first. */
struct history_key {
    uint16_t routers[2], links[2];
};

struct history_entry {
    struct history_key key;
    uint32_t least[2], most[2], last[2]; /* metrics, by the router that sends */
    uint32_t versions;                   /* how many had it */
    uint32_t last_version;
};

static struct history_key key_of_link(const struct topology *topology, uint32_t arc)
{
    return (struct history_key){
        {topology->routers.at[arc_near(topology, arc)->router].index,
         topology->routers.at[arc_far(topology, arc)->router].index},
        {arc_local_link(topology, arc)->id, arc_remote_link(topology, arc)->id}};
}

static struct history_key key_of_transit(uint32_t index)
{
    return (struct history_key){.routers = {index}};
}

/* Returns whether the version before said otherwise. */
static bool note(struct history *history, struct history_key key, const uint32_t metrics[2])
{
    bool added;
    uint32_t number = dict_add(&history->keys, &key, sizeof key, &added);

    if (added)
        vec_push(&history->entries, (struct history_entry){key, .least = {NONE, NONE}});
    struct history_entry *entry = &history->entries.at[number];
    bool differs = added || entry->last_version != history->versions - 1;

    for (unsigned side = 0; side < 2; side++) {
        differs |= entry->last[side] != metrics[side];
        entry->last[side] = metrics[side];
        entry->least[side] = MIN(entry->least[side], metrics[side]);
        entry->most[side] = MAX(entry->most[side], metrics[side]);
    }
    entry->versions++;
    entry->last_version = history->versions;
    return differs;
}

bool history_add(struct history *history, const struct topology *topology)
{
    bool differs = false;

    history->versions++;
    vec_each (router, &topology->routers) {
        if (!router->no_transit)
            differs |= note(history, key_of_transit(router->index), (uint32_t[2]){0});
        vec_each (arc, &router->arcs) {
            struct history_key key = key_of_link(topology, *arc);

            if (key.routers[0] < key.routers[1] && !topology->links.at[arc_link(*arc)].down)
                differs |= note(history, key,
                                (uint32_t[]){arc_near(topology, *arc)->metric,
                                             arc_far(topology, *arc)->metric});
        }
    }
    vec_each (entry, &history->entries)
        differs |= entry->last_version == history->versions - 1;
    return differs;
}

struct history history_copy(const struct history *history)
{
    struct history copy = {.versions = history->versions};

    vec_each (entry, &history->entries) {
        dict_add(&copy.keys, &entry->key, sizeof entry->key, NULL);
        vec_push(&copy.entries, *entry);
    }
    return copy;
}

void history_free(struct history *history)
{
    dict_free(&history->keys);
    vec_free(&history->entries);
    *history = (struct history){0};
}

/* How many versions had it. */
static uint32_t versions_with(const struct history *history, struct history_key key)
{
    uint32_t number = dict_find(&history->keys, &key, sizeof key);

    return number == NONE ? 0 : history->entries.at[number].versions;
}

static bool transit_varies(const struct history *history, uint32_t index)
{
    uint32_t versions = versions_with(history, key_of_transit(index));

    return versions && versions < history->versions;
}

void history_shun_novelties(const struct history *history, struct graph *graph)
{
    for (uint32_t router = 0; router < graph->router_count; router++) {
        graph_each_arc (arc, graph, router) {
            struct history_key key = key_of_link(graph->topology, arc);
            bool opened = !graph->topology->routers.at[router].no_transit &&
                          transit_varies(history, key.routers[0]);

            if (key.routers[0] > key.routers[1])
                key = key_of_link(graph->topology, arc_reverse(arc));
            /* The first adds as much to every way out, so the router's own choices stay. */
            graph->arcs[arc].metric += opened ? LAST_RESORT / 2 : 0;
            graph->arcs[arc].metric +=
                versions_with(history, key) < history->versions ? LAST_RESORT : 0;
        }
    }
}

/* The best that the network can have been: every link of any version, at its least metric. */
struct best_case {
    const struct topology *topology;
    struct dict departed; /* numbers the routers that the topology lacks, after its own */
    VEC(struct arc) arcs;
    u32_vec changed; /* arcs */
};

static uint32_t position_of(struct best_case *best, uint16_t index)
{
    uint32_t router = topology_router_of_index(best->topology, index);

    return router != NONE ? router
                          : best->topology->routers.count +
                                dict_add(&best->departed, &index, sizeof index, NULL);
}

static void add_link(struct best_case *best, const struct history *history,
                     const struct history_entry *entry)
{
    const uint16_t *routers = entry->key.routers;

    for (unsigned side = 0; side < 2; side++) {
        if (entry->versions < history->versions || entry->least[side] != entry->most[side] ||
            transit_varies(history, routers[side]))
            vec_push(&best->changed, best->arcs.count);
        vec_push(&best->arcs, (struct arc){position_of(best, routers[side]),
                                           position_of(best, routers[!side]), entry->least[side]});
    }
}

bool history_hazards(const struct history *history, const struct topology *topology,
                     struct hazards *hazards)
{
    struct best_case best = {.topology = topology};

    vec_each (entry, &history->entries) {
        if (entry->key.routers[1])
            add_link(&best, history, entry);
    }
    uint32_t routers = topology->routers.count + dict_count(&best.departed);
    bool affordable = 2ULL * best.changed.count * routers <= MAX_HAZARD_DISTANCES;
    struct graph *graph = graph_of_arcs(routers, best.arcs.at, best.arcs.count);

    vec_each (entry, &history->entries) {
        uint32_t router = entry->key.routers[1] ? NONE : position_of(&best, entry->key.routers[0]);

        if (router < routers)
            graph->transit[router] = true;
    }
    for (uint32_t i = 0; affordable && i < best.changed.count; i++)
        hazards_add(hazards, graph, best.changed.at[i]);
    graph_free(graph);
    dict_free(&best.departed);
    vec_free(&best.arcs);
    vec_free(&best.changed);
    return affordable;
}
