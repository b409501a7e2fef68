/* An IGP carries routers, links and metrics. The rest of a lab's topology reaches the daemons that
 * follow it in a file for their --with option, which names routers as they do. */
#include <string.h>

#include "lab/parts.h"
#include "topology/syntax/emit.h"
#include "topology/tree.h"

static struct node *add_child(struct document *document, struct node *parent, const char *key,
                              enum node_kind kind)
{
    return node_add(parent, key, node_new(document, kind));
}

/* KEYS ends with NULL. */
static void copy_keys(struct document *document, const struct node *from, const char *const *keys,
                      struct node *to)
{
    for (; *keys; keys++) {
        if (node_get(from, *keys))
            node_assign(add_child(document, to, *keys, NODE_NULL), node_get(from, *keys));
    }
}

static void add_routers(const struct lab *lab, struct document *document, const struct node *tree,
                        struct node *routers)
{
    static const char *const keys[] = {"msd", "latitude", "longitude", NULL};

    node_each (own, node_get(tree, "routers")) {
        const struct lab_node *node =
            &lab->nodes.at[topology_find_router(lab->topology, own->key, NULL)];
        struct node *map = node_new(document, NODE_MAP);

        copy_keys(document, own, keys, map);
        if (node->kind == LAB_STOCK)
            node_add(map, "stock", node_of_literal(document, "true"));
        /* OSPFv2 has no IPv6, and BGP needs these as next hops. */
        else if (lab->igp == LAB_OSPF)
            node_add_text(document, map, "ipv6", address_text(&node->ipv6).text);
        if (map->count)
            node_add(routers, node->igp_name, map);
    }
}

static bool is_parallel(const struct topology *topology, uint32_t position)
{
    const struct link_end *ends = topology->links.at[position].ends;

    vec_each (arc, &topology->routers.at[ends[0].router].arcs) {
        if (arc_link(*arc) != position && arc_far(topology, *arc)->router == ends[1].router)
            return true;
    }
    return false;
}

/* The IGP knows no names of links, so only one that its ends tell apart can be given anything. */
static void add_links(const struct lab *lab, struct document *document, const struct node *tree,
                      struct node *links)
{
    static const char *const keys[] = {"srlgs", "liveness", NULL};
    uint32_t position = 0;

    node_each (own, node_get(tree, "links")) {
        const struct link_end *ends = lab->topology->links.at[position].ends;
        struct node *map = node_new(document, NODE_MAP);

        copy_keys(document, own, keys, map);
        if (map->count && !is_parallel(lab->topology, position))
            node_add(node_add(links, NULL, map), "ends",
                     node_of_pair(document,
                                  node_of_text(document, lab->nodes.at[ends[0].router].igp_name),
                                  node_of_text(document, lab->nodes.at[ends[1].router].igp_name)));
        position++;
    }
}

char *lab_with_text(const struct lab *lab)
{
    static const char *const keys[] = {"encap",          "scheme", "depth",    "protect", "msd",
                                       "failure_labels", "srv6",   "liveness", NULL};
    struct document document = {0};
    struct node *tree = tree_of_topology(&(struct tree_maker){lab->topology, &document, false});
    struct node *with = node_new(&document, NODE_MAP);
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);

    copy_keys(&document, tree, keys, with);
    add_routers(lab, &document, tree, add_child(&document, with, "routers", NODE_MAP));
    add_links(lab, &document, tree, add_child(&document, with, "links", NODE_LIST));
    emit_document(with, false, stream);
    fclose(stream);
    document_free(&document);
    return text;
}
