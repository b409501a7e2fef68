/* What GML, GraphML and node-link files say of their nodes and edges. The three share no standard,
 * so the names here are those of the Topology Zoo, TopoHub and NetworkX. */
#include <string.h>

#include "topology/formats/format.h"
#include "topology/syntax/quantity.h"

/* The text of the first of these attributes that has any. NAMES ends with NULL. */
static const char *first_of(const struct node *attributes, const char *const *names)
{
    for (; *names; names++) {
        const char *text = node_text(attributes, *names);

        if (text && *text_skip_space(text))
            return text;
    }
    return NULL;
}

#define FIRST_OF(attributes, ...) first_of(attributes, (const char *const[]){__VA_ARGS__, NULL})

int graph_import_node(struct import *import, const char *id, const struct node *attributes)
{
    struct node *router = import_router(import, id, FIRST_OF(attributes, "label", "name"));

    if (!router)
        return -1;
    import_location(import, router, FIRST_OF(attributes, "latitude", "lat"),
                    FIRST_OF(attributes, "longitude", "lon", "lng"));
    import_text(import, router, "continent", FIRST_OF(attributes, "continent"));
    import_text(import, router, "country", FIRST_OF(attributes, "country"));
    import_text(import, router, "site", FIRST_OF(attributes, "site"));
    return 0;
}

int graph_import_edge(struct import *import, const struct node *ends, const struct node *attributes,
                      bool directed)
{
    const char *from = node_text(ends, "source"), *to = node_text(ends, "target");

    if (!from || !to)
        return fail_node(import->err, ends, "an edge needs a source and a target");
    struct node *link = (directed ? import_arc : import_link)(import, from, to);
    if (!link)
        return -1;
    graph_import_values(import, link, attributes);
    return 0;
}

void graph_import_values(struct import *import, struct node *link, const struct node *attributes)
{
    const struct node *srlgs = node_get(attributes, "srlgs") ?: node_get(attributes, "srlg");
    const char *delay = FIRST_OF(attributes, "delay", "latency");
    double number;

    import_text(import, link, "name", FIRST_OF(attributes, "name"));
    import_text(import, link, "metric", FIRST_OF(attributes, "metric", "weight", "cost"));
    import_text(import, link, "capacity",
                FIRST_OF(attributes, "LinkSpeedRaw", "capacity", "bandwidth"));
    if (delay && !quantity_parse(delay, QUANTITY_NUMBER, &number) && !import->bare_delays++)
        document_note(import->document, "delays without a unit were taken as milliseconds");
    import_check_capacity(import, FIRST_OF(attributes, "capacity", "bandwidth"));
    if (!delay)
        delay = import_delay_of_length(import,
                                       FIRST_OF(attributes, "dist", "distance", "length_km", "km"));
    import_quantity(import, link, "delay", delay, "ms");
    if (srlgs && *srlgs->text)
        import_text(import, import_list(import, link, "srlgs"), NULL, srlgs->text);
    node_each (srlg, srlgs)
        import_text(import, import_list(import, link, "srlgs"), NULL, srlg->text);
}

int graph_find_only(struct import *import, const struct node *file, const struct node **graph)
{
    *graph = node_get(file, "graph");
    for (const struct node *other = *graph ? (*graph)->next : NULL; other; other = other->next) {
        if (text_same_key(other->key, "graph"))
            return fail_node(import->err, other, "a second graph starts here; a file holds one");
    }
    return 0;
}
