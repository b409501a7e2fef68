/* LANs: an attachment for each member, and later a pair for every two of them. */
#include <string.h>
#include <sys/param.h>

#include "topology/builder/builder.h"

static int check_member_is_new(const struct topology *topology, const struct lan *lan,
                               const struct link *member, struct error *err)
{
    uint32_t router = member->ends[0].router;

    vec_each (other, &lan->attachments) {
        if (topology->links.at[*other].ends[0].router == router)
            return fail_node(err, member->source, "LAN \"%s\" has router \"%s\" twice", lan->name,
                             topology->routers.at[router].name);
    }
    return 0;
}

/* A member is a map, or just the name of its router. */
static int read_member(struct topology *topology, struct lan *lan, const struct node *node,
                       struct error *err)
{
    struct link link = {
        .kind = LINK_ATTACHMENT,
        .ends = {{.metric = lan->metric, .delay_us = -1}},
        .vlan = lan->vlan,
        .mtu = lan->mtu,
        .liveness = lan->liveness,
        .lan = lan - topology->lans.at,
        .line = node->line,
        .source = node,
    };
    struct link_end *end = &link.ends[0];

    if (node->kind == NODE_TEXT
            ? read_value(topology, key_named(member_keys, "router"), node, &end->router, err)
            : read_keys(topology, member_keys, node, "a member", &link, err))
        return -1;
    if (check_member_is_new(topology, lan, &link, err))
        return -1;
    if (topology->links.count == TOPOLOGY_MAX_LINKS)
        return fail_node(err, node, "links and members of LANs are more than the limit of %d",
                         TOPOLOGY_MAX_LINKS);

    link.name =
        pool_printf(&topology->pool, "%s-%s", lan->name, topology->routers.at[end->router].name);
    end->has_mac = node_get(node, "mac") != NULL;
    end->has_ipv4 = end->ipv4.address.version;
    end->has_ipv6 = end->ipv6.address.version;
    link.ends[1] = *end;
    vec_push(&lan->attachments, topology->links.count);
    vec_push(&topology->links, link);
    return 0;
}

static int read_lan(struct topology *topology, const struct node *node, struct dict *names,
                    struct error *err)
{
    vec_push(&topology->lans,
             (struct lan){
                 .metric = 1, .liveness = topology->liveness, .line = node->line, .source = node});
    struct lan *lan = vec_last(&topology->lans);
    bool added;

    if (read_keys(topology, lan_keys, node, "a LAN", lan, err) ||
        read_expect_list(node, "members", err))
        return -1;
    uint32_t first = dict_add(names, lan->name, strlen(lan->name), &added);
    if (!added)
        return fail_node(err, node, "LAN \"%s\" is defined twice; the first is on line %d",
                         lan->name, topology->lans.at[first].line);

    const struct node *members = node_get(node, "members");
    if (!members->count || members->count > TOPOLOGY_MAX_MEMBERS)
        return fail_node(err, members, "LAN \"%s\" has %u members, and may have 1 to %d", lan->name,
                         members->count, TOPOLOGY_MAX_MEMBERS);
    node_each (member, members) {
        if (read_member(topology, lan, member, err))
            return -1;
    }
    return 0;
}

int build_lans(struct topology *topology, struct error *err)
{
    struct dict names = {0};
    uint32_t pairs = 0;
    int result = read_expect_list(topology->source, "lans", err);

    node_each (node, node_get(topology->source, "lans")) {
        result = result ?: read_lan(topology, node, &names, err);
        if (result)
            break;
        uint32_t members = vec_last(&topology->lans)->attachments.count;

        pairs += members * (members - 1) / 2;
        if (pairs > TOPOLOGY_MAX_PAIRS)
            result = fail_node(err, node, "the LANs have more than %d pairs of members",
                               TOPOLOGY_MAX_PAIRS);
    }
    dict_free(&names);
    return result;
}

