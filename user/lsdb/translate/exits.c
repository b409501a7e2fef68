/* Where each prefix leaves the level or area, and on what terms. An exit of a lower tier wins
 * whatever the distance; within a tier, the distance and the exit's metric add up. */
#include <sys/param.h>

#include "lsdb/translate/draft.h"

#define MAX_EXITS 900000
/* Externals of type 2 take a tier for each of their metrics. */
#define TIER_ATTACHED (LSDB_EXTERNAL_2 + DRAFT_MAX_METRIC + 1)

/* A border router's cost to a router of another area. */
struct way_out {
    lsdb_id boundary;
    struct draft_node *router;
    uint32_t metric;
};
typedef VEC(struct way_out) way_out_vec;

static void add_exit(struct draft *draft, struct draft_node *router, const struct prefix *prefix,
                     uint32_t tier, uint64_t metric)
{
    struct prefix network = prefix_network(prefix);

    /* A locator has a route of its own, to its owner. Others advertise it when they leak it. */
    if (draft->exits.count <= MAX_EXITS &&
        dict_find(&draft->locators, &network, sizeof network) == NONE)
        vec_push(&draft->exits,
                 (struct draft_exit){network, router, tier, MIN(metric, UINT32_MAX)});
}

/* The kernel keeps the prefixes of a topology that is not followed. */
static bool is_followed(const struct draft *draft, const struct lsdb_prefix *entry)
{
    if (entry->mt != LSDB_MT_STANDARD && entry->mt != LSDB_MT_IPV6)
        return false;
    return entry->mt == draft->mt || !draft->topologies_differ;
}

static bool has_wide_prefixes(const struct draft_node *router)
{
    vec_each (record, &router->records) {
        vec_each (entry, &(*record)->prefixes) {
            if (!entry->narrow && entry->prefix.address.version == 4)
                return true;
        }
    }
    return false;
}

static void add_own_exits(struct draft *draft, struct draft_node *router)
{
    bool wide = has_wide_prefixes(router);
    /* The down bit means nothing in level 2 (RFC 7775 section 2). */
    bool top_level = draft->lsdb->protocol == LSDB_ISIS && draft->lsdb->scope == 2;

    vec_each (record, &router->records) {
        vec_each (entry, &(*record)->prefixes) {
            if (entry->route > LSDB_INTER_AREA || !is_followed(draft, entry) ||
                (entry->narrow && wide))
                continue;
            add_exit(draft, router, &entry->prefix, top_level ? LSDB_INTERNAL : entry->route,
                     entry->metric);
        }
    }
}

/* OSPF advertises a LAN's subnet once, for all the members. */
static void add_lan_exits(struct draft *draft, const struct draft_node *lan)
{
    vec_each (listed, &lan->adjacencies) {
        struct draft_node *router = draft_find(draft, listed->neighbor);
        uint32_t count;
        const struct lsdb_adjacency *back =
            router && router->reached ? draft_toward(router, lan->id, &count) : NULL;

        for (uint32_t i = 0; back && i < lan->subnets.count; i++)
            add_exit(draft, router, &lan->subnets.at[i].prefix, LSDB_INTERNAL, back->metric);
    }
}

/* In level 1, what is not known goes to the nearest router that is attached to level 2. */
static void add_attached_defaults(struct draft *draft)
{
    bool in_use[2] = {false, false};

    vec_each (exit, &draft->exits)
        in_use[exit->prefix.address.version == 6] = true;
    vec_each (router, &draft->nodes) {
        if (!router->reached || !router->kept || !router->attached || router->overload)
            continue;
        for (unsigned v6 = 0; v6 < 2; v6++) {
            if (in_use[v6])
                add_exit(draft, router, &(struct prefix){.address.version = v6 ? 6 : 4},
                         TIER_ATTACHED, 0);
        }
    }
}

static int compare_by_prefix(const void *a, const void *b)
{
    const struct draft_exit *x = a, *y = b;

    return prefix_compare(&x->prefix, &y->prefix) ?: COMPARE(x->tier, y->tier);
}

static int compare_by_router(const void *a, const void *b)
{
    const struct draft_exit *x = a, *y = b;

    return COMPARE(x->router->id, y->router->id)
               ?: compare_by_prefix(a, b) ?: COMPARE(x->metric, y->metric);
}

static int compare_ways(const void *a, const void *b)
{
    return COMPARE(((const struct way_out *)a)->boundary, ((const struct way_out *)b)->boundary);
}

