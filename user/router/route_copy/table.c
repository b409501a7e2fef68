#include "router/route_copy/table.h"

#include <endian.h>
#include <sys/param.h>

#include "gateway.h"
#include "router/kernel/routes.h"

/* Withdrawn prefixes keep their memory, for they mostly come back. */
#define FEW_WITHDRAWN 10000

bool table_open(struct table *table, int map, unsigned version, struct netlink *netlink)
{
    *table = (struct table){0};
    if (!trie_open(&table->trie, map, version))
        return false;
    next_hops_init(&table->hops, version, netlink, &table->trie.chunks->head);
    vec_push(&table->entries, (struct table_entry){0});
    return true;
}

void table_close(struct table *table)
{
    trie_close(&table->trie);
    next_hops_free(&table->hops);
    dict_free(&table->keys);
    vec_free(&table->prefixes);
    vec_free(&table->entries);
    vec_free(&table->overruled);
}

struct copy_prefix table_key(const struct prefix *prefix)
{
    uint64_t first;

    memcpy(&first, prefix->address.bytes, sizeof first);
    return copy_prefix_of(be64toh(first), MIN(prefix->length, 64));
}

static struct table_prefix *record_of(struct table *table, struct copy_prefix prefix)
{
    bool is_new;
    uint32_t number = dict_add(&table->keys, &prefix, sizeof prefix, &is_new);

    if (is_new)
        vec_push(&table->prefixes, (struct table_prefix){0});
    return &table->prefixes.at[number];
}

static uint16_t best_hop(const struct table *table, struct copy_prefix prefix)
{
    uint32_t number = dict_find(&table->keys, &prefix, sizeof prefix);

    if (number == NONE)
        return HOP_NONE;
    const struct table_prefix *record = &table->prefixes.at[number];

    return record->is_ceded ? HOP_KERNEL : table->entries.at[record->first].hop;
}

static void update_trie(struct table *table, struct copy_prefix prefix)
{
    unsigned length = prefix.length;
    uint16_t hop = best_hop(table, prefix);

    while (!hop && length > trie_level_start(prefix.length))
        hop = best_hop(table, copy_prefix_of(prefix.key, --length));
    trie_assign(&table->trie, prefix, hop, hop ? length : 0);
    table->is_spoilt |= table->trie.is_full;
}

void table_cede(struct table *table, struct copy_prefix prefix)
{
    record_of(table, prefix)->is_ceded = true;
    update_trie(table, prefix);
}

static bool is_overruled(const struct table *table, struct copy_prefix prefix)
{
    vec_each (outer, &table->overruled) {
        if (outer->length <= prefix.length &&
            copy_prefix_of(prefix.key, outer->length).key == outer->key)
            return true;
    }
    return false;
}

void table_overrule(struct table *table, struct copy_prefix prefix)
{
    vec_push(&table->overruled, prefix);
    table_cede(table, prefix);
}

/* The entry of this metric, which is made without a next hop if there is none. */
static struct table_entry *entry_of(struct table *table, struct table_prefix *record,
                                    uint32_t metric)
{
    uint32_t before = 0, next = record->first;

    while (next && table->entries.at[next].metric < metric) {
        before = next;
        next = table->entries.at[next].next;
    }
    if (next && table->entries.at[next].metric == metric)
        return &table->entries.at[next];
    if (!table->free_entry) {
        table->free_entry = table->entries.count;
        vec_push(&table->entries, (struct table_entry){0});
    }
    uint32_t number = table->free_entry;

    table->free_entry = table->entries.at[number].next;
    table->entries.at[number] = (struct table_entry){metric, .next = next};
    if (before)
        table->entries.at[before].next = number;
    else
        record->first = number;
    table->routes++;
    return &table->entries.at[number];
}

static void remove_entry(struct table *table, struct table_prefix *record,
                         struct table_entry *entry)
{
    uint32_t number = entry - table->entries.at, before = record->first;

    if (before == number) {
        record->first = entry->next;
    } else {
        while (table->entries.at[before].next != number)
            before = table->entries.at[before].next;
        table->entries.at[before].next = entry->next;
    }
    entry->next = table->free_entry;
    table->free_entry = number;
    table->routes--;
}

static const struct nlattr *attribute_of(const struct nlmsghdr *message, uint16_t type)
{
    return netlink_attribute(message, sizeof(struct rtmsg), type);
}

