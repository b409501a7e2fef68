/* Each router's name and addresses. Where two want the same, one that is reached goes first. */
#include <string.h>

#include "lsdb/translate/draft.h"

static bool claim(struct dict *taken, const void *key, size_t size)
{
    bool added;

    dict_add(taken, key, size, &added);
    return added;
}

static const char *wanted_name(struct draft *draft, const struct draft_node *router)
{
    char *name = pool_printf(&draft->pool, "%.200s", router->hostname ?: "");

    name = text_trim(text_make_printable(name));
    if (*name)
        return name;
    return pool_strdup(&draft->pool, router->router_id.bytes[0]
                                         ? address_text(&router->router_id).text
                                         : lsdb_id_text(draft->lsdb->protocol, router->id).text);
}

static void name_router(struct draft *draft, struct draft_node *router, struct dict *taken)
{
    const char *wanted = wanted_name(draft, router), *name = wanted;

    while (!claim(taken, name, strlen(name)))
        name = pool_printf(&draft->pool, "%s.%s", name,
                           lsdb_id_text(draft->lsdb->protocol, router->id).text);
    if (name != wanted && router->reached)
        findings_add(&draft->findings, FINDING_SAME_NAME, "%s", name);
    router->name = pool_strdup(&draft->document->pool, name);
}

/* The builder refuses what is neither true nor false. */
static bool read_truth(const struct node *map, const char *key, bool otherwise)
{
    const char *text = node_text(map, key);

    if (!text)
        return otherwise;
    return text_same_key(text, "true") || text_same_key(text, "yes") || text_same_key(text, "on");
}

static void consult_second_file(struct draft *draft, const struct dict *names,
                                struct draft_node *const *by_name)
{
    const struct node *with = draft->view->with;
    bool stock = read_truth(with, "stock", false);

    node_each (entry, node_get(with, "routers")) {
        uint32_t number = entry->key ? dict_find(names, entry->key, strlen(entry->key)) : NONE;

        if (number != NONE)
            by_name[number]->with = entry;
    }
    vec_each (router, &draft->nodes) {
        if (router != draft->local && draft->view->standing)
            router->standing = draft->view->standing(draft->view->context, router->id);
        router->stock = router->standing != LSDB_AS_CONFIGURED ||
                        read_truth(router->with, "stock", stock && router != draft->local);
    }
}

void draft_name_routers(struct draft *draft)
{
    struct draft_node **by_name = xcalloc(draft->nodes.count, sizeof(struct draft_node *));
    struct dict taken = {0};

    for (int reached = 1; reached >= 0; reached--) {
        vec_each (router, &draft->nodes) {
            if (lsdb_is_lan(router->id) || router->reached != reached)
                continue;
            name_router(draft, router, &taken);
            by_name[dict_count(&taken) - 1] = router;
        }
    }
    consult_second_file(draft, &taken, by_name);
    dict_free(&taken);
    free(by_name);
}

/* The host prefixes of the database, and who advertises each. */
struct hosts {
    struct dict addresses;
    VEC(const struct draft_node *) owners; /* NULL: several routers do */
};

static bool is_own_host(const struct lsdb_prefix *entry)
{
    const struct address *address = &entry->prefix.address;

    return (entry->route == LSDB_INTERNAL || entry->route == LSDB_SID_ONLY) &&
           !entry->sid.readvertised && entry->prefix.length == address_bits(address) &&
           address->bytes[0];
}

static void add_host(struct hosts *hosts, const struct address *address,
                     const struct draft_node *router)
{
    uint32_t number = dict_add(&hosts->addresses, address, sizeof *address, NULL);
    const struct draft_node **owner;

    if (number >= hosts->owners.count) {
        vec_push(&hosts->owners, router);
        return;
    }
    owner = &hosts->owners.at[number];
    if (*owner != router && router->reached)
        *owner = NULL;
}

static bool is_neighbors_address(const struct draft *draft, const struct draft_node *router,
                                 const struct address *address)
{
    vec_each (end, &router->ends) {
        if (address_equal(address, &draft_end(draft, *end ^ 1)->ipv4.address))
            return true;
    }
    return false;
}

