/* Puts together what the records say of each node. */
#include "lsdb/translate/draft.h"

/* A prefix shorter than this is a summary, and no link's subnet. */
#define SHORTEST_SUBNET 8

/* A node exists only while it has its first fragment, or its router or network LSA. */
static bool founds_node(const struct lsdb *lsdb, const struct lsdb_record *record)
{
    if (lsdb->protocol == LSDB_ISIS)
        return record->key.number == 0;
    return record->key.type == LSDB_OSPF_ROUTER_LSA || record->key.type == LSDB_OSPF_NETWORK_LSA;
}

static int compare_ids(const void *a, const void *b)
{
    return COMPARE(*(const lsdb_id *)a, *(const lsdb_id *)b);
}

/* Some dumps show only the router LSAs of OSPF. Then the LANs are those that routers name. */
static void list_nodes(struct draft *draft)
{
    const struct lsdb *lsdb = draft->lsdb;
    bool infer_lans = lsdb->protocol == LSDB_OSPF && !draft->view->local;
    VEC(lsdb_id) ids = {0};

    vec_each (record, &lsdb->records) {
        infer_lans &= (*record)->key.type != LSDB_OSPF_NETWORK_LSA;
        if (!(*record)->purged && founds_node(lsdb, *record))
            vec_push(&ids, lsdb_record_node(*record));
    }
    vec_each (record, &lsdb->records) {
        vec_each (adjacency, &(*record)->adjacencies) {
            if (infer_lans && lsdb_is_lan(adjacency->neighbor))
                vec_push(&ids, adjacency->neighbor);
        }
    }
    vec_sort(&ids, compare_ids);
    vec_each (id, &ids) {
        if (id != ids.at && *id == id[-1])
            continue;
        vec_push(&draft->nodes, (struct draft_node){.id = *id});
        draft->router_count += !lsdb_is_lan(*id);
    }
    vec_free(&ids);
}

static void add_record(struct draft *draft, struct draft_node *node,
                       const struct lsdb_record *record)
{
    vec_push(&node->records, record);
    if (founds_node(draft->lsdb, record)) {
        node->overload |= record->overload;
        node->ipv6_overload = record->ipv6_overload ?: node->ipv6_overload;
        node->attached = record->attached;
    }
    node->hostname = node->hostname ?: record->hostname;
    node->msd = node->msd ?: record->msd;
    node->srv6_msd = node->srv6_msd ?: record->srv6_msd;
    if (!node->router_id.version)
        node->router_id = record->router_id;
    if (!node->srgb.count)
        node->srgb = record->srgb;
    if (!node->srlb.count)
        node->srlb = record->srlb;
}

void draft_gather_nodes(struct draft *draft)
{
    list_nodes(draft);
    vec_each (record, &draft->lsdb->records) {
        struct draft_node *node = draft_find(draft, lsdb_record_node(*record));

        if (node && !(*record)->purged)
            add_record(draft, node, *record);
    }
    vec_each (node, &draft->nodes) {
        if (draft->lsdb->protocol == LSDB_OSPF)
            node->router_id = lsdb_address(node->id >> 8);
    }
}

static int compare_subnets(const void *a, const void *b)
{
    const struct draft_subnet *x = a, *y = b;

    return prefix_compare(&x->prefix, &y->prefix) ?: COMPARE(x->metric, y->metric);
}

static void list_subnets(struct draft_node *node)
{
    uint32_t kept = 0;

    vec_each (record, &node->records) {
        vec_each (entry, &(*record)->prefixes) {
            const struct prefix *prefix = &entry->prefix;

            if (entry->route == LSDB_INTERNAL && prefix->length >= SHORTEST_SUBNET &&
                prefix->length < address_bits(&prefix->address))
                vec_push(&node->subnets,
                         (struct draft_subnet){prefix_network(prefix), .metric = entry->metric});
        }
    }
    vec_sort(&node->subnets, compare_subnets);
    vec_each (subnet, &node->subnets) {
        if (!kept || prefix_compare(&subnet->prefix, &node->subnets.at[kept - 1].prefix) != 0)
            node->subnets.at[kept++] = *subnet;
    }
    node->subnets.count = kept;
}

void draft_gather_subnets(struct draft *draft)
{
    struct dict numbers = {0};

    vec_each (node, &draft->nodes) {
        list_subnets(node);
        vec_each (subnet, &node->subnets) {
            subnet->number = dict_add(&numbers, &subnet->prefix, sizeof subnet->prefix, NULL);
            if (subnet->number >= draft->subnet_routers.count)
                vec_push(&draft->subnet_routers, 0);
            draft->subnet_routers.at[subnet->number] += !lsdb_is_lan(node->id);
        }
    }
    dict_free(&numbers);
}
