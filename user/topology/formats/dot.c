/* Graphviz DOT: Sidestep's own, NetworkX's, and cabling plans with ports, as in "a":"swp1". */
#include "topology/syntax/dot.h"

#include <string.h>

#include "topology/formats/format.h"

#define DIGITS "0123456789"

struct graph_reader {
    struct import *import;
    bool directed, strict;
    bool own; /* as "sidestep convert" writes it */
    struct dict pairs, lans;
    unsigned labelled;
};

static bool is_number(const char *text)
{
    return *text && !text[strspn(text, DIGITS)];
}

/* A label is often a caption, so it names a router only where the id is a bare number. */
static int read_router(struct import *import, struct node *node)
{
    struct node *label = node_find(node, "label");
    char *position = pool_strdup(&import->document->pool, node_text(node, "pos") ?: "");
    char *x = strsep(&position, ","), *y = strsep(&position, ",!");

    if (label && (!is_number(node->key) || strpbrk(label->text, "<\\|")))
        label->text = "";
    import->document->line = node->line;
    if (graph_import_node(import, node->key, node))
        return -1;
    import_position(import, *vec_last(&import->routers), x, y);
    return 0;
}

static int read_node(struct graph_reader *reader, struct node *node)
{
    bool box = !strcmp(node_text(node, "shape") ?: "", "box");

    if (!strcmp(node->key, "\\n")) /* pydot adds it */
        return 0;
    if (!reader->own || !box || strncmp(node->key, "LAN ", 4) != 0)
        return read_router(reader->import, node);
    dict_add(&reader->lans, node->key, strlen(node->key), NULL);
    import_lan(reader->import, node->key + 4);
    return 0;
}

/* A label of "10", or of "10/20" for the two directions. */
static bool read_label(struct import *import, struct node *link, const struct node *edge,
                       bool directed)
{
    char *back = pool_strdup(&import->document->pool, node_text(edge, "label") ?: "");
    const char *forth = strsep(&back, "/");

    if (node_get(link, "metric") || !is_number(forth) || !strtoul(forth, NULL, 10) ||
        (back && (directed || !is_number(back))))
        return false;
    if (back)
        import_pair(import, link, "metric", forth, back);
    else
        import_text(import, link, "metric", forth);
    return true;
}

static const char *port_of(struct import *import, const struct node *edge, const char *end,
                           const char *key)
{
    static const char *const compass[] = {"n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_"};
    const char *port = node_text(edge, key);

    for (size_t i = 0; port && i < ARRAY_SIZE(compass); i++)
        port = strcmp(port, compass[i]) != 0 ? port : NULL;
    return import_interface(import, node_text(edge, end), port);
}

/* A strict graph has one edge between two nodes. */
static bool is_repeat(struct graph_reader *reader, const char *from, const char *to)
{
    bool flip = !reader->directed && strcmp(from, to) > 0, added;
    char *pair = xasprintf("%s\n%s", flip ? to : from, flip ? from : to);

    dict_add(&reader->pairs, pair, strlen(pair), &added);
    free(pair);
    return !added;
}

static int read_edge(struct graph_reader *reader, const struct node *edge)
{
    struct import *import = reader->import;
    const char *from = node_text(edge, "source"), *to = node_text(edge, "target");
    const char *style = node_text(edge, "style") ?: "", *arrows = node_text(edge, "dir") ?: "";
    bool directed = reader->directed && strcmp(arrows, "none") != 0 && strcmp(arrows, "both") != 0;

    import->document->line = edge->line;
    if (strstr(style, "invis") || (reader->strict && is_repeat(reader, from, to)))
        return 0;
    uint32_t lan = dict_find(&reader->lans, to, strlen(to));
    struct node *link = lan != NONE ? import_member(import, import->lans.at[lan], from)
                                    : (directed ? import_arc : import_link)(import, from, to);
    if (!link)
        return -1;
    graph_import_values(import, link, edge);
    reader->labelled += read_label(import, link, edge, directed);
    if (!directed)
        import_pair(import, link, "interfaces", port_of(import, edge, "source", "tailport"),
                    port_of(import, edge, "target", "headport"));
    if (reader->own && lan == NONE && !node_get(link, "name"))
        import_text(import, link, "name", node_text(edge, "tooltip"));
    if (reader->own && !strcmp(style, "dashed"))
        import_text(import, link, "down", "true");
    return 0;
}

static bool recognises(const struct import *import)
{
    return dot_is_graph(import->text);
}

static int read_dot(struct import *import)
{
    const struct node *graph = dot_parse(import->document, import->text, import->err);
    struct graph_reader reader = {import, node_get(graph, "directed"), node_get(graph, "strict"),
                                  .own = !strcmp(node_text(graph, "name") ?: "", "topology")};
    int result = graph ? 0 : -1;

    node_each (node, node_get(graph, "nodes"))
        result = result ?: read_node(&reader, node);
    node_each (edge, node_get(graph, "edges"))
        result = result ?: read_edge(&reader, edge);
    if (reader.labelled && !reader.own)
        document_warn(import->document,
                      "the numbers that label %u edges are taken as their metrics",
                      reader.labelled);
    import_warn_of_twins(import);
    dict_free(&reader.pairs);
    dict_free(&reader.lans);
    return result;
}

const struct format dot_format = {"DOT", recognises, read_dot};
