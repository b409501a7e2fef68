/* containerlab topologies, with links in the brief or the extended form.
 *
 * A bridge forwards at layer 2, so it is no router. Bridges that are joined form one segment, which
 * becomes an edge, a link or a LAN by the number of routers on it. */
#include <string.h>

#include "topology/builder/builder.h"
#include "topology/formats/format.h"

struct endpoint {
    uint32_t node; /* NONE: outside the lab */
    const char *interface, *mac, *ipv4, *ipv6;
    const struct node *link;
};

struct lab_node {
    const struct node *source;
    bool bridge, wired;
    uint32_t joined;            /* to another bridge, or itself */
    VEC(struct endpoint) ports; /* the routers on the segment, at the bridge that stands for it */
};

struct lab_file {
    struct import *import;
    struct dict names;
    VEC(struct lab_node) nodes;
    VEC(struct endpoint) ends; /* two for each link */
};

static const char *name_of(const struct lab_file *lab, uint32_t node)
{
    return lab->nodes.at[node].source->key;
}

static bool bypass_is_bridge(const struct lab_file *lab, uint32_t node)
{
    return node < lab->nodes.count && lab->nodes.at[node].bridge;
}

static uint32_t segment_of(struct lab_file *lab, uint32_t bridge)
{
    struct lab_node *nodes = lab->nodes.at;

    while (nodes[bridge].joined != bridge)
        bridge = nodes[bridge].joined = nodes[nodes[bridge].joined].joined;
    return bridge;
}

static int read_node(struct lab_file *lab, const struct node *topology, const struct node *node)
{
    const struct node *group =
        node_get(node_get(topology, "groups"), node_text(node, "group") ?: "");
    const char *kind = node_text(node, "kind") ?: node_text(group, "kind") ?: node_text(node_get(topology, "defaults"), "kind");
    bool bridge = kind && strstr(kind, "bridge") && !lab->import->options->literal;
    uint32_t number = dict_add(&lab->names, node->key, strlen(node->key), NULL);

    if (number < lab->nodes.count)
        return fail_node(lab->import->err, node,
                         "node \"%s\" is defined twice; the first is on line %d", node->key,
                         lab->nodes.at[number].source->line);
    vec_push(&lab->nodes, (struct lab_node){node, bridge, .joined = number});
    return 0;
}

/* The extended form gives it in the endpoint, and the brief one in a list beside them. */
static const char *address_of(const struct node *link, const struct node *endpoint, unsigned side,
                              const char *key)
{
    const struct node *list = node_get(link, key), *first = node_first(list);
    const struct node *address = node_get(endpoint, key) ?: first && side ? first->next : first;

    return address && *address->text ? address->text : NULL;
}

/* "NODE:INTERFACE", or a map. */
static int read_endpoint(struct lab_file *lab, const struct node *link, const struct node *node)
{
    struct import *import = lab->import;
    char *interface = pool_strdup(&import->document->pool, node->text);
    const char *name = strsep(&interface, ":");
    unsigned side = lab->ends.count % 2;
    struct endpoint end = {.interface = interface ?: node_text(node, "interface"),
                           node_text(node, "mac"),
                           address_of(link, node, side, "ipv4"),
                           address_of(link, node, side, "ipv6"),
                           link};

    name = interface ? name : node_text(node, "node");
    if (!name || !end.interface)
        return fail_node(import->err, node, "an endpoint is \"NODE:INTERFACE\", or a map of both");
    end.node = dict_find(&lab->names, name, strlen(name));
    if (end.node < lab->nodes.count)
        lab->nodes.at[end.node].wired = true;
    else if (strcmp(name, "host") != 0 && strcmp(name, "mgmt-net") != 0 &&
             strcmp(name, "macvlan") != 0)
        return fail_node(import->err, link, "a link names node \"%.200s\", which is not defined",
                         name);
    if (end.node != NONE && !bypass_is_bridge(lab, end.node))
        end.interface = import_interface(import, name, end.interface);
    vec_push(&lab->ends, end);
    return 0;
}

static int read_link(struct lab_file *lab, const struct node *link)
{
    const struct node *endpoints = node_get(link, "endpoints"), *lone = node_get(link, "endpoint");

    if (lone) {
        if (read_endpoint(lab, link, lone))
            return -1;
        vec_push(&lab->ends, (struct endpoint){NONE, .link = link});
        return 0;
    }
    if (!endpoints || endpoints->count != 2)
        return fail_node(lab->import->err, link, "a link needs two endpoints");
    if (read_endpoint(lab, link, endpoints->first) || read_endpoint(lab, link, endpoints->last))
        return -1;
    const struct endpoint *ends = vec_last(&lab->ends) - 1;
    if (bypass_is_bridge(lab, ends[0].node) && bypass_is_bridge(lab, ends[1].node)) {
        uint32_t segment = segment_of(lab, ends[0].node);

        lab->nodes.at[segment_of(lab, ends[1].node)].joined = segment;
    }
    return 0;
}

static int add_routers(struct lab_file *lab)
{
    struct import *import = lab->import;

    vec_each (node, &lab->nodes) {
        const struct node *labels = node_get(node->source, "labels");

        import->document->line = node->source->line;
        if (node->bridge)
            continue;
        if (!node->wired && lab->ends.count && !import->options->literal) {
            document_note(import->document,
                          "node \"%s\" has no links and was left out; --literal keeps it",
                          node->source->key);
            continue;
        }
        struct node *router = import_router(import, node->source->key, NULL);
        if (!router)
            return -1;
        import_location(import, router, node_text(labels, "graph-geoCoordinateLat"),
                        node_text(labels, "graph-geoCoordinateLng"));
    }
    return 0;
}

