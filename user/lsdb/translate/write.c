/* The finished draft as the tree of a topology file. */
#include <string.h>
#include <sys/param.h>

#include "lsdb/translate/draft.h"

static int line_of(const struct draft_node *router)
{
    return router->records.at[0]->line;
}

/* These return NULL for what is not known, which `put` and `put_pair` leave out. */

static struct node *number(struct document *document, uint64_t value)
{
    char text[24], *at = text + sizeof text - 1;

    for (*at = '\0'; value; value /= 10)
        *--at = '0' + value % 10;
    return *at ? node_of_literal(document, at) : NULL;
}

static struct node *text(struct document *document, const char *value)
{
    return value ? node_of_text(document, value) : NULL;
}

static struct node *address(struct document *document, const struct address *value)
{
    return value->version ? node_of_text(document, address_text(value).text) : NULL;
}

static struct node *prefix(struct document *document, const struct prefix *value)
{
    return value->address.version ? node_of_text(document, prefix_text(value).text) : NULL;
}

static struct node *range(struct document *document, struct lsdb_range value)
{
    char both[32];

    snprintf(both, sizeof both, "%u-%u", value.first, value.first + value.count - 1);
    return node_of_text(document, both);
}

static struct node *delay(struct document *document, uint32_t microseconds)
{
    return microseconds ? text(document, pool_printf(&document->pool, "%uus", microseconds)) : NULL;
}

static struct node *metric(struct document *document, const struct draft_end *end)
{
    return number(document, MIN(MAX(end->from.metric, 1), DRAFT_MAX_METRIC));
}

static void put(struct node *map, const char *key, struct node *value)
{
    if (value)
        node_add(map, key, value);
}

static void put_pair(struct document *document, struct node *map, const char *key,
                     struct node *first, struct node *second)
{
    if (first || second)
        node_add(map, key,
                 node_of_pair(document, first ?: node_new(document, NODE_NULL),
                              second ?: node_new(document, NODE_NULL)));
}

static void put_word(struct document *document, struct node *map, const char *key, const char *word)
{
    node_add(map, key, node_of_literal(document, word));
}

/* The collection under KEY, which is added if need be. */
static struct node *collection(struct document *document, struct node *map, const char *key,
                               enum node_kind kind)
{
    if (map->last && !strcmp(map->last->key, key))
        return map->last;
    return node_add(map, key, node_new(document, kind));
}

static void write_srlgs(struct document *document, struct node *map, const struct draft_link *link)
{
    for (unsigned side = 0; side < 2; side++) {
        vec_each (srlg, &link->ends[side].from.srlgs)
            node_add(collection(document, map, "srlgs", NODE_LIST), NULL,
                     node_of_number(document, *srlg));
    }
    if (link->down)
        put_word(document, map, "down", "true");
}

static void write_area(const struct draft *draft, struct node *map, const struct draft_link *link)
{
    if (!link->area)
        return;
    put(map, "area", text(draft->document, draft->lsdb->areas.at[link->area].name));
    if (link->backbone)
        put_word(draft->document, map, "backbone", "true");
}

static void write_link(struct document *d, struct node *map, const struct draft_link *link)
{
    const struct draft_end *a = &link->ends[0], *b = &link->ends[1];
    const struct draft_segment *forth = a->segments.at, *back = b->segments.at;

    put_pair(d, map, "ends", text(d, a->node->name), text(d, b->node->name));
    put(map, "id", number(d, link->id));
    put_pair(d, map, "metric", metric(d, a), metric(d, b));
    put_pair(d, map, "interfaces", text(d, a->interface), text(d, b->interface));
    put_pair(d, map, "ipv4", prefix(d, &a->ipv4), prefix(d, &b->ipv4));
    put_pair(d, map, "ipv6", prefix(d, &a->ipv6), prefix(d, &b->ipv6));
    put_pair(d, map, "labels", number(d, forth->label), number(d, back->label));
    put_pair(d, map, "sids", address(d, &forth->sid), address(d, &back->sid));
    put_pair(d, map, "delay", delay(d, a->from.delay_us ?: b->from.delay_us),
             delay(d, b->from.delay_us ?: a->from.delay_us));
    put_pair(d, map, "capacity", number(d, a->from.capacity), number(d, b->from.capacity));
    write_srlgs(d, map, link);
}