/* The position of the first of COUNT sorted items that equals KEY, or COUNT. */
static uint32_t find_first(const void *key, const void *items, uint32_t count, size_t size,
                           int (*compare)(const void *, const void *))
{
    const char *first = items, *found = count ? bsearch(key, items, count, size, compare) : NULL;

    if (!found)
        return count;
    while (found > first && !compare(key, found - size))
        found -= size;
    return (found - first) / size;
}

/* COST is that from the router to where the external route starts. */
static void add_external(struct draft *draft, struct draft_node *router,
                         const struct lsdb_prefix *entry, uint64_t cost)
{
    if (entry->route == LSDB_EXTERNAL_1)
        add_exit(draft, router, &entry->prefix, LSDB_EXTERNAL_1, cost + entry->metric);
    else
        add_exit(draft, router, &entry->prefix,
                 LSDB_EXTERNAL_2 + MIN(entry->metric, DRAFT_MAX_METRIC), cost);
}

/* An external with a forwarding address leaves where that address does. The first INTERNALS exits
 * are those that are not external, by prefix. */
static void add_forwarded(struct draft *draft, const struct lsdb_prefix *entry, uint32_t internals)
{
    struct draft_exit best = {0};
    uint32_t at = internals;

    for (int length = (int)address_bits(&entry->forward); length >= 0 && at == internals;
         length--) {
        best.prefix = prefix_network(&(struct prefix){entry->forward, length});
        at = find_first(&best, draft->exits.at, internals, sizeof best, prefix_compare);
    }
    if (at < internals)
        best = draft->exits.at[at];
    for (; at < internals && !compare_by_prefix(&best, &draft->exits.at[at]); at++)
        add_external(draft, draft->exits.at[at].router, entry, draft->exits.at[at].metric);
}

/* RFC 2328 section 16.4. The router that advertises them may be in another area. */
static void add_externals(struct draft *draft, const struct lsdb_record *record,
                          const way_out_vec *ways, uint32_t internals)
{
    struct draft_node *origin = draft_find(draft, record->key.origin);
    bool inside = origin && origin->kept && origin->reached;
    uint32_t first = find_first(&(struct way_out){.boundary = record->key.origin}, ways->at,
                                ways->count, sizeof *ways->at, compare_ways);

    vec_each (entry, &record->prefixes) {
        if ((entry->route != LSDB_EXTERNAL_1 && entry->route != LSDB_EXTERNAL_2) ||
            !is_followed(draft, entry) || (!inside && first == ways->count))
            continue;
        if (entry->forward.version) {
            add_forwarded(draft, entry, internals);
        } else if (inside) {
            add_external(draft, origin, entry, 0);
        } else {
            for (uint32_t i = first; i < ways->count && ways->at[i].boundary == record->key.origin;
                 i++)
                add_external(draft, ways->at[i].router, entry, ways->at[i].metric);
        }
    }
}

static void list_ways_out(struct draft_node *router, way_out_vec *ways)
{
    vec_each (record, &router->records) {
        vec_each (boundary, &(*record)->boundaries)
            vec_push(ways, (struct way_out){boundary->router, router, boundary->metric});
    }
}

int draft_find_exits(struct draft *draft, struct error *err)
{
    way_out_vec ways = {0};

    vec_each (node, &draft->nodes) {
        if (node->locator.address.version)
            dict_add(&draft->locators, &node->locator, sizeof node->locator, NULL);
    }
    vec_each (node, &draft->nodes) {
        if (lsdb_is_lan(node->id)) {
            add_lan_exits(draft, node);
        } else if (node->reached) {
            add_own_exits(draft, node);
            list_ways_out(node, &ways);
        }
    }
    uint32_t internals = draft->exits.count;

    if (draft->lsdb->protocol == LSDB_OSPF)
        vec_sort(&draft->exits, compare_by_prefix);
    vec_sort(&ways, compare_ways);
    vec_each (record, &draft->lsdb->records) {
        if (!(*record)->purged)
            add_externals(draft, *record, &ways, internals);
    }
    vec_free(&ways);
    if (draft->lsdb->protocol == LSDB_ISIS && draft->lsdb->scope == 1)
        add_attached_defaults(draft);
    if (draft->exits.count > MAX_EXITS)
        return fail_input(err, "the prefixes have more exits than the limit of %d", MAX_EXITS);
    vec_sort(&draft->exits, compare_by_router);
    return 0;
}