static uint16_t acquire_hop(struct table *table, const struct nlmsghdr *message,
                            const struct route *route)
{
    const struct hop_key key = {
        .ifindex = route->ifindex,
        .gateway = route_plain_gateway(message),
        .source = route->source,
        .is_own = route->metric >> ROUTE_COST_BITS == ROUTE_DISTANCE,
        .object = netlink_u32(attribute_of(message, RTA_NH_ID), 0),
    };

    if (!key.gateway.version)
        return HOP_KERNEL;
    uint16_t hop = next_hops_acquire(&table->hops, &key);

    table->is_untidy |= hop == HOP_KERNEL;
    return hop;
}

/* Whether the entry may stand for several routes, or none, after this RTM_NEWROUTE. A notice has
 * NLM_F_EXCL if no other route has the prefix and metric. */
static bool becomes_ambiguous(const struct table_entry *entry, const struct nlmsghdr *message,
                              enum route_source source, uint16_t hop)
{
    bool is_ipv6 = ((const struct rtmsg *)mnl_nlmsg_get_payload(message))->rtm_family == AF_INET6;

    /* Each next hop of such a route can be deleted by itself. */
    if (is_ipv6 && attribute_of(message, RTA_MULTIPATH) && !attribute_of(message, RTA_NH_ID))
        return true;
    /* A dump of IPv6 repeats routes when others are added meanwhile. */
    if (source == FROM_DUMP)
        return entry->hop && !(is_ipv6 && hop == entry->hop && hop != HOP_KERNEL);
    if (message->nlmsg_flags & NLM_F_EXCL)
        return false;
    return entry->is_ambiguous || !(message->nlmsg_flags & NLM_F_REPLACE);
}

static void take_main(struct table *table, const struct nlmsghdr *message,
                      const struct route *route, enum route_source source)
{
    struct copy_prefix prefix = table_key(&route->prefix);
    struct table_prefix *record = record_of(table, prefix);
    struct table_entry *entry = entry_of(table, record, route->metric);
    uint16_t old_hop = entry->hop, hop = HOP_NONE;
    bool was_ambiguous = entry->is_ambiguous;

    if (message->nlmsg_type == RTM_NEWROUTE) {
        hop = acquire_hop(table, message, route);
        entry->is_ambiguous = becomes_ambiguous(entry, message, source, hop);
    } else if (old_hop && source == FROM_BACKLOG) {
        /* The dump may have shown another route, which outlived this one. */
        entry->is_ambiguous = was_ambiguous = true;
    }
    if (entry->is_ambiguous) {
        next_hops_release(&table->hops, hop);
        hop = HOP_KERNEL;
        table->is_untidy |= was_ambiguous && source != FROM_DUMP;
    }
    entry->hop = hop;
    if (!hop)
        remove_entry(table, record, entry);
    update_trie(table, prefix);
    next_hops_release(&table->hops, old_hop);
}

void table_take(struct table *table, const struct nlmsghdr *message, enum route_source source)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    struct route route;

    if (!route_parse(message, &route) ||
        (route.table != RT_TABLE_MAIN && route.table != RT_TABLE_LOCAL))
        return;
    struct copy_prefix prefix = table_key(&route.prefix);
    bool holds_others = prefix.length < (route.prefix.address.version == 4 ? 32 : 64);
    /* These compete by more than their prefix and metric, or by more bits than a key has. */
    bool is_special = route.table == RT_TABLE_LOCAL || header->rtm_tos || header->rtm_src_len ||
                      route.prefix.length > prefix.length;

    if (is_special && message->nlmsg_type == RTM_DELROUTE) {
        table->is_untidy = true;
    } else if (is_overruled(table, prefix)) {
        return;
    } else if (route.table == RT_TABLE_LOCAL && holds_others) {
        table_overrule(table, prefix);
        table->is_spoilt |= source != FROM_DUMP;
    } else if (is_special) {
        table_cede(table, prefix);
    } else {
        take_main(table, message, &route, source);
    }
}

bool table_wants_reading(const struct table *table)
{
    return table->is_untidy || next_hops_are_doubted(&table->hops) ||
           table->prefixes.count > table->routes + table->routes / 4 + FEW_WITHDRAWN;
}
