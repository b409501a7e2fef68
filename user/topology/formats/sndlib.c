/* The network of an SNDlib instance. */
#include "topology/formats/sndlib.h"

#include <math.h>

#include "topology/formats/format.h"
#include "topology/syntax/quantity.h"

static const struct node *sndlib_of_xml(const struct node *tree)
{
    const struct node *network = node_get(tree, "network");

    return node_get(network, "networkStructure") ? network : NULL;
}

double sndlib_unit(const struct node *network)
{
    const char *unit = node_text(node_get(network, "meta"), "unit") ?: "";

    return text_same_key(unit, "GBITPERSEC") ? 1e9 : text_same_key(unit, "KBITPERSEC") ? 1e3 : 1e6;
}

static int read_nodes(struct import *import, const struct node *nodes)
{
    bool pixels = text_same_key(node_text(nodes, "coordinatesType") ?: "", "pixel");

    node_each (node, nodes) {
        const struct node *coordinates = node_get(node, "coordinates");

        if (!text_same_key(node->key ?: "", "node"))
            continue;
        if (!node_text(node, "id"))
            return fail_node(import->err, node, "a node needs an id");
        import->document->line = node->line;
        struct node *router = import_router(import, node_text(node, "id"), NULL);
        if (!router)
            return -1;
        if (!pixels)
            import_position(import, router, node_text(coordinates, "x"),
                            node_text(coordinates, "y"));
    }
    return 0;
}

/* Raises *LARGEST to the capacity of a module, which may be NULL. */
static int read_module(struct import *import, const struct node *module, double *largest)
{
    const char *text = node_text(module, "capacity") ?: "0";
    double capacity = 0;
    const char *problem = quantity_parse(text, QUANTITY_NUMBER, &capacity);

    *largest = fmax(*largest, capacity);
    return problem
               ? fail_node(import->err, import->document, "capacity \"%.200s\" %s", text, problem)
               : 0;
}

static int read_link(struct import *import, const struct node *entry, double unit,
                     unsigned *assumed)
{
    const char *from = node_text(entry, "source"), *to = node_text(entry, "target");
    double installed = 0, offered = 0;

    import->document->line = entry->line;
    if (!from || !to)
        return fail_node(import->err, entry, "a link needs a source and a target");
    node_each (module, node_get(entry, "additionalModules")) {
        if (read_module(import, module, &offered))
            return -1;
    }
    struct node *link = import_link(import, from, to);
    if (!link || read_module(import, node_get(entry, "preInstalledModule"), &installed))
        return -1;
    import_text(import, link, "name", node_text(entry, "id"));
    *assumed += installed == 0 && offered > 0;
    if (installed > 0 || offered > 0)
        node_add(link, "capacity",
                 node_of_number(import->document, (installed > 0 ? installed : offered) * unit));
    return 0;
}

/* Some instances are directed, and say so only by listing every link both ways. */
static void pair_directions(struct import *import)
{
    document_note(import->document, "every link is listed in both directions, so the %u became %u",
                  import->links.count, import->links.count / 2);
    vec_each (link, &import->links) {
        const struct node *ends = node_get(*link, "ends");

        vec_push(&import->arcs,
                 (struct import_arc){ends->first->text, ends->last->text, .values = *link});
    }
    import->links.count = 0;
}

static bool recognises(const struct import *import)
{
    return sndlib_of_xml(import->tree) || sndlib_is_native(import->text);
}

static int read_sndlib(struct import *import)
{
    const struct node *network =
        sndlib_of_xml(import->tree)
            ?: sndlib_parse_native(import->document, import->text, import->err);
    const struct node *structure = node_get(network, "networkStructure");
    unsigned assumed = 0;

    if (!network || read_nodes(import, node_get(structure, "nodes")))
        return -1;
    double unit = sndlib_unit(network);

    node_each (link, node_get(structure, "links")) {
        if (read_link(import, link, unit, &assumed))
            return -1;
    }
    if (assumed)
        document_note(import->document,
                      "%u of %u links have no installed capacity; their largest module is assumed",
                      assumed, import->links.count);
    if (import_is_mirrored(import))
        pair_directions(import);
    return 0;
}

const struct format sndlib_format = {"SNDlib", recognises, read_sndlib};
