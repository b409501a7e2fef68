/* Explicit paths: label routes, LSPs and backup paths. */
#include "topology/builder/builder.h"
#include "wire.h"

static int read_label_route(struct topology *topology, uint32_t position, const struct node *node,
                            struct error *err)
{
    struct router *router = &topology->routers.at[position];
    const struct node *link = node_get(node, "link");

    vec_push(
        &router->label_routes,
        (struct label_route){.arc = NONE, .file = node->file, .line = node->line, .source = node});
    struct label_route *route = vec_last(&router->label_routes);
    if (read_keys(topology, label_route_keys, node, "a label route", route, err))
        return -1;
    vec_each (label, &route->labels) {
        if (*label == LABEL_IMPLICIT_NULL)
            return fail_node(err, node, "label 3 (implicit null) is never sent; to pop, omit out");
    }
    if (!link)
        return route->labels.count ? fail_node(err, node, "a label route with out needs a link")
                                   : 0;
    route->arc = read_arc(topology, link, position, err);
    return route->arc == NONE ? -1 : 0;
}

static int read_label_routes(struct topology *topology, uint32_t position, struct error *err)
{
    struct router *router = &topology->routers.at[position];

    if (read_expect_list(router->source, "label_routes", err) ||
        read_expect_list(router->source, "label_ingress", err))
        return -1;
    node_each (node, node_get(router->source, "label_routes")) {
        if (read_label_route(topology, position, node, err))
            return -1;
    }
    node_each (node, node_get(router->source, "label_ingress")) {
        struct label_ingress ingress = {.file = node->file, .line = node->line, .source = node};

        if (read_keys(topology, label_ingress_keys, node, "a label ingress", &ingress, err))
            return -1;
        vec_push(&router->label_ingress, ingress);
    }
    return 0;
}

/* The links under "path", which must lead from one router to the other. */
static int read_path(const struct topology *topology, const struct node *map, uint32_t from,
                     uint32_t to, u32_vec *arcs, struct error *err)
{
    uint32_t at = from;

    if (read_expect_list(map, "path", err))
        return -1;
    node_each (link, node_get(map, "path")) {
        uint32_t arc = read_arc(topology, link, at, err);

        if (arc == NONE)
            return -1;
        vec_push(arcs, arc);
        at = arc_far(topology, arc)->router;
    }
    if (at != to)
        return fail_node(err, node_place(map, "path"), "the path ends at \"%s\", not at \"%s\"",
                         topology->routers.at[at].name, topology->routers.at[to].name);
    return 0;
}

static int read_lsp(struct topology *topology, const struct node *node, struct error *err)
{
    vec_push(&topology->lsps, (struct lsp){.file = node->file, .line = node->line, .source = node});
    struct lsp *lsp = vec_last(&topology->lsps);

    if (read_keys(topology, lsp_keys, node, "an LSP", lsp, err) ||
        read_path(topology, node, lsp->from, lsp->to, &lsp->arcs, err))
        return -1;
    if (lsp->from == lsp->to)
        return fail_node(err, node, "an LSP must end at another router than it starts from");
    if (lsp->labels.count && lsp->labels.count != lsp->arcs.count)
        return fail_node(err, node_place(node, "labels"),
                         "an LSP needs one label for each of its %u links", lsp->arcs.count);
    return 0;
}

static int read_backup(struct topology *topology, const struct node *node, struct error *err)
{
    if (read_keys(topology, backup_keys, node, "a backup", NULL, err))
        return -1;
    uint32_t from = read_router(topology, node_get(node, "from"), err);
    uint32_t arc = from == NONE ? NONE : read_arc(topology, node_get(node, "link"), from, err);
    if (arc == NONE)
        return -1;

    const char *name = topology->links.at[arc_link(arc)].name;
    u32_vec *path = &build_end(topology, arc)->backup;
    if (path->count)
        return fail_node(err, node, "link \"%s\" has two backups from \"%s\"", name,
                         topology->routers.at[from].name);
    if (read_path(topology, node, from, arc_far(topology, arc)->router, path, err))
        return -1;
    vec_each (step, path) {
        if (arc_link(*step) == arc_link(arc))
            return fail_node(err, node, "the backup of link \"%s\" crosses that link", name);
    }
    return 0;
}

int build_paths(struct topology *topology, struct error *err)
{
    if (read_expect_list(topology->source, "lsps", err) ||
        read_expect_list(topology->source, "backups", err))
        return -1;
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        if (read_label_routes(topology, router, err))
            return -1;
    }
    node_each (node, node_get(topology->source, "lsps")) {
        if (read_lsp(topology, node, err))
            return -1;
    }
    topology->has_backups = node_get(topology->source, "backups") != NULL;
    node_each (node, node_get(topology->source, "backups")) {
        if (read_backup(topology, node, err))
            return -1;
    }
    return 0;
}
