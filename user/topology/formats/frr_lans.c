/* The LANs of an FRR database: subnets in which three or more routers have an edge. */
#include <string.h>

#include "topology/formats/frr.h"

struct lan_edge {
    struct prefix network, address;
    const char *vertex;
    const struct node *edge;
    uint32_t position;
};

/* IPv4 subnets come first. */
static int compare_edges(const void *a, const void *b)
{
    const struct lan_edge *x = a, *y = b;

    return prefix_compare(&x->network, &y->network) ?: strverscmp(x->vertex, y->vertex) ?: COMPARE(x->position, y->position);
}

static bool is_first_of_router(const struct lan_edge *edges, uint32_t at)
{
    return !at || strcmp(edges[at].vertex, edges[at - 1].vertex) != 0;
}

/* SEEN holds the members of the IPv4 LANs, since IS-IS lists a LAN again for IPv6. */
static void add_lan(struct frr *frr, const struct lan_edge *edges, uint32_t count,
                    struct dict *seen)
{
    struct import *import = frr->import;
    bool ipv6 = edges->network.address.version == 6;
    char_vec members = {0};

    for (uint32_t i = 0; i < count; i++)
        text_append_item(&members, " ", edges[i].vertex);
    bool again = ipv6 && dict_find(seen, members.at, members.count) != NONE;
    if (!ipv6)
        dict_add(seen, members.at, members.count, NULL);
    vec_free(&members);
    if (again)
        return;

    import->document->line = edges->edge->line;
    struct node *lan =
        import_lan(import, pool_printf(&import->document->pool, "lan%u", import->lans.count + 1));
    for (uint32_t i = 0; i < count; i++) {
        if (!is_first_of_router(edges, i))
            continue;
        struct node *member = import_member(import, lan, edges[i].vertex);

        import_text(import, member, ipv6 ? "ipv6" : "ipv4", prefix_text(&edges[i].address).text);
        frr_add_values(frr, member, edges[i].edge);
    }
    document_warn(import->document,
                  "%s is taken as a LAN of the routers that have an edge in it; the TE database "
                  "does not describe LANs, but the output of %s does",
                  prefix_text(&edges->network).text, FRR_BETTER_DUMP(frr));
}

void frr_read_lans(struct frr *frr, bool *taken)
{
    VEC(struct lan_edge) edges = {0};
    struct dict seen = {0};
    uint32_t position = 0;

    node_each (edge, node_get(frr->ted, "edges")) {
        const struct frr_owner *owner = frr_owner_of(frr, frr_local_address(edge));
        const struct frr_owner *remote = frr_owner_of(frr, frr_remote_address(edge));
        struct lan_edge found = {.vertex = node_text(edge, "local-vertex-id"), edge, position++};

        /* Only the router's own subnet counts: another that covers the address is a summary. */
        if (!found.vertex || !owner || !owner->subnet || (remote && remote->router_id) ||
            !prefix_parse(node_text(owner->subnet, "subnet-id"), &found.address))
            continue;
        found.network = prefix_network(&found.address);
        vec_push(&edges, found);
    }
    vec_sort(&edges, compare_edges);
    for (uint32_t first = 0, count; first < edges.count; first += count) {
        const struct lan_edge *group = &edges.at[first];
        unsigned routers = 0;

        for (count = 0;
             first + count < edges.count && !prefix_compare(&group->network, &group[count].network);
             count++)
            routers += is_first_of_router(group, count);
        if (routers < 3)
            continue;
        add_lan(frr, group, count, &seen);
        dict_add(&frr->wiring, &group->network, sizeof group->network, NULL);
        for (uint32_t i = 0; i < count; i++)
            taken[group[i].position] = true;
    }
    dict_free(&seen);
    vec_free(&edges);
}
