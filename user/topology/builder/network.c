/* Routers, links and risk groups as the file gives them. */
#include <string.h>

#include "topology/builder/builder.h"
#include "util/suggest.h"

#define DEFAULT_SRGB_FIRST 16000
#define DEFAULT_SRGB_COUNT 8000

/* How messages name a router or link. */
struct title {
    char text[256];
};

static struct title title_of(const char *kind, const char *name)
{
    struct title title;

    if (name)
        snprintf(title.text, sizeof title.text, "%s \"%.200s\"", kind, name);
    else
        snprintf(title.text, sizeof title.text, "a %s", kind);
    return title;
}

static int check_gateway(const struct edge *edge, const struct prefix *subnet,
                         const struct address *gateway, struct error *err)
{
    bool link_local = gateway->version == 6 && gateway->bytes[0] == 0xfe;

    if (!gateway->version || !subnet->address.version || link_local)
        return 0;
    if (!prefix_contains(subnet, gateway) || address_equal(gateway, &subnet->address))
        return fail_node(err, edge->source, "gateway %s is not a neighbour of %s",
                         address_text(gateway).text, prefix_text(subnet).text);
    return 0;
}

/* An edge is a map, or just the name of its interface. */
static int read_edge(struct topology *topology, struct router *router, const struct node *node,
                     struct error *err)
{
    struct edge edge = {.line = node->line, .source = node};

    if (node->kind == NODE_TEXT ? read_value(topology, &edge_keys[0], node, &edge.interface, err)
                                : read_keys(topology, edge_keys, node, "an edge", &edge, err))
        return -1;
    if (check_gateway(&edge, &edge.ipv4, &edge.gateway4, err) ||
        check_gateway(&edge, &edge.ipv6, &edge.gateway6, err))
        return -1;
    vec_push(&router->edges, edge);
    return 0;
}

static int read_router_keys(struct topology *topology, struct router *router, struct error *err)
{
    const struct node *node = router->source;
    struct title title = title_of("router", router->name);

    /* In a list, a router is only a name. */
    if ((node->key && read_keys(topology, router_keys, node, title.text, router, err)) ||
        read_expect_list(node, "edges", err))
        return -1;
    router->located = node_get(node, "latitude") != NULL;
    if (router->located != (node_get(node, "longitude") != NULL))
        return fail_node(err, node, "%s needs both latitude and longitude", title.text);
    if (!router->stock && !node_get(node, "flavors"))
        router->flavors = FLAVOR_PSP | FLAVOR_USD;
    router->no_sr &= router->stock || node_get(node, "sr");
    if (router->no_sr && !router->stock)
        return fail_node(err, node_place(node, "sr"),
                         "%s runs Sidestep, so it has segment routing; add stock: true",
                         title.text);
    router->unexported &= router->stock;
    node_each (edge, node_get(node, "edges")) {
        if (read_edge(topology, router, edge, err))
            return -1;
    }
    return 0;
}

static int add_router(struct topology *topology, const struct node *node, struct error *err)
{
    const char *name = node->key ?: node->text;
    bool added;

    if (!node->key && node->kind != NODE_TEXT)
        return fail_node(err, node, "routers is a map from names to settings, or a list of names");
    if (read_check_name(node, name, err))
        return -1;
    uint32_t number = dict_add(&topology->router_names, name, strlen(name), &added);
    if (!added)
        return fail_node(err, node, "router \"%s\" is defined twice; the first is on line %d", name,
                         topology->routers.at[number].line);
    vec_push(&topology->routers,
             (struct router){name, .stock = topology->stock, .unexported = topology->unexported,
                             .no_sr = topology->no_sr, .msd = topology->msd,
                             .headroom = topology->headroom, .srgb = topology->srgb,
                             .srlb = topology->srlb, .php = topology->php, .line = node->line,
                             .source = node});
    return read_router_keys(topology, vec_last(&topology->routers), err);
}

int build_routers(struct topology *topology, struct error *err)
{
    const struct node *routers = node_get(topology->source, "routers");

    if (!routers->count)
        return fail_node(err, routers, "the topology has no routers");
    if (routers->count > TOPOLOGY_MAX_ROUTERS)
        return fail_node(err, routers, "%u routers are more than the limit of %d", routers->count,
                         TOPOLOGY_MAX_ROUTERS);
    if (!topology->srgb.count)
        topology->srgb = (struct label_range){
            DEFAULT_SRGB_FIRST,
            routers->count < DEFAULT_SRGB_COUNT ? DEFAULT_SRGB_COUNT : TOPOLOGY_MAX_ROUTERS + 1};
    uint32_t edges = 0;

    node_each (node, routers) {
        if (add_router(topology, node, err))
            return -1;
        vec_last(&topology->routers)->first_edge = edges;
        edges += vec_last(&topology->routers)->edges.count;
    }
    return 0;
}

