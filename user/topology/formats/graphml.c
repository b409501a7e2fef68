/* GraphML, as the Internet Topology Zoo, NetworkX and yEd write it. */
#include <string.h>

#include "topology/formats/format.h"

struct reader {
    struct import *import;
    struct dict key_ids;
    VEC(const struct node *) keys;      /* by number of id */
    VEC(const struct node *) defaulted; /* the keys that have a default */
};

static const char *key_name(const struct node *key)
{
    return node_text(key, "attr.name") ?: node_text(key, "id");
}

static void read_key(struct reader *reader, const struct node *key)
{
    const char *id = node_text(key, "id");
    bool added = false;

    if (id)
        dict_add(&reader->key_ids, id, strlen(id), &added);
    if (added)
        vec_push(&reader->keys, key);
    if (added && node_text(key, "default"))
        vec_push(&reader->defaulted, key);
}

/* yEd keeps a node's name deep inside its drawing. */
static const char *drawn_label(const struct node *node)
{
    const char *label = node->key && !strcmp(node->key, "NodeLabel") ? node->text : NULL;

    node_each (child, node)
        label = label && *label ? label : drawn_label(child);
    return label;
}

/* The element's data under their names, then the defaults. NULL after an error. */
static struct node *attributes_of(const struct reader *reader, const struct node *element)
{
    struct document *document = reader->import->document;
    struct node *map = node_new(document, NODE_MAP);

    node_each (data, element) {
        const char *id = text_same_key(data->key, "data") ? node_text(data, "key") : NULL;
        uint32_t number = id ? dict_find(&reader->key_ids, id, strlen(id)) : NONE;

        if (id)
            node_add_text(document, map,
                          number < reader->keys.count ? key_name(reader->keys.at[number]) : id,
                          data->text);
    }
    import_text(reader->import, map, "label", drawn_label(element));
    vec_each (key, &reader->defaulted) {
        const char *domain = node_text(*key, "for") ?: "all";

        if (!strcmp(domain, "all") || !strcmp(domain, element->key))
            node_add_text(document, map, key_name(*key), node_text(*key, "default"));
    }
    return document_check_size(document, 0, reader->import->err) ? NULL : map;
}

static int read_graph(const struct reader *reader, const struct node *graph);

static int read_node(const struct reader *reader, const struct node *node)
{
    const char *id = node_text(node, "id");

    if (!id)
        return fail_node(reader->import->err, node, "a node needs an id");
    if (node_get(node, "graph")) {
        document_note(reader->import->document, "group \"%s\" stands for the nodes inside it", id);
        return read_graph(reader, node_get(node, "graph"));
    }
    const struct node *attributes = attributes_of(reader, node);
    return attributes ? graph_import_node(reader->import, id, attributes) : -1;
}

static int read_edge(const struct reader *reader, const struct node *edge, bool directed)
{
    const struct node *attributes = attributes_of(reader, edge);
    const char *own = node_text(edge, "directed");

    if (!attributes)
        return -1;
    return graph_import_edge(reader->import, edge, attributes,
                             own ? text_same_key(own, "true") : directed);
}

static int read_graph(const struct reader *reader, const struct node *graph)
{
    bool directed = text_same_key(node_text(graph, "edgedefault") ?: "", "directed");

    node_each (item, graph) {
        reader->import->document->line = item->line;
        if (text_same_key(item->key, "hyperedge"))
            return fail_node(reader->import->err, item,
                             "hyperedge \"%.200s\" is refused: a link joins two routers",
                             node_text(item, "id") ?: "");
        if ((text_same_key(item->key, "node") && read_node(reader, item)) ||
            (text_same_key(item->key, "edge") && read_edge(reader, item, directed)))
            return -1;
    }
    return 0;
}

static bool recognises(const struct import *import)
{
    return *text_skip_space(import->text) == '<' && node_get(import->tree, "graphml");
}

static int read_graphml(struct import *import)
{
    const struct node *file = node_get(import->tree, "graphml"), *graph;
    struct reader reader = {.import = import};

    node_each (item, file) {
        if (text_same_key(item->key, "key"))
            read_key(&reader, item);
    }
    int result = graph_find_only(import, file, &graph) ?: read_graph(&reader, graph);

    dict_free(&reader.key_ids);
    vec_free(&reader.keys);
    vec_free(&reader.defaulted);
    return result;
}

const struct format graphml_format = {"GraphML", recognises, read_graphml};
