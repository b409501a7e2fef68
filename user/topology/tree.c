/* A key is written if the user set it, so that a converted file stays short and its defaults stay
 * defaults. The values are the model's, in one spelling. */
#include "topology/tree.h"

#include <string.h>

#include "topology/keys.h"
#include "topology/syntax/emit.h"
#include "topology/write.h"

/* One object of the model on its way into a map. */
struct object {
    const struct key *keys;
    const void *values;
    const struct node *source;
};

static struct node *add_new(const struct tree_maker *maker, struct node *parent, const char *key,
                            enum node_kind kind)
{
    return node_add(parent, key, node_new(maker->document, kind));
}

static void add_unless_empty(struct node *map, const char *key, struct node *value)
{
    if (value->count)
        node_add(map, key, value);
}

static struct node *pair_of(const struct tree_maker *maker, const struct key *key,
                            const struct link *link)
{
    struct node *ends[2];

    for (unsigned side = 0; side < 2; side++) {
        if ((key->type == KEY_MAC && !link->ends[side].has_mac) ||
            (key == key_named(link_keys, "labels") && !link->ends[side].label))
            ends[side] = node_new(maker->document, NODE_NULL);
        else
            ends[side] = tree_of_value(maker, key, (const char *)link + key_offset(key, side));
    }
    if (!strcmp(ends[0]->text, ends[1]->text) &&
        (key->flags & KEY_SHARED || ends[0]->kind == NODE_NULL))
        return ends[0];
    return node_of_pair(maker->document, ends[0], ends[1]);
}

static struct node *map_of(const struct tree_maker *maker, struct object object);

static void add_key(const struct tree_maker *maker, struct node *map, const struct key *key,
                    struct object object)
{
    const struct node *given = node_get(object.source, key->name);
    const char *at = (const char *)object.values + key->offset;

    if (!given && !(key->flags & (KEY_ALWAYS | KEY_REQUIRED)) &&
        !(maker->pin_defaults && key->flags & KEY_DERIVED))
        return;
    struct node *value = key->section ? map_of(maker, (struct object){key->section, at, given})
                         : key->flags & KEY_PAIR ? pair_of(maker, key, object.values)
                                                 : tree_of_value(maker, key, at);

    if (value->kind != NODE_NULL &&
        (given || value->kind != NODE_LIST || value->count || key->type == KEY_FLAGS))
        node_add(map, key->name, value);
}

static struct node *ends_of(const struct tree_maker *maker, const struct link *link)
{
    const struct router *routers = maker->topology->routers.at;

    return node_of_pair(maker->document,
                        node_of_text(maker->document, routers[link->ends[0].router].name),
                        node_of_text(maker->document, routers[link->ends[1].router].name));
}

static struct node *offer_of(const struct tree_maker *maker, const struct prefix *prefix,
                             const struct prefix_offer *offer)
{
    struct document *document = maker->document;

    if (!offer->metric && !offer->tier && !offer->edge)
        return node_of_text(document, prefix_text(prefix).text);
    struct node *map = node_new(document, NODE_MAP);

    node_add_text(document, map, "prefix", prefix_text(prefix).text);
    if (offer->metric)
        node_add(map, "metric", node_of_number(document, offer->metric));
    if (offer->tier)
        node_add(map, "tier", node_of_number(document, offer->tier));
    if (offer->edge)
        node_add_text(document, map, "edge", offer->edge);
    return map;
}

static struct node *prefixes_of(const struct tree_maker *maker, const struct router *router)
{
    struct node *list = node_new(maker->document, NODE_LIST);

    for (uint32_t i = 0; i < router->prefixes.count; i++)
        node_add(list, NULL, offer_of(maker, &router->prefixes.at[i], &router->offers.at[i]));
    return list;
}

static struct node *map_of(const struct tree_maker *maker, struct object object)
{
    struct node *map = node_new(maker->document, NODE_MAP);

    for (const struct key *key = object.keys; key->name; key++) {
        if (key->type != KEY_CUSTOM)
            add_key(maker, map, key, object);
        else if (!strcmp(key->name, "ends"))
            node_add(map, key->name, ends_of(maker, object.values));
        else if (!strcmp(key->name, "prefixes") && node_get(object.source, key->name))
            node_add(map, key->name, prefixes_of(maker, object.values));
    }
    return map;
}