static void write_member(struct document *d, struct node *map, const struct draft_link *link)
{
    const struct draft_end *end = &link->ends[0];

    put(map, "router", text(d, end->node->name));
    put(map, "id", number(d, link->id));
    put(map, "metric", metric(d, end));
    put(map, "interface", text(d, end->interface));
    put(map, "ipv4", prefix(d, &end->ipv4));
    put(map, "ipv6", prefix(d, &end->ipv6));
    put(map, "delay", delay(d, end->from.delay_us));
    put(map, "capacity", number(d, end->from.capacity));
    vec_each (segment, &end->segments) {
        if (segment->label)
            put(collection(d, map, "labels", NODE_MAP), segment->neighbor->name,
                number(d, segment->label));
    }
    vec_each (segment, &end->segments) {
        if (segment->sid.version)
            put(collection(d, map, "sids", NODE_MAP), segment->neighbor->name,
                address(d, &segment->sid));
    }
    write_srlgs(d, map, link);
}

static void write_links(const struct draft *draft, struct node *root)
{
    struct document *d = draft->document;
    struct node *list = node_add(root, "links", node_new(d, NODE_LIST));
    const char *lan = "";

    vec_each (link, &draft->links) {
        if (link->lan && strcmp(link->lan, lan) != 0) {
            struct node *map =
                node_add(collection(d, root, "lans", NODE_LIST), NULL, node_new(d, NODE_MAP));

            lan = link->lan;
            put(map, "name", text(d, lan));
            list = collection(d, map, "members", NODE_LIST);
        }
        d->line = line_of(link->ends[0].node);
        (link->lan ? write_member : write_link)(d, node_add(list, NULL, node_new(d, NODE_MAP)),
                                                link);
        write_area(draft, list->last, link);
    }
}

static void write_mpls(const struct draft *draft, struct node *map, const struct draft_node *router)
{
    struct document *d = draft->document;

    if (router->advertises_srgb)
        put(map, "srgb", range(d, router->srgb));
    put(map, "srlb", range(d, router->srlb));
    if (router->sid.explicit_null || router->sid.no_php)
        put_word(d, map, "php", router->sid.explicit_null ? "explicit-null" : "no-php");
    if (router->stock && !draft->srv6 && !draft_has_segments(draft, router))
        put_word(d, map, "sr", "false");
}

static void write_srv6(struct document *d, struct node *map, const struct draft_node *router)
{
    static const char *const flavor_names[] = {"psp", "usp", "usd"};
    const struct lsdb_sid *end = &router->sids[LSDB_END];

    put(map, "locator", prefix(d, &router->locator));
    put(map, "end_sid", address(d, &end->address));
    put(map, "dt4_sid", address(d, &router->sids[LSDB_END_DT4].address));
    put(map, "dt6_sid", address(d, &router->sids[LSDB_END_DT6].address));
    put(map, "dt46_sid", address(d, &router->sids[LSDB_END_DT46].address));
    if (!end->address.version)
        return;
    struct node *flavors = collection(d, map, "flavors", NODE_LIST);

    for (unsigned i = 0; i < ARRAY_SIZE(flavor_names); i++) {
        if (end->flavors >> i & 1)
            put_word(d, flavors, NULL, flavor_names[i]);
    }
}

static void write_exit(struct document *d, struct node *router, const struct draft_exit *exit)
{
    struct node *list = collection(d, router, "prefixes", NODE_LIST);

    if (!exit->metric && !exit->tier) {
        put(list, NULL, prefix(d, &exit->prefix));
        return;
    }
    struct node *map = node_add(list, NULL, node_new(d, NODE_MAP));

    put(map, "prefix", prefix(d, &exit->prefix));
    put(map, "metric", number(d, exit->metric));
    put(map, "tier", number(d, exit->tier));
}