/* A link that leads to no other router faces a customer. */
static void add_edge(struct lab_file *lab, const struct endpoint *end)
{
    struct import *import = lab->import;
    struct node *edge = node_new(import->document, NODE_MAP);

    document_note(import->document,
                  "the link on line %d leads to no other router, so it is an edge of \"%s\"",
                  end->link->line, name_of(lab, end->node));
    if (!end->interface)
        return;
    import_text(import, edge, "interface", end->interface);
    import_text(import, edge, "ipv4", end->ipv4);
    import_text(import, edge, "ipv6", end->ipv6);
    node_add(import_list(import, import_router_once(import, name_of(lab, end->node)), "edges"),
             NULL, edge);
}

static void add_values(struct import *import, struct node *map, const struct node *link)
{
    import_text(import, map, "mtu", node_text(link, "mtu"));
    graph_import_values(import, map, node_get(link, "vars") ?: node_get(link, "labels"));
}

static int add_link(struct lab_file *lab, const struct endpoint *a, const struct endpoint *b)
{
    struct import *import = lab->import;
    struct node *link = import_link(import, name_of(lab, a->node), name_of(lab, b->node));

    if (!link)
        return -1;
    import_pair(import, link, "interfaces", a->interface, b->interface);
    import_pair(import, link, "macs", a->mac, b->mac);
    import_pair(import, link, "ipv4", a->ipv4, b->ipv4);
    import_pair(import, link, "ipv6", a->ipv6, b->ipv6);
    add_values(import, link, a->link->count >= b->link->count ? a->link : b->link);
    return 0;
}

static void add_lan(struct lab_file *lab, const struct lab_node *bridge)
{
    struct import *import = lab->import;
    struct node *lan = import_lan(import, bridge->source->key);

    vec_each (port, &bridge->ports) {
        import->document->line = port->link->line;
        struct node *member = import_member(import, lan, name_of(lab, port->node));
        struct node *values = node_new(import->document, NODE_MAP);

        import_text(import, member, "interface", port->interface);
        import_text(import, member, "mac", port->mac);
        import_text(import, member, "ipv4", port->ipv4);
        import_text(import, member, "ipv6", port->ipv6);
        add_values(import, values, port->link);
        node_each (value, values) {
            if (strcmp(value->key, "name") != 0) /* an attachment is named after its LAN */
                node_assign(node_add(member, value->key, node_new(import->document, NODE_NULL)),
                            value);
        }
    }
}

static int add_segment(struct lab_file *lab, const struct lab_node *bridge)
{
    struct document *document = lab->import->document;
    uint32_t count = bridge->ports.count;

    document->line = bridge->ports.at[0].link->line;
    if (count == 1) {
        add_edge(lab, bridge->ports.at);
        return 0;
    }
    document_warn(document,
                  "bridge \"%s\" is taken as a %s %u routers; --literal makes it a router",
                  bridge->source->key, count == 2 ? "link between" : "LAN of", count);
    if (count == 2)
        return add_link(lab, &bridge->ports.at[0], &bridge->ports.at[1]);
    add_lan(lab, bridge);
    return 0;
}

static void plug_in(struct lab_file *lab, uint32_t bridge, const struct endpoint *end)
{
    struct lab_node *segment = &lab->nodes.at[segment_of(lab, bridge)];

    vec_each (port, &segment->ports) {
        if (port->node != end->node)
            continue;
        document_warn_incomplete(
            lab->import->document,
            "the link on line %d was left out: \"%s\" is on bridge \"%s\" already", end->link->line,
            name_of(lab, end->node), segment->source->key);
        return;
    }
    vec_push(&segment->ports, *end);
}

static int add_links(struct lab_file *lab)
{
    for (uint32_t i = 0; i < lab->ends.count; i += 2) {
        const struct endpoint *ends = &lab->ends.at[i];
        bool flip = ends[0].node == NONE || bypass_is_bridge(lab, ends[0].node);
        const struct endpoint *near = &ends[flip], *far = &ends[!flip];

        lab->import->document->line = near->link->line;
        if (near->node >= lab->nodes.count || bypass_is_bridge(lab, near->node))
            continue;
        if (far->node == NONE)
            add_edge(lab, near);
        else if (bypass_is_bridge(lab, far->node))
            plug_in(lab, far->node, near);
        else if (add_link(lab, near, far))
            return -1;
    }
    vec_each (node, &lab->nodes) {
        if (node->ports.count && add_segment(lab, node))
            return -1;
    }
    return 0;
}

static bool recognises(const struct import *import)
{
    const struct node *nodes = node_get(node_get(import->tree, "topology"), "nodes");

    return nodes && nodes->kind == NODE_MAP;
}

static int read_containerlab(struct import *import)
{
    const struct node *topology = node_get(import->tree, "topology");
    struct lab_file lab = {.import = import};
    int result = read_expect_list(topology, "links", import->err);

    node_each (node, node_get(topology, "nodes"))
        result = result ?: read_node(&lab, topology, node);
    node_each (link, node_get(topology, "links"))
        result = result ?: read_link(&lab, link);
    result = result ?: add_routers(&lab) ?: add_links(&lab);
    vec_each (node, &lab.nodes)
        vec_free(&node->ports);
    vec_free(&lab.nodes);
    vec_free(&lab.ends);
    dict_free(&lab.names);
    return result;
}

const struct format containerlab_format = {"containerlab", recognises, read_containerlab};
