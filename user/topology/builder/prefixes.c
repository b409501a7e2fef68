/* The prefixes that each router offers, and the table of them all with their exits. */
#include <string.h>

#include "topology/builder/builder.h"

/* Of a prefix that a router gives twice, the better terms count. */
static void add_offer(struct router *router, const struct offered_prefix *new, struct dict *seen)
{
    uint32_t number = dict_add(seen, &new->prefix, sizeof new->prefix, NULL);

    if (number >= router->offers.count) {
        vec_push(&router->prefixes, new->prefix);
        vec_push(&router->offers, new->offer);
        return;
    }
    struct prefix_offer *old = &router->offers.at[number];
    const char *edge = old->edge ?: new->offer.edge;

    if ((COMPARE(new->offer.tier, old->tier) ?: COMPARE(new->offer.metric, old->metric)) < 0)
        *old = new->offer;
    old->edge = edge;
}

/* NAME is an interface, or "INTERFACE.VLAN" for one of the edges on it. */
static bool is_called(const struct edge *edge, const char *name)
{
    char tagged[64];

    snprintf(tagged, sizeof tagged, "%s.%u", edge->interface, edge->vlan);
    return !strcmp(edge->interface, name) || (edge->vlan && !strcmp(tagged, name));
}

/* Returns whether there is one. */
static bool mark_named_edges(struct router *router, const char *name)
{
    bool found = false;

    vec_each (edge, &router->edges) {
        if (is_called(edge, name))
            found = edge->is_named = true;
    }
    return found;
}

/* An offer is a map, or just its prefix. */
static int read_offer(const struct topology *topology, struct router *router,
                      const struct node *node, struct dict *seen, struct error *err)
{
    static const struct key plain = {.name = "prefixes", .type = KEY_PREFIX};
    struct offered_prefix new = {0};

    if (node->kind == NODE_MAP ? read_keys(topology, offer_keys, node, "a prefix", &new, err)
                               : read_value(topology, &plain, node, &new.prefix, err))
        return -1;
    if (new.offer.edge && !mark_named_edges(router, new.offer.edge))
        return fail_node(err, node, "router \"%s\" has no edge \"%s\"", router->name,
                         new.offer.edge);
    add_offer(router, &new, seen);
    return 0;
}

static void offer_subnet(struct router *router, const struct prefix *subnet, struct dict *seen)
{
    struct offered_prefix new = {.prefix = prefix_network(subnet)};

    if (subnet->address.version && dict_find(seen, &new.prefix, sizeof new.prefix) == NONE)
        add_offer(router, &new, seen);
}

static int read_offers(const struct topology *topology, struct router *router, struct error *err)
{
    const struct node *given = node_get(router->source, "prefixes");
    struct dict seen = {0};
    int result = 0;

    if (given && given->kind != NODE_LIST) {
        result = read_offer(topology, router, given, &seen, err);
    } else {
        node_each (node, given)
            result = result ?: read_offer(topology, router, node, &seen, err);
    }
    vec_each (edge, &router->edges) {
        offer_subnet(router, &edge->ipv4, &seen);
        offer_subnet(router, &edge->ipv6, &seen);
    }
    dict_free(&seen);
    return result;
}

int build_prefixes(struct topology *topology, struct error *err)
{
    vec_each (router, &topology->routers) {
        if (read_offers(topology, router, err))
            return -1;
    }
    return 0;
}

/* The reasons to think that an edge leads to a prefix, from the weakest to the strongest. */
enum evidence {
    EVIDENCE_NONE,
    EVIDENCE_IS_EDGE,
    EVIDENCE_GATEWAY,
    EVIDENCE_SUBNET,
    EVIDENCE_NAMED,
};