/* A packet crosses both attachments. */
static struct link pair_of(struct topology *topology, uint32_t first, uint32_t second)
{
    const struct link *a = &topology->links.at[first], *b = &topology->links.at[second];
    const struct link_end *x = a->ends, *y = b->ends;
    struct link pair = {
        .kind = LINK_PAIR,
        .name = topology->lans.at[a->lan].name,
        .ends = {*x, *y},
        .vlan = a->vlan,
        .mtu = MIN(a->mtu ?: b->mtu, b->mtu ?: a->mtu),
        .down = a->down || b->down,
        .liveness = a->liveness,
        .lan = a->lan,
        .attachments = {first, second},
        .line = a->line,
        .source = a->source,
    };

    for (struct link_end *end = pair.ends; end < pair.ends + 2; end++) {
        end->delay_us = x->delay_us < 0 || y->delay_us < 0 ? -1 : x->delay_us + y->delay_us;
        end->capacity = MIN(x->capacity ?: y->capacity, y->capacity ?: x->capacity);
    }
    return pair;
}

/* Pairs an attachment with those of lower ids, which PAIRED lists in order. */
static void add_pairs(struct topology *topology, uint32_t attachment, u32_vec *paired)
{
    vec_each (other, paired) {
        vec_push(&topology->links.at[*other].pairs, topology->links.count);
        vec_push(&topology->links.at[attachment].pairs, topology->links.count);
        vec_push(&topology->links, pair_of(topology, *other, attachment));
    }
    vec_push(paired, attachment);
}

/* The arc from a member to the neighbour that the key of VALUE names, or NONE after an error. */
static uint32_t find_neighbor(const struct topology *topology, const struct link *attachment,
                              const struct node *value, struct error *err)
{
    uint32_t neighbor = topology_find_router(topology, value->key, NULL);

    vec_each (pair, &attachment->pairs) {
        uint32_t arc = topology_arc_from(topology, *pair, attachment->ends[0].router);

        if (arc_far(topology, arc)->router == neighbor)
            return arc;
    }
    fail_node(err, value, "\"%.200s\" is not another member of LAN \"%s\"", value->key,
              topology->lans.at[attachment->lan].name);
    return NONE;
}

/* A member's "labels" or "sids". */
static int read_adjacencies(struct topology *topology, const struct link *attachment,
                            const char *name, struct error *err)
{
    const struct node *values = node_get(attachment->source, name);
    const struct key *key = key_named(link_keys, name);

    if (values && values->kind != NODE_MAP)
        return fail_node(err, values, "a member's %s are a map from its neighbours' names", name);
    node_each (value, values) {
        uint32_t arc = find_neighbor(topology, attachment, value, err);

        if (arc == NONE)
            return -1;
        char *pair = (char *)&topology->links.at[arc_link(arc)];
        if (read_value(topology, key, value, pair + key_offset(key, arc & 1), err))
            return -1;
    }
    return 0;
}

static int connect_member(struct topology *topology, struct link *attachment, struct error *err)
{
    uint32_t router = attachment->ends[0].router;

    attachment->ends[1] = attachment->ends[0];
    vec_each (pair, &attachment->pairs)
        vec_push(&topology->routers.at[router].arcs, topology_arc_from(topology, *pair, router));
    return read_adjacencies(topology, attachment, "labels", err)
               ?: read_adjacencies(topology, attachment, "sids", err);
}

int build_pairs(struct topology *topology, struct error *err)
{
    u32_vec *paired = xcalloc(topology->lans.count, sizeof *paired);

    for (uint32_t id = 1; topology->lans.count && id <= TOPOLOGY_MAX_LINKS; id++) {
        uint32_t link = topology_link_of_id(topology, id);

        if (link != NONE && topology->links.at[link].kind == LINK_ATTACHMENT)
            add_pairs(topology, link, &paired[topology->links.at[link].lan]);
    }
    for (uint32_t lan = 0; lan < topology->lans.count; lan++)
        vec_free(&paired[lan]);
    free(paired);

    vec_each (router, &topology->routers) {
        vec_each (attachment, &router->attachments) {
            if (connect_member(topology, &topology->links.at[*attachment], err))
                return -1;
        }
    }
    return 0;
}