static bool has_own_address(const struct lsdb_record *record, const struct draft_node *router)
{
    vec_each (entry, &record->prefixes) {
        if (entry->route == LSDB_INTERNAL &&
            (address_equal(&entry->prefix.address, &router->ipv4) ||
             address_equal(&entry->prefix.address, &router->ipv6)))
            return true;
    }
    return false;
}

/* IS-IS prefers level 1 for a border router's address. OSPF has the address in one area. */
static void write_place(const struct draft *draft, struct node *map,
                        const struct draft_node *router)
{
    bool backbone = false;
    uint16_t area = 0;

    vec_each (end, &router->ends) {
        backbone |= draft->links.at[*end / 2].backbone;
        area = area ?: draft->links.at[*end / 2].area;
    }
    if (area && !backbone && draft->lsdb->areas.at[area].default_only)
        put_word(draft->document, map, "nearest_border", "true");
    if (!area || !backbone)
        return;
    if (draft->lsdb->protocol == LSDB_OSPF) {
        area = 0;
        vec_each (record, &router->records)
            area = area ?: has_own_address(*record, router) ? (*record)->joined_area : 0;
    }
    if (area)
        put(map, "area", text(draft->document, draft->lsdb->areas.at[area].name));
}

static void complete_local_router(const struct draft *draft, struct node *map)
{
    struct dict own = {0}, shared = {0};

    vec_each (exit, &draft->exits) {
        if (exit->router == draft->local)
            dict_add(&own, &exit->prefix, sizeof exit->prefix, NULL);
    }
    vec_each (exit, &draft->exits) {
        if (exit->router != draft->local &&
            dict_find(&own, &exit->prefix, sizeof exit->prefix) != NONE)
            dict_add(&shared, &exit->prefix, sizeof exit->prefix, NULL);
    }
    draft->view->complete_router(draft->view->context, draft->document, map, &shared);
    dict_free(&own);
    dict_free(&shared);
}

static void write_routers(const struct draft *draft, struct node *routers)
{
    struct document *d = draft->document;
    const struct draft_exit *exits = draft->exits.at;
    uint32_t next = 0;

    vec_each (router, &draft->nodes) {
        if (!router->kept)
            continue;
        d->line = line_of(router);
        struct node *map = node_add(routers, router->name, node_new(d, NODE_MAP));

        put(map, "index", number(d, router->index));
        put(map, "ipv4", address(d, &router->ipv4));
        put(map, "ipv6", address(d, &router->ipv6));
        put(map, "msd", number(d, MIN(draft->srv6 ? router->srv6_msd : router->msd, UINT8_MAX)));
        if (router->overload)
            put_word(d, map, "transit", "false");
        if (router->stock || node_get(draft->view->with, "stock"))
            put_word(d, map, "stock", router->stock ? "true" : "false");
        write_place(draft, map, router);
        write_mpls(draft, map, router);
        write_srv6(d, map, router);
        for (; next < draft->exits.count && exits[next].router == router; next++) {
            /* The best of a router's ways to a prefix comes first. */
            if (!next || exits[next - 1].router != router ||
                prefix_compare(&exits[next - 1].prefix, &exits[next].prefix) != 0)
                write_exit(d, map, &exits[next]);
        }
        if (router == draft->local && draft->view->complete_router)
            complete_local_router(draft, map);
    }
}

struct node *draft_write(struct draft *draft)
{
    struct document *d = draft->document;

    d->line = 0;
    struct node *root = node_new(d, NODE_MAP);

    put_word(d, root, "encap", draft->srv6 ? "srv6" : "mpls");
    put_word(d, root, "anycast", "shared");
    put_word(d, root, "exported", "false");
    put(root, "srgb", range(d, draft->default_srgb));
    put(root, "failure_labels", number(d, draft->failure_labels));

    struct node *srv6 = collection(d, root, "srv6", NODE_MAP);
    put(srv6, "block", prefix(d, &draft->block));
    put(srv6, "repair_source", prefix(d, &draft->repair_source));
    put_word(d, srv6, "compressed", draft->compressed ? "true" : "false");

    write_routers(draft, collection(d, root, "routers", NODE_MAP));
    write_links(draft, root);
    return root;
}
