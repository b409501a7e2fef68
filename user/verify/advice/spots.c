#include "verify/advice/spots.h"

#include <string.h>

#include "graph/reach.h"

static const struct lan *lan_of_two(const struct topology *topology, uint32_t link)
{
    const struct link *described = &topology->links.at[link];
    const struct lan *lan =
        described->kind == LINK_ATTACHMENT ? &topology->lans.at[described->lan] : NULL;

    return lan && lan->attachments.count == 2 ? lan : NULL;
}

const char *spot_cable_name(const struct topology *topology, uint32_t link)
{
    const struct lan *lan = lan_of_two(topology, link);

    return lan ? lan->name : topology->links.at[link].name;
}

/* The attachment of the lower id stands for both. */
static uint32_t cable_of(const struct topology *topology, uint32_t link)
{
    const struct lan *lan = link == NONE ? NULL : lan_of_two(topology, link);

    if (!lan)
        return link;
    const uint32_t *both = lan->attachments.at;

    return both[topology->links.at[both[1]].id < topology->links.at[both[0]].id];
}

const char *spot_kind(const struct weak_spot *spot)
{
    return spot->router != NONE ? "router" : spot->links[1] == NONE ? "link" : "two links";
}

/* The network after one spot has failed. All by router, but `down`. */
struct wreck {
    const struct graph *graph;
    uint32_t *by_index;
    bool *down;
    uint32_t *part, *size; /* the second is by part */
    bool *before, *after;  /* reached from the largest piece */
};

/* A router without transit joins no two parts, and counts with the first that it is linked to. */
static void number_parts(struct wreck *wreck)
{
    const struct graph *graph = wreck->graph;
    bool *apart = memcpy(xcalloc(graph->link_count, sizeof *apart), wreck->down, graph->link_count);

    vec_each (router, &graph->endpoints)
        graph_mark_router_failed(graph, *router, apart);
    graph_components(graph, apart, wreck->part);
    vec_each (router, &graph->endpoints) {
        graph_each_arc (arc, graph, *router) {
            if (!wreck->down[arc_link(arc)] && graph_may_pass(graph, graph->arcs[arc].to)) {
                wreck->part[*router] = wreck->part[graph->arcs[arc].to];
                break;
            }
        }
    }
    memset(wreck->size, 0, graph->router_count * sizeof *wreck->size);
    for (uint32_t router = 0; router < graph->router_count; router++)
        wreck->size[wreck->part[router]]++;
    free(apart);
}

static bool borders_failure(const struct wreck *wreck, uint32_t router)
{
    graph_each_arc (arc, wreck->graph, router) {
        if (wreck->down[arc_link(arc)])
            return true;
    }
    return false;
}

static uint64_t weight_as_root(const struct wreck *wreck, uint32_t router)
{
    return (uint64_t)graph_may_pass(wreck->graph, router) << 32 | wreck->size[wreck->part[router]];
}

/* A router of the largest piece that the failure leaves. */
static uint32_t choose_root(const struct wreck *wreck, uint32_t dead)
{
    uint32_t root = NONE;

    for (uint32_t i = 0; i < wreck->graph->router_count; i++) {
        uint32_t router = wreck->by_index[i];

        if (router != dead && borders_failure(wreck, router) &&
            (root == NONE || weight_as_root(wreck, router) > weight_as_root(wreck, root)))
            root = router;
    }
    return root;
}

static void find_cut_off(struct wreck *wreck, struct weak_spot *spot)
{
    const struct graph *graph = wreck->graph;
    struct dict parts = {0};

    memset(wreck->down, 0, graph->link_count * sizeof *wreck->down);
    if (spot->router != NONE)
        graph_mark_router_failed(graph, spot->router, wreck->down);
    for (unsigned i = 0; i < 2 && spot->links[i] != NONE; i++)
        graph_mark_failed(graph, spot->links[i], wreck->down);
    number_parts(wreck);
    uint32_t root = choose_root(wreck, spot->router);

    graph_reach(graph, NULL, &root, 1, wreck->before);
    spot->main_size = graph_reach(graph, wreck->down, &root, 1, wreck->after);
    for (uint32_t i = 0; i < graph->router_count; i++) {
        uint32_t router = wreck->by_index[i], part = wreck->part[router];

        if (wreck->before[router] && !wreck->after[router] && router != spot->router)
            vec_push(&spot->cut_off,
                     (struct cut_off){router, dict_add(&parts, &part, sizeof part, NULL),
                                      wreck->size[part]});
    }
    spot->part_count = dict_count(&parts);
    dict_free(&parts);
}