static enum evidence evidence_for(const struct topology *topology, const struct edge *edge,
                                  const struct prefix *prefix, const struct prefix_offer *offer)
{
    bool v4 = prefix->address.version == 4;
    const struct prefix *subnet = v4 ? &edge->ipv4 : &edge->ipv6;

    if (offer->edge && is_called(edge, offer->edge))
        return EVIDENCE_NAMED;
    if (subnet->length <= prefix->length && prefix_contains(subnet, &prefix->address))
        return EVIDENCE_SUBNET;
    /* An IGP's prefixes are also those of core links and other areas. */
    bool is_of_igp = topology->anycast == ANYCAST_SHARED;

    if ((v4 ? edge->gateway4.version : edge->gateway6.version) && !(is_of_igp && edge->is_named))
        return EVIDENCE_GATEWAY;
    return is_of_igp ? EVIDENCE_NONE : EVIDENCE_IS_EDGE;
}

/* Appends the edges with the strongest evidence. None leads to the subnet of a link. */
static void list_edges(const struct topology *topology, const struct router *router, uint32_t offer,
                       u32_vec *edges)
{
    enum evidence best = EVIDENCE_IS_EDGE;
    uint32_t start = edges->count;

    if (!router->edges.count ||
        router_has_link_subnet(topology, router, &router->prefixes.at[offer]))
        return;
    for (uint32_t i = 0; i < router->edges.count; i++) {
        enum evidence evidence = evidence_for(
            topology, &router->edges.at[i], &router->prefixes.at[offer], &router->offers.at[offer]);

        if (evidence > best) {
            best = evidence;
            edges->count = start;
        }
        if (evidence == best)
            vec_push(edges, i);
    }
}

/* One router's offer of one prefix. */
struct claim {
    struct prefix prefix;
    uint32_t index, offer;
};

static int compare_claims(const void *a, const void *b)
{
    const struct claim *x = a, *y = b;

    return prefix_compare(&x->prefix, &y->prefix) ?: COMPARE(x->index, y->index);
}

/* A set is looked up as words: for each exit its router, metric, tier and edges, and then NONE. */
static void spell_exit(const struct topology *topology, const struct claim *claim, u32_vec *words)
{
    uint32_t position = topology_router_of_index(topology, claim->index);
    const struct router *router = &topology->routers.at[position];

    vec_push(words, position);
    vec_push(words, router->offers.at[claim->offer].metric);
    vec_push(words, router->offers.at[claim->offer].tier);
    list_edges(topology, router, claim->offer, words);
    vec_push(words, NONE);
}

static struct exit_set set_of_words(const u32_vec *words)
{
    struct exit_set set = {0};

    for (const uint32_t *word = words->at; word < words->at + words->count; word++) {
        struct prefix_exit exit = {.router = word[0], .metric = word[1], .tier = word[2]};

        for (word += 3; *word != NONE; word++)
            vec_push(&exit.edges, *word);
        vec_push(&set.exits, exit);
    }
    return set;
}

static void add_prefix(struct topology *topology, const struct prefix *prefix, const u32_vec *words,
                       struct dict *sets)
{
    uint32_t number = dict_add(sets, words->at, words->count * sizeof *words->at, NULL);

    if (number >= topology->exit_sets.count)
        vec_push(&topology->exit_sets, set_of_words(words));
    topology->exit_sets.at[number].prefix_count++;
    vec_push(&topology->prefixes, (struct domain_prefix){*prefix, number});
}

void build_exits(struct topology *topology)
{
    VEC(struct claim) claims = {0};
    struct dict sets = {0};
    u32_vec words = {0};

    vec_each (router, &topology->routers) {
        for (uint32_t i = 0; i < router->prefixes.count; i++)
            vec_push(&claims, (struct claim){router->prefixes.at[i], router->index, i});
    }
    vec_sort(&claims, compare_claims);
    vec_each (claim, &claims) {
        spell_exit(topology, claim, &words);
        if (claim == vec_last(&claims) || prefix_compare(&claim->prefix, &claim[1].prefix) != 0) {
            add_prefix(topology, &claim->prefix, &words, &sets);
            words.count = 0;
        }
    }
    vec_free(&claims);
    vec_free(&words);
    dict_free(&sets);
}
