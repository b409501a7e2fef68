/* A value of the second file replaces the first's, except that collections grow. Its routers and
 * links must be in the first file, so that a typing error cannot pass for a new one. */
#include "topology/overlay.h"

#include <string.h>

#include "topology/builder/builder.h"
#include "topology/syntax/text.h"

struct overlay {
    const struct topology *base;
    struct document *document;
    struct error *err;
};

static bool is_collection(const char *key)
{
    static const char *const keys[] = {"srlgs",     "prefixes", "edges",   "label_routes",
                                       "policies",  "lsps",     "backups", "label_ingress",
                                       "addresses", "lans"};

    for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
        if (text_same_key(key, keys[i]))
            return true;
    }
    return false;
}

static struct node *add_copy(struct overlay *overlay, struct node *parent, const char *key,
                             const struct node *value)
{
    struct node *copy = node_add(parent, key, node_new(overlay->document, NODE_NULL));

    node_assign(copy, value);
    return copy;
}

/* One value stands for a list of one. */
static void add_items(struct overlay *overlay, struct node *list, const struct node *value)
{
    if (value->kind != NODE_LIST && value->kind != NODE_NULL)
        add_copy(overlay, list, NULL, value);
    node_each (item, value->kind == NODE_LIST ? value : NULL)
        add_copy(overlay, list, NULL, item);
}

static void merge_value(struct overlay *overlay, struct node *map, const struct node *value)
{
    struct node *old = node_find(map, value->key);

    map->kind = NODE_MAP;
    if (!old) {
        add_copy(overlay, map, value->key, value);
    } else if (is_collection(value->key)) {
        struct node *list = node_new(overlay->document, NODE_LIST);

        add_items(overlay, list, old);
        add_items(overlay, list, value);
        node_assign(old, list);
    } else if (old->kind == NODE_MAP && value->kind == NODE_MAP) {
        node_each (child, value)
            merge_value(overlay, old, child);
    } else {
        node_assign(old, value);
    }
}

/* No valid map is this large, and merging one would take quadratic time. */
static int check_map(const struct overlay *overlay, const struct node *map, const char *what)
{
    if (map->kind != NODE_NULL && (map->kind != NODE_MAP || map->count > 64))
        return fail_node(overlay->err, map, "%s must be a map of keys and values", what);
    return 0;
}

static int merge_routers(struct overlay *overlay, struct node *own, const struct node *routers)
{
    own->kind = NODE_MAP;
    node_each (router, own) {
        if (!router->key)
            *router = (struct node){NODE_MAP,     router->line, router->file,
                                    router->text, "",           .next = router->next};
    }
    if (routers && routers->kind != NODE_MAP)
        return fail_node(overlay->err, routers, "routers is a map from names to what they gain");
    node_each (router, routers) {
        uint32_t position = topology_find_router(overlay->base, router->key, overlay->err);

        if (position == NONE)
            return fail_node(overlay->err, router, "%s", overlay->err->message);
        if (check_map(overlay, router, "a router"))
            return -1;
        node_each (value, router)
            merge_value(overlay, (struct node *)overlay->base->routers.at[position].source, value);
    }
    return 0;
}

/* The arc from the first of ENDS to the second, of the link NAMED unless that is NONE. */
static uint32_t find_by_ends(struct overlay *overlay, const struct node *ends, uint32_t named)
{
    const struct topology *base = overlay->base;
    uint32_t from = read_router(base, ends->first, overlay->err), found = NONE;
    uint32_t to = from == NONE ? NONE : read_router(base, ends->last, overlay->err);

    if (to == NONE)
        return NONE;
    vec_each (arc, &base->routers.at[from].arcs) {
        if (arc_link(*arc) >= base->point_to_point)
            break;
        if (arc_far(base, *arc)->router != to || (named != NONE && arc_link(*arc) != named))
            continue;
        if (found != NONE) {
            fail_node(overlay->err, ends, "links \"%s\" and \"%s\" both have these ends; name one",
                      base->links.at[arc_link(found)].name, base->links.at[arc_link(*arc)].name);
            return NONE;
        }
        found = *arc;
    }
    if (found == NONE)
        fail_node(overlay->err, ends, "%s has no %slink between \"%s\" and \"%s\"", base->file,
                  named == NONE ? "" : "such ", ends->first->text, ends->last->text);
    return found;
}

static uint32_t find_arc(struct overlay *overlay, const struct node *entry)
{
    const struct node *ends = node_get(entry, "ends");
    const char *name = node_text(entry, "name");
    uint32_t named =
        name ? topology_find_link(overlay->base, name, ends ? NULL : overlay->err) : NONE;

    if (ends && ends->count == 2)
        return find_by_ends(overlay, ends, named);
    if (!ends && named != NONE)
        return arc_of(named, 0);
    fail_node(overlay->err, entry, "%s",
              name && !ends ? overlay->err->message : "a link needs its name or its two ends");
    return NONE;
}

static void flip_pair(struct node *value)
{
    for (const struct key *key = link_keys; key->name; key++) {
        if (key->flags & KEY_PAIR && value->count == 2 && text_same_key(key->name, value->key)) {
            struct node first = *value->first;

            node_assign(value->first, value->last);
            node_assign(value->last, &first);
        }
    }
}

/* Turns a member of a LAN that is only a name into a map. */
static void spell_member_out(struct overlay *overlay, struct node *member)
{
    struct node name = *member;

    name.key = "router";
    if (member->kind == NODE_TEXT)
        merge_value(overlay, member, &name);
}

static int merge_links(struct overlay *overlay, const struct node *links)
{
    /* Default names of parallel links depend on their values, which may now change. */
    vec_each (link, &overlay->base->links) {
        if (link->kind != LINK_POINT_TO_POINT)
            break;
        merge_value(overlay, (struct node *)link->source,
                    &(struct node){NODE_TEXT, link->line, link->source->file, "name",
                                   .text = pool_strdup(&overlay->document->pool, link->name)});
    }
    node_each (entry, links) {
        uint32_t arc = check_map(overlay, entry, "a link") ? NONE : find_arc(overlay, entry);

        if (arc == NONE)
            return -1;
        const struct link *link = &overlay->base->links.at[arc_link(arc)];
        bool is_member = link->kind == LINK_ATTACHMENT;

        if (is_member)
            spell_member_out(overlay, (struct node *)link->source);
        node_each (value, entry) {
            if (arc & 1)
                flip_pair(value);
            if (!text_same_key(value->key, is_member ? "name" : "ends"))
                merge_value(overlay, (struct node *)link->source, value);
        }
    }
    return 0;
}

int overlay_merge(const struct topology *base, struct document *document, struct node *root,
                  const struct node *addition, struct error *err)
{
    struct overlay overlay = {base, document, err};

    if (check_map(&overlay, addition, "the second file") ||
        read_expect_list(addition, "links", err))
        return -1;
    node_each (value, addition) {
        bool merged = text_same_key(value->key, "routers") || text_same_key(value->key, "links");

        if (node_find(addition, value->key) != value)
            return fail_node(err, value, "the second file has key \"%s\" twice", value->key);
        if (!merged)
            merge_value(&overlay, root, value);
    }
    return merge_routers(&overlay, node_get(root, "routers"), node_get(addition, "routers"))
               ?: merge_links(&overlay, node_get(addition, "links"));
}
