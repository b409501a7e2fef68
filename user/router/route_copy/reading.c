#include "router/route_copy/reading.h"

#include <errno.h>

#include "router/kernel/addresses.h"
#include "router/kernel/routes.h"
#include "router/kernel/rules.h"

#define GROUP(number) (1U << ((number)-1))

/* An IPv4 route may have an IPv6 gateway, so both versions hear of all neighbours. */
static bool listen_to_kernel(struct reading *reading)
{
    const unsigned shared = GROUP(RTNLGRP_LINK) | GROUP(RTNLGRP_NEIGH) | GROUP(RTNLGRP_NEXTHOP);
    const unsigned ipv4 = GROUP(RTNLGRP_IPV4_ROUTE) | GROUP(RTNLGRP_IPV4_RULE) |
                          GROUP(RTNLGRP_IPV4_IFADDR) | GROUP(RTNLGRP_IPV4_NETCONF);
    const unsigned ipv6 = GROUP(RTNLGRP_IPV6_ROUTE) | GROUP(RTNLGRP_IPV6_RULE) |
                          GROUP(RTNLGRP_IPV6_IFADDR) | GROUP(RTNLGRP_IPV6_NETCONF);
    struct error ignored;

    return !netlink_open(&reading->requests, 0, &ignored) &&
           !netlink_open_for_floods(&reading->notices,
                                    shared | (reading->version == 4 ? ipv4 : ipv6), &ignored);
}

/* A notice may be sent before its change is complete. This request waits for the lock that the
 * change holds. */
static void await_changes_under_way(struct reading *reading)
{
    interface_is_up(&reading->requests, LOOPBACK_IFINDEX);
}

/* Returns whether they leave anything to the main table. */
static bool read_rules(struct reading *reading)
{
    struct rule_effects effects = rules_read_effects(&reading->requests, reading->version);
    bool leaves_some = true;

    vec_each (prefix, &effects.diverted) {
        table_overrule(&reading->table, table_key(prefix));
        leaves_some &= prefix->length > 0;
    }
    if (effects.skips_default)
        table_cede(&reading->table, copy_prefix_of(0, 0));
    vec_free(&effects.diverted);
    return leaves_some;
}

static uint64_t key_of(const struct nlmsghdr *message)
{
    const struct nlattr *destination = netlink_attribute(message, sizeof(struct rtmsg), RTA_DST);

    return table_key(&(struct prefix){netlink_address(destination), 64}).key;
}

static void take_dumped(const struct nlmsghdr *message, void *context)
{
    struct reading *reading = context;

    reading->last_key = key_of(message);
    table_take(&reading->table, message, FROM_DUMP);
}

static bool read_routes(struct reading *reading, uint8_t table, const atomic_bool *stopping)
{
    struct netlink dump;
    struct error ignored;

    if (netlink_open(&dump, 0, &ignored))
        return false;
    int code = routes_begin_table_dump(&dump, reading->version, table) ?: EINPROGRESS;

    while (code == EINPROGRESS && !*stopping && !reading->table.is_spoilt) {
        code = netlink_receive(&dump, take_dumped, reading);
        if (code == EINPROGRESS)
            dict_add(&reading->pauses, &reading->last_key, sizeof reading->last_key, NULL);
    }
    netlink_close(&dump);
    /* What has disturbed the dump is in the backlog. A table comes with its first route. */
    return !code || code == EINTR || code == ENOENT;
}

/* The kernel takes a dump up again by counting routes, so a deletion can make it skip one that is
 * still there. IPv4 counts among the routes of one address, and IPv6 among all. */
static bool may_have_hidden_a_route(const struct reading *reading, const struct nlmsghdr *deletion)
{
    if (reading->source != FROM_BACKLOG || !dict_count(&reading->pauses))
        return false;
    if (reading->version == 6 || !deletion)
        return true;
    uint64_t key = key_of(deletion);

    return dict_find(&reading->pauses, &key, sizeof key) != NONE;
}

static void take_notice(const struct nlmsghdr *message, void *context)
{
    struct reading *reading = context;
    struct table *table = &reading->table;

    switch (message->nlmsg_type) {
    case RTM_DELROUTE:
        table->is_spoilt |= may_have_hidden_a_route(reading, message);
        table_take(table, message, reading->source);
        break;
    case RTM_NEWROUTE:
        table_take(table, message, reading->source);
        break;
    case RTM_NEWRULE:
    case RTM_DELRULE:
        table->is_spoilt = true;
        break;
    case RTM_NEWNETCONF:
        reading->has_new_sysctls = true;
        break;
    default:
        /* IPv6 follows a change to an interface only after its notice. */
        reading->has_new_sysctls |= reading->version == 6 && message->nlmsg_type == RTM_NEWLINK;
        if (next_hops_take(&table->hops, message))
            table->is_spoilt |= may_have_hidden_a_route(reading, NULL);
    }
    if (table->is_spoilt)
        trie_lease(&table->trie, 0);
}

bool reading_catch_up(struct reading *reading)
{
    if (!netlink_drain(&reading->notices, take_notice, reading) ||
        (reading->has_new_sysctls && !next_hops_read_interfaces(&reading->table.hops)))
        return false;
    reading->has_new_sysctls = false;
    trie_index_if_large(&reading->table.trie);
    return !reading->table.is_spoilt;
}

bool reading_open(struct reading *reading, int map, unsigned version, const atomic_bool *stopping)
{
    *reading = (struct reading){.version = version, .source = FROM_BACKLOG};
    if (!table_open(&reading->table, map, version, &reading->requests) ||
        !listen_to_kernel(reading))
        return false;
    await_changes_under_way(reading);
    if (!next_hops_read_interfaces(&reading->table.hops))
        return false;
    if (read_rules(reading) && !(read_routes(reading, RT_TABLE_LOCAL, stopping) &&
                                 read_routes(reading, RT_TABLE_MAIN, stopping)))
        return false;
    await_changes_under_way(reading);
    bool is_sound = reading_catch_up(reading);

    reading->source = FROM_NOTICE;
    return is_sound;
}

void reading_close(struct reading *reading)
{
    table_close(&reading->table);
    netlink_close(&reading->notices);
    netlink_close(&reading->requests);
    dict_free(&reading->pauses);
}