/* How sure it is that a host prefix is the router's loopback; 0 if it is not. Others may advertise
 * it as well: OSPF routers do for a neighbour, and border routers for those behind them. */
static unsigned rank_host(const struct draft *draft, const struct hosts *hosts,
                          const struct draft_node *router, const struct lsdb_prefix *entry)
{
    const struct address *address = &entry->prefix.address;

    if (!is_own_host(entry) || prefix_contains(&draft->repair_source, address))
        return 0;
    uint32_t number = dict_find(&hosts->addresses, address, sizeof *address);
    bool alone = number < hosts->owners.count && hosts->owners.at[number] == router;
    bool is_id = address_equal(address, &router->router_id);
    bool is_node = entry->sid.present && (entry->sid.node || alone);

    if (!is_id && !is_node && (!alone || is_neighbors_address(draft, router, address)))
        return 0;
    return 1 + is_id + 2 * is_node + 4 * (entry->sid.present && entry->sid.node);
}

/* Among equals, the lowest address. */
static const struct lsdb_prefix *find_loopback(const struct draft *draft, const struct hosts *hosts,
                                               const struct draft_node *router, unsigned version)
{
    const struct lsdb_prefix *best = NULL;
    unsigned best_rank = 0;

    vec_each (record, &router->records) {
        vec_each (entry, &(*record)->prefixes) {
            unsigned rank = entry->prefix.address.version == version
                                ? rank_host(draft, hosts, router, entry)
                                : 0;

            if (rank > best_rank ||
                (best && rank == best_rank && prefix_compare(&entry->prefix, &best->prefix) < 0)) {
                best = entry;
                best_rank = rank;
            }
        }
    }
    return best;
}

static void list_hosts(struct hosts *hosts, const struct draft_node *router)
{
    vec_each (record, &router->records) {
        vec_each (entry, &(*record)->prefixes) {
            if (is_own_host(entry))
                add_host(hosts, &entry->prefix.address, router);
        }
    }
}

static void address_router(struct draft *draft, const struct hosts *hosts,
                           struct draft_node *router, struct dict *taken)
{
    for (unsigned version = 4; version <= 6; version += 2) {
        const struct lsdb_prefix *loopback = find_loopback(draft, hosts, router, version);

        if (!loopback || !claim(taken, &loopback->prefix.address, sizeof(struct address)))
            continue;
        *(version == 4 ? &router->ipv4 : &router->ipv6) = loopback->prefix.address;
        if (!router->sid.present)
            router->sid = loopback->sid;
    }
}

void draft_address_routers(struct draft *draft)
{
    struct hosts hosts = {0};

    for (int reached = 1; reached >= 0; reached--) {
        vec_each (router, &draft->nodes) {
            if (router->name && router->reached == reached)
                list_hosts(&hosts, router);
        }
    }
    for (int reached = 1; reached >= 0; reached--) {
        vec_each (router, &draft->nodes) {
            if (router->name && router->reached == reached)
                address_router(draft, &hosts, router, &draft->addresses);
        }
    }
    dict_free(&hosts.addresses);
    vec_free(&hosts.owners);
}

/* The builder's default ends in the router's index, and another router may have that for real. */
static void avoid_default(struct draft *draft, struct address *own, struct address usual)
{
    if (own->version || claim(&draft->addresses, &usual, sizeof usual))
        return;
    unsigned size = address_bits(&usual) / 8;

    do {
        for (unsigned at = size - 3; !++usual.bytes[at] && at;)
            at--;
    } while (!claim(&draft->addresses, &usual, sizeof usual));
    *own = usual;
}

void draft_avoid_default_addresses(struct draft *draft)
{
    vec_each (router, &draft->nodes) {
        uint8_t high = router->index >> 8, low = router->index;

        if (!router->kept)
            continue;
        avoid_default(draft, &router->ipv4, (struct address){4, {198, 18, high, low}});
        avoid_default(draft, &router->ipv6,
                      (struct address){6, {0xfd, 0x53, 0x53, 0x54, [14] = high, low}});
    }
}
