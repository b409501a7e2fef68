/* containerlab topologies, with links in the brief or the extended form. */
#include <string.h>

#include "topology/builder/builder.h"
#include "topology/formats/format.h"

struct endpoint {
    const char *node, *interface, *mac;
};

/* "NODE:INTERFACE", or a map. */
static int read_endpoint(struct import *import, const struct node *node, struct endpoint *end)
{
    char *text = pool_strdup(&import->document->pool, node->text), *colon = strchr(text, ':');

    *end = (struct endpoint){node_text(node, "node"), node_text(node, "interface"),
                             node_text(node, "mac")};
    if (colon) {
        *colon = '\0';
        *end = (struct endpoint){text, colon + 1, NULL};
    }
    if (!end->node || !end->interface)
        return fail_node(import->err, node, "an endpoint is \"NODE:INTERFACE\", or a map of both");
    if (!is_interface_name(end->interface)) {
        document_note(import->document,
                      "interface \"%s\" of \"%s\" is not a Linux name, so it got a default one",
                      end->interface, end->node);
        end->interface = NULL;
    }
    return 0;
}

static bool is_outside(const struct import *import, const char *name)
{
    return (!strcmp(name, "host") || !strcmp(name, "mgmt-net") || !strcmp(name, "macvlan")) &&
           dict_find(&import->ids, name, strlen(name)) == NONE;
}

/* A link that leaves the lab faces a customer. */
static int add_edge(struct import *import, const struct node *place, const struct endpoint *end)
{
    uint32_t number = dict_find(&import->ids, end->node, strlen(end->node));

    if (number == NONE)
        return fail_node(import->err, place, "a link names node \"%.200s\", which is not defined",
                         end->node);
    import_text(import, import_list(import, import->routers.at[number], "edges"), NULL,
                end->interface);
    document_note(import->document,
                  "the link on line %d leaves the lab, so it is an edge of \"%s\"", place->line,
                  end->node);
    return 0;
}

static int read_link(struct import *import, const struct node *node)
{
    const struct node *endpoints = node_get(node, "endpoints"), *lone = node_get(node, "endpoint");
    struct endpoint ends[2];

    import->document->line = node->line;
    if (lone)
        return read_endpoint(import, lone, ends) ?: add_edge(import, node, ends);
    if (!endpoints || endpoints->count != 2)
        return fail_node(import->err, node, "a link needs two endpoints");
    if (read_endpoint(import, endpoints->first, &ends[0]) ||
        read_endpoint(import, endpoints->last, &ends[1]))
        return -1;
    for (unsigned side = 0; side < 2; side++) {
        if (is_outside(import, ends[side].node))
            return add_edge(import, node, &ends[!side]);
    }
    struct node *link = import_link(import, ends[0].node, ends[1].node);
    if (!link)
        return -1;
    import_pair(import, link, "interfaces", ends[0].interface, ends[1].interface);
    import_pair(import, link, "macs", ends[0].mac, ends[1].mac);
    import_text(import, link, "mtu", node_text(node, "mtu"));
    graph_import_values(import, link, node_get(node, "vars") ?: node_get(node, "labels"));
    return 0;
}

static bool recognises(const struct import *import)
{
    const struct node *nodes = node_get(node_get(import->tree, "topology"), "nodes");

    return nodes && nodes->kind == NODE_MAP;
}

static int read_containerlab(struct import *import)
{
    const struct node *lab = node_get(import->tree, "topology");

    node_each (node, node_get(lab, "nodes")) {
        import->document->line = node->line;
        if (!import_router(import, node->key, NULL))
            return -1;
        if (strstr(node_text(node, "kind") ?: "", "bridge"))
            document_note(import->document, "bridge \"%s\" is taken as a router", node->key);
    }
    if (expect_list(lab, "links", import->err))
        return -1;
    node_each (link, node_get(lab, "links")) {
        if (read_link(import, link))
            return -1;
    }
    return 0;
}

const struct format containerlab_format = {"containerlab", recognises, read_containerlab};