static int read_ends(const struct topology *topology, struct link *link, const char *title,
                     struct error *err)
{
    const struct node *ends = node_get(link->source, "ends");
    unsigned side = 0;

    if (ends->kind != NODE_LIST)
        return fail_node(err, ends, "%s needs its ends as a list of two routers", title);
    if (ends->count != 2)
        return fail_node(err, ends, "%s has %u end%s, but a link joins two routers%s", title,
                         ends->count, ends->count == 1 ? "" : "s",
                         ends->count > 2 ? "; write a shared segment under lans, and "
                                           "put a name with a comma in quotes"
                                         : "");
    node_each (end, ends) {
        struct suggestion near = {.typed = end->text};

        link->ends[side].router = topology_find_router(topology, end->text, NULL);
        if (link->ends[side++].router != NONE)
            continue;
        vec_each (router, &topology->routers)
            suggestion_offer(&near, router->name);
        return fail_node(err, end, "%s names router \"%.200s\", which is not defined%s", title,
                         end->text, suggestion_text(&near));
    }
    if (link->ends[0].router == link->ends[1].router)
        return fail_node(err, ends, "%s joins router \"%s\" to itself", title, ends->first->text);
    return 0;
}

static int read_link(struct topology *topology, const struct node *node, struct error *err)
{
    struct title title = title_of("link", node_text(node, "name"));
    struct link link = {
        .ends = {{.metric = 1, .delay_us = -1}, {.metric = 1, .delay_us = -1}},
        .liveness = topology->liveness,
        .line = node->line,
        .source = node,
    };

    if (read_keys(topology, link_keys, node, title.text, &link, err) ||
        read_ends(topology, &link, title.text, err))
        return -1;
    for (unsigned side = 0; side < 2; side++) {
        link.ends[side].has_mac = link_end_source(&link, "macs", side) != NULL;
        link.ends[side].has_ipv4 = link.ends[side].ipv4.address.version;
        link.ends[side].has_ipv6 = link.ends[side].ipv6.address.version;
    }
    vec_push(&topology->links, link);
    return 0;
}

struct membership {
    const struct node *srlg;
    uint32_t link;
};
typedef VEC(struct membership) membership_vec;

static int compare_memberships(const void *a, const void *b)
{
    const struct membership *x = a, *y = b;

    return strcmp(x->srlg->text, y->srlg->text) ?: COMPARE(x->link, y->link);
}

static int join_srlg(struct topology *topology, const struct membership *member, struct error *err)
{
    const char *name = member->srlg->text;

    if (member->srlg->kind != NODE_TEXT)
        return fail_node(err, member->srlg, "srlgs is a list of names");
    if (read_check_name(member->srlg, name, err))
        return -1;
    if (!topology->srlgs.count || strcmp(vec_last(&topology->srlgs)->name, name) != 0)
        vec_push(&topology->srlgs, (struct srlg){.name = name});

    struct srlg *srlg = vec_last(&topology->srlgs);
    if (!srlg->links.count || *vec_last(&srlg->links) != member->link) {
        vec_push(&srlg->links, member->link);
        vec_push(&topology->links.at[member->link].srlgs, topology->srlgs.count - 1);
    }
    return 0;
}

/* The groups are kept in order of name, so that their positions do not depend on the file's. */
int build_srlgs(struct topology *topology, struct error *err)
{
    membership_vec members = {0};
    int result = 0;

    for (uint32_t link = 0; link < topology->links.count; link++) {
        const struct node *srlgs = node_get(topology->links.at[link].source, "srlgs");

        if (srlgs && srlgs->kind != NODE_LIST)
            vec_push(&members, (struct membership){srlgs, link});
        node_each (srlg, srlgs)
            vec_push(&members, (struct membership){srlg, link});
    }
    vec_sort(&members, compare_memberships);
    for (uint32_t i = 0; i < members.count && !result; i++)
        result = join_srlg(topology, &members.at[i], err);
    vec_free(&members);
    return result;
}

int build_links(struct topology *topology, struct error *err)
{
    const struct node *links = node_get(topology->source, "links");

    if (read_expect_list(topology->source, "links", err))
        return -1;
    if (links && links->count > TOPOLOGY_MAX_LINKS)
        return fail_node(err, links, "%u links are more than the limit of %d", links->count,
                         TOPOLOGY_MAX_LINKS);
    node_each (node, links) {
        if (read_link(topology, node, err))
            return -1;
    }
    topology->point_to_point = topology->links.count;
    return 0;
}
