#include "topology/live.h"

#include <string.h>

#include "topology/absent.h"
#include "topology/load.h"

/* A live network always has links that only one end advertises yet, so they are no warning. */
static void note_findings(struct document *document, const struct lsdb_translation *translation)
{
    for (uint32_t i = 0; i < translation->finding_count; i++) {
        const struct lsdb_finding *finding = &translation->findings[i];

        if (finding->severity == LSDB_CONFLICT)
            document_warn(document, "%s", finding->text);
        else
            document_note(document, "%s", finding->text);
    }
}

/* The second file is merged last, and must not bring back a router that has left Sidestep. */
static void keep_stock(const struct node *root, const struct node *addition)
{
    node_each (router, node_get(addition, "routers")) {
        struct node *given = router->key ? node_get(router, "stock") : NULL;
        const struct node *found =
            given ? node_get(node_get(node_get(root, "routers"), router->key), "stock") : NULL;

        if (found && !strcmp(found->text, "true") && !strcmp(given->text, "false"))
            given->text = found->text;
    }
}

struct topology *topology_from_lsdb(const struct lsdb *lsdb, const struct lsdb_view *view,
                                    const char *with_file, const char *with_text,
                                    struct lsdb_translation *result, struct error *err)
{
    struct topology *topology = xcalloc(1, sizeof *topology);
    struct document *document = &topology->document;
    struct node *addition = with_text ? topology_read_addition(document, with_file, with_text,
                                                               &(struct load_options){0}, err)
                                      : NULL;
    struct lsdb_view informed = *view;

    informed.with = addition;
    topology->file = document->file = pool_strdup(&document->pool, lsdb_title(lsdb).text);
    topology->format = lsdb->protocol == LSDB_ISIS ? "IS-IS" : "OSPF";
    topology->imported = true;
    if ((with_text && !addition) || lsdb_translate(lsdb, &informed, document, result, err)) {
        topology_free(topology);
        return NULL;
    }
    topology->source = result->root;
    keep_stock(result->root, addition);
    note_findings(document, result);
    return topology_complete(topology, addition, absent_leave_out, err);
}
