/* The keys of one map, and the names in them. */
#include <string.h>

#include "topology/builder/builder.h"
#include "topology/syntax/text.h"
#include "util/suggest.h"

static const struct key *find_key(const struct key *table, const struct node *child,
                                  const char *what, struct error *err)
{
    struct suggestion near = {.typed = child->key};

    for (const struct key *key = table; key->name; key++) {
        if (text_same_key(key->name, child->key))
            return key;
    }
    for (const struct key *key = table; key->name; key++)
        suggestion_offer(&near, key->name);
    fail_node(err, child, "unknown key \"%.200s\" in %s%s", child->key, what,
              child->kind == NODE_NULL && !near.best
                  ? "; if it is the rest of a value with a comma, put that value in quotes"
                  : suggestion_text(&near));
    return NULL;
}

static int read_pair(const struct topology *topology, const struct key *key,
                     const struct node *node, char *object, struct error *err)
{
    bool shared = key->flags & KEY_SHARED;

    if (node->kind == NODE_LIST ? node->count != 2 : !shared)
        return fail_node(err, node, "%s takes %stwo values in the order of ends", key->name,
                         shared ? "one value, or " : "");
    for (unsigned side = 0; side < 2; side++) {
        const struct node *value = node->kind != NODE_LIST ? node : side ? node->last : node->first;

        if (value->kind != NODE_NULL &&
            read_value(topology, key, value, object + key_offset(key, side), err))
            return -1;
    }
    return 0;
}

static int read_key(const struct topology *topology, const struct key *key, const struct node *node,
                    char *object, struct error *err)
{
    if (key->type == KEY_SECTION)
        return read_keys(topology, key->section, node, key->name, object + key->offset, err);
    if (key->flags & KEY_PAIR)
        return read_pair(topology, key, node, object, err);
    return read_value(topology, key, node, object + key->offset, err);
}

int read_keys(const struct topology *topology, const struct key *table, const struct node *map,
              const char *what, void *object, struct error *err)
{
    if (map->kind != NODE_MAP && map->kind != NODE_NULL)
        return fail_node(err, map, "%s must be a map of keys and values", what);
    node_each (child, map) {
        const struct key *key = find_key(table, child, what, err);

        if (!key)
            return -1;
        const struct node *first = node_find(map, key->name);
        if (first != child)
            return fail_node(err, child, "%s has key \"%s\" twice; the first is on line %d", what,
                             key->name, first->line);
        if (key->type == KEY_CUSTOM || child->kind == NODE_NULL)
            continue;
        if (read_key(topology, key, child, object, err))
            return -1;
    }
    for (const struct key *key = table; key->name; key++) {
        if (key->flags & KEY_REQUIRED && !node_get(map, key->name))
            return fail_node(err, map, "%s needs the key \"%s\"", what, key->name);
    }
    return 0;
}

int read_expect_list(const struct node *map, const char *key, struct error *err)
{
    const struct node *value = node_get(map, key);

    return value && value->kind != NODE_LIST ? fail_node(err, value, "%s must be a list", key) : 0;
}

uint32_t read_arc(const struct topology *topology, const struct node *node, uint32_t from,
                  struct error *err)
{
    uint32_t link = topology_find_link(topology, node->text, err);

    if (link == NONE) {
        fail_node(err, node, "%s", node->kind >= NODE_LIST ? "expected a link" : err->message);
        return NONE;
    }
    if (!link_has_arcs(&topology->links.at[link])) {
        fail_node(err, node,
                  "\"%s\" is an attachment to a LAN, which only a policy can cross, as "
                  "{link: NAME, to: ROUTER}",
                  node->text);
        return NONE;
    }
    uint32_t arc = topology_arc_from(topology, link, from);
    if (arc == NONE)
        fail_node(err, node, "link \"%s\" does not leave router \"%s\"", node->text,
                  topology->routers.at[from].name);
    return arc;
}

uint32_t read_lan_arc(const struct topology *topology, const struct node *node, uint32_t from,
                      const struct node *to, struct error *err)
{
    uint32_t link = topology_find_link(topology, node->text, NULL);
    uint32_t neighbor = read_router(topology, to, err);

    if (neighbor == NONE)
        return NONE;
    vec_each (arc, &topology->routers.at[from].arcs) {
        if (arc_local(topology, *arc) == link && arc_far(topology, *arc)->router == neighbor)
            return *arc;
    }
    fail_node(err, node, "link \"%.200s\" does not lead from router \"%s\" to \"%s\"", node->text,
              topology->routers.at[from].name, to->text);
    return NONE;
}

const char *read_unique_name(struct pool *pool, struct dict *names, const char *base,
                             unsigned *suffix)
{
    const char *name;
    bool added;

    do {
        name = ++*suffix > 1 ? pool_printf(pool, "%s.%u", base, *suffix) : pool_strdup(pool, base);
        dict_add(names, name, strlen(name), &added);
    } while (!added);
    return name;
}

unsigned link_first_side(const struct topology *topology, const struct link *link)
{
    const struct router *routers = topology->routers.at;

    return strcmp(routers[link->ends[0].router].name, routers[link->ends[1].router].name) > 0;
}