static void add_link_name(const struct tree_maker *maker, struct node *parent, const char *key,
                          uint32_t arc)
{
    node_add_text(maker->document, parent, key, arc_local_link(maker->topology, arc)->name);
}

static void add_path(const struct tree_maker *maker, struct node *map, const u32_vec *arcs)
{
    struct node *path = add_new(maker, map, "path", NODE_LIST);

    vec_each (arc, arcs)
        add_link_name(maker, path, NULL, *arc);
}

static struct node *router_of(const struct tree_maker *maker, const struct router *router)
{
    struct node *map = map_of(maker, (struct object){router_keys, router, router->source});
    struct node *edges = node_new(maker->document, NODE_LIST);
    struct node *routes = node_new(maker->document, NODE_LIST);
    struct node *ingresses = node_new(maker->document, NODE_LIST);

    vec_each (edge, &router->edges)
        node_add(edges, NULL, map_of(maker, (struct object){edge_keys, edge, edge->source}));
    vec_each (route, &router->label_routes) {
        node_add(routes, NULL,
                 map_of(maker, (struct object){label_route_keys, route, route->source}));
        if (route->arc != NONE)
            add_link_name(maker, routes->last, "link", route->arc);
    }
    vec_each (ingress, &router->label_ingress)
        node_add(ingresses, NULL,
                 map_of(maker, (struct object){label_ingress_keys, ingress, NULL}));
    add_unless_empty(map, "edges", edges);
    add_unless_empty(map, "label_routes", routes);
    add_unless_empty(map, "label_ingress", ingresses);
    return map;
}

static struct node *link_of(const struct tree_maker *maker, const struct link *link)
{
    const struct key *keys = link->kind == LINK_ATTACHMENT ? member_keys : link_keys;
    struct node *map = map_of(maker, (struct object){keys, link, link->source});
    struct node *srlgs = node_new(maker->document, NODE_LIST);

    vec_each (srlg, &link->srlgs)
        node_add_text(maker->document, srlgs, NULL, maker->topology->srlgs.at[*srlg].name);
    add_unless_empty(map, "srlgs", srlgs);
    return map;
}

/* A member's "labels" or "sids", by neighbour. */
static void add_adjacencies(const struct tree_maker *maker, struct node *map,
                            const struct link *attachment, const char *name)
{
    const struct topology *topology = maker->topology;
    const struct key *key = key_named(link_keys, name);
    struct node *values = node_new(maker->document, NODE_MAP);

    if (!maker->pin_defaults && !node_get(attachment->source, name))
        return;
    vec_each (pair, &attachment->pairs) {
        uint32_t arc = topology_arc_from(topology, *pair, attachment->ends[0].router);
        const struct link_end *end = arc_near(topology, arc);
        bool is_sid = key->type == KEY_ADDRESS;

        if (is_sid ? end->sid.version : end->label)
            node_add(values, topology->routers.at[arc_far(topology, arc)->router].name,
                     tree_of_value(maker, key, is_sid ? (const void *)&end->sid : &end->label));
    }
    add_unless_empty(map, name, values);
}

static struct node *lan_of(const struct tree_maker *maker, const struct lan *lan)
{
    struct node *map = map_of(maker, (struct object){lan_keys, lan, lan->source});
    struct node *members = add_new(maker, map, "members", NODE_LIST);

    vec_each (position, &lan->attachments) {
        const struct link *attachment = &maker->topology->links.at[*position];

        node_add(members, NULL, link_of(maker, attachment));
        add_adjacencies(maker, members->last, attachment, "labels");
        add_adjacencies(maker, members->last, attachment, "sids");
    }
    return map;
}

static void add_adjacency_segment(const struct tree_maker *maker, struct node *segments,
                                  uint32_t arc)
{
    const struct topology *topology = maker->topology;
    struct node *map = add_new(maker, segments, NULL, NODE_MAP);

    add_link_name(maker, map, "link", arc);
    if (topology->links.at[arc_link(arc)].kind == LINK_PAIR)
        node_add_text(maker->document, map, "to",
                      topology->routers.at[arc_far(topology, arc)->router].name);
}

