/* Node-link JSON, as NetworkX, TopoHub and D3 write it. */
#include <string.h>

#include "topology/formats/format.h"

/* NetworkX writes a tuple as a list; it becomes text, as in "0,1". */
static void flatten_id(struct import *import, struct node *id)
{
    char_vec text = {0};

    if (!id || id->kind != NODE_LIST || !id->count)
        return;
    node_each (part, id) {
        flatten_id(import, part);
        text_append(&text, ",", 1);
        text_append(&text, part->text, strlen(part->text));
    }
    node_assign(id, node_of_text(import->document, text.at + 1));
    vec_free(&text);
}

static int read_node(struct import *import, const struct node *node)
{
    const struct node *position = node_get(node, "pos");
    char place[16];

    if (node->kind != NODE_MAP)
        return fail_node(import->err, node, "a node is a map with an id");
    /* Without ids, D3's links name nodes by their place in the list. */
    snprintf(place, sizeof place, "%u", import->routers.count);
    flatten_id(import, node_get(node, "id"));
    import->document->line = node->line;
    if (graph_import_node(import, node_text(node, "id") ?: place, node))
        return -1;
    if (position && position->count == 2)
        import_position(import, *vec_last(&import->routers), position->first->text,
                        position->last->text);
    return 0;
}

static bool recognises(const struct import *import)
{
    const struct node *nodes = node_get(import->tree, "nodes");

    return nodes && nodes->kind == NODE_LIST;
}

static int read_node_link(struct import *import)
{
    const struct node *tree = import->tree, *links = node_get(tree, "links");
    const struct node *edges = node_get(tree, "edges") ?: links;
    bool directed = text_same_key(node_text(tree, "directed") ?: "", "true");

    if (!edges || edges->kind != NODE_LIST || (links && links != edges))
        return fail_node(import->err, tree, "a node-link file needs one list, edges or links");
    node_each (node, node_get(tree, "nodes")) {
        if (read_node(import, node))
            return -1;
    }
    node_each (edge, edges) {
        import->document->line = edge->line;
        flatten_id(import, node_get(edge, "source"));
        flatten_id(import, node_get(edge, "target"));
        if (graph_import_edge(import, edge, edge, directed))
            return -1;
    }
    return 0;
}

const struct format node_link_format = {"node-link JSON", recognises, read_node_link};