static void find_all_cut_off(const struct graph *graph, spot_vec *spots)
{
    uint32_t count = graph->router_count;
    struct wreck wreck = {graph,
                          graph_routers_by_index(graph),
                          xcalloc(graph->link_count, sizeof *wreck.down),
                          xcalloc(count, sizeof *wreck.part),
                          xcalloc(count, sizeof *wreck.size),
                          xcalloc(count, sizeof *wreck.before),
                          xcalloc(count, sizeof *wreck.after)};

    vec_each (spot, spots)
        find_cut_off(&wreck, spot);
    free(wreck.by_index);
    free(wreck.down);
    free(wreck.part);
    free(wreck.size);
    free(wreck.before);
    free(wreck.after);
}

static void add_cables(const struct topology *topology, const struct weak_link *weak,
                       struct dict *seen, spot_vec *spots)
{
    uint32_t one = cable_of(topology, weak->link), other = cable_of(topology, weak->partner);
    bool swaps = other != NONE && topology->links.at[other].id < topology->links.at[one].id, added;
    struct weak_spot spot = {
        NONE, {swaps ? other : one, swaps ? one : other}, .pairs = weak->pairs};

    dict_add(seen, spot.links, sizeof spot.links, &added);
    if (added)
        vec_push(spots, spot);
}

spot_vec spots_list(const struct graph *graph, const struct weak_places *places)
{
    struct dict seen = {0};
    spot_vec spots = {0};

    /* Both lists are in order, and are merged. */
    for (uint32_t link = 0, router = 0;
         link < places->links.count || router < places->routers.count;) {
        if (router < places->routers.count &&
            (link == places->links.count || places->links.at[link].partner != NONE ||
             places->links.at[link].pairs < places->routers.at[router].pairs)) {
            const struct cut_router *cut = &places->routers.at[router++];

            vec_push(&spots, (struct weak_spot){cut->router, {NONE, NONE}, .pairs = cut->pairs});
        } else {
            add_cables(graph->topology, &places->links.at[link++], &seen, &spots);
        }
    }
    dict_free(&seen);
    find_all_cut_off(graph, &spots);
    return spots;
}

spot_vec spots_find_single(const struct graph *graph)
{
    struct weak_places places = weak_places_find(graph, false);
    spot_vec spots = spots_list(graph, &places);

    weak_places_free(&places);
    return spots;
}

void spots_free(spot_vec *spots)
{
    vec_each (spot, spots)
        vec_free(&spot->cut_off);
    vec_free(spots);
}

/* Writes a name into a quoted cell. A spreadsheet would take some first characters for a formula.
 */
static void write_name(const char *name, bool starts_cell, FILE *stream)
{
    if (starts_cell && *name && strchr("=+-@\t\r", *name))
        fputc('\'', stream);
    for (; *name; name++) {
        if (*name == '"')
            fputc('"', stream);
        fputc(*name, stream);
    }
}

void spots_write_csv(const struct topology *topology, const spot_vec *spots, FILE *stream)
{
    fputs("kind,name,with,pairs,cut_off_count,cut_off\r\n", stream);
    vec_each (spot, spots) {
        fprintf(stream, "%s,\"", spot_kind(spot));
        write_name(spot->router != NONE ? topology->routers.at[spot->router].name
                                        : spot_cable_name(topology, spot->links[0]),
                   true, stream);
        fputs("\",\"", stream);
        write_name(spot->links[1] != NONE ? spot_cable_name(topology, spot->links[1]) : "", true,
                   stream);
        fprintf(stream, "\",%llu,%u,\"", (unsigned long long)spot->pairs, spot->cut_off.count);
        vec_each (lost, &spot->cut_off) {
            fputs(lost == spot->cut_off.at ? "" : "; ", stream);
            write_name(topology->routers.at[lost->router].name, lost == spot->cut_off.at, stream);
        }
        fputs("\"\r\n", stream);
    }
}