static void add_segments(const struct tree_maker *maker, struct node *map,
                         const struct segment_list *list)
{
    struct node *segments = add_new(maker, map, "segments", NODE_LIST);

    vec_each (segment, &list->segments) {
        if (segment->router == NONE)
            add_adjacency_segment(maker, segments, segment->arc);
        else
            node_add_text(maker->document, segments, NULL,
                          maker->topology->routers.at[segment->router].name);
    }
}

static void add_lists(const struct tree_maker *maker, struct node *map,
                      const struct candidate_path *path)
{
    if (path->lists.count == 1) {
        add_segments(maker, map, path->lists.at);
        return;
    }
    struct node *lists = add_new(maker, map, "lists", NODE_LIST);

    vec_each (list, &path->lists) {
        node_add(add_new(maker, lists, NULL, NODE_MAP), "weight",
                 node_of_number(maker->document, list->weight));
        add_segments(maker, lists->last, list);
    }
}

struct node *tree_of_policy(const struct tree_maker *maker, const struct policy *policy)
{
    struct node *map = map_of(maker, (struct object){policy_keys, policy, policy->source});

    if (policy->paths.count == 1 && !node_get(policy->source, "paths")) {
        add_lists(maker, map, policy->paths.at);
        return map;
    }
    struct node *paths = add_new(maker, map, "paths", NODE_LIST);

    vec_each (path, &policy->paths) {
        node_add(add_new(maker, paths, NULL, NODE_MAP), "preference",
                 node_of_number(maker->document, path->preference));
        add_lists(maker, paths->last, path);
    }
    return map;
}

struct node *tree_of_backups(const struct tree_maker *maker)
{
    const struct topology *topology = maker->topology;
    struct node *backups = node_new(maker->document, NODE_LIST);

    for (uint32_t arc = 0; arc < 2 * topology->links.count; arc++) {
        const struct link_end *end = arc_near(topology, arc);

        if (!end->backup.count)
            continue;
        struct node *map = add_new(maker, backups, NULL, NODE_MAP);
        add_link_name(maker, map, "link", arc);
        node_add_text(maker->document, map, "from", topology->routers.at[end->router].name);
        add_path(maker, map, &end->backup);
    }
    return backups;
}

struct node *tree_of_topology(const struct tree_maker *maker)
{
    const struct topology *topology = maker->topology;
    struct node *root = map_of(maker, (struct object){topology_keys, topology, topology->source});
    struct node *routers = add_new(maker, root, "routers", NODE_MAP);
    struct node *links = add_new(maker, root, "links", NODE_LIST);
    struct node *lans = node_new(maker->document, NODE_LIST);
    struct node *policies = node_new(maker->document, NODE_LIST);
    struct node *lsps = node_new(maker->document, NODE_LIST);

    vec_each (router, &topology->routers)
        node_add(routers, router->name, router_of(maker, router));
    for (uint32_t link = 0; link < topology->point_to_point; link++)
        node_add(links, NULL, link_of(maker, &topology->links.at[link]));
    vec_each (lan, &topology->lans)
        node_add(lans, NULL, lan_of(maker, lan));
    vec_each (policy, &topology->policies)
        node_add(policies, NULL, tree_of_policy(maker, policy));
    vec_each (lsp, &topology->lsps) {
        node_add(lsps, NULL, map_of(maker, (struct object){lsp_keys, lsp, lsp->source}));
        add_path(maker, lsps->last, &lsp->arcs);
    }
    add_unless_empty(root, "lans", lans);
    add_unless_empty(root, "policies", policies);
    add_unless_empty(root, "lsps", lsps);
    add_unless_empty(root, "backups", tree_of_backups(maker));
    return root;
}

void topology_write(const struct topology *topology, enum topology_form form, bool pin_defaults,
                    FILE *stream)
{
    struct document document = {0};

    emit_document(tree_of_topology(&(struct tree_maker){topology, &document, pin_defaults}),
                  form == TOPOLOGY_JSON, stream);
    document_free(&document);
}
