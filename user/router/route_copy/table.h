/* The routes of the kernel's main table for one IP version. It picks each prefix's best for the
 * trie. Wherever it cannot be sure of the kernel's choice, that is HOP_KERNEL. */
#pragma once

#include "router/route_copy/next_hops.h"
#include "router/route_copy/trie.h"

/* The routes of one prefix and metric. */
struct table_entry {
    uint32_t metric;
    uint32_t next; /* of the same prefix, by rising metric; or 0 */
    uint16_t hop;
    /* There may be several, or none. Notices do not tell which of several has changed. */
    bool is_ambiguous;
};

struct table_prefix {
    uint32_t first : 31;
    uint32_t is_ceded : 1; /* to the kernel, whatever its entries say */
};

struct table {
    struct trie trie;
    struct next_hops hops;
    struct dict keys; /* of struct copy_prefix */
    VEC(struct table_prefix) prefixes;
    VEC(struct table_entry) entries;
    uint32_t free_entry, routes;
    VEC(struct copy_prefix) overruled; /* by a rule or a local route, with all that is inside */
    bool is_untidy;                    /* a new reading would leave less to the kernel */
    bool is_spoilt;                    /* only a new reading can make it right */
};

enum route_source {
    FROM_DUMP,
    FROM_BACKLOG, /* a notice that came during the dump, which may have shown a later state */
    FROM_NOTICE,
};

bool table_open(struct table *table, int map, unsigned version, struct netlink *netlink);
void table_close(struct table *table);

struct copy_prefix table_key(const struct prefix *prefix);
/* Leaves to the kernel what this prefix would win. */
void table_cede(struct table *table, struct copy_prefix prefix);
/* The same, and for the routes inside it that are yet to come. */
void table_overrule(struct table *table, struct copy_prefix prefix);
/* Takes an RTM_NEWROUTE or RTM_DELROUTE. The dump of the local table must come first. */
void table_take(struct table *table, const struct nlmsghdr *message, enum route_source source);
/* Whether a new reading would leave less to the kernel, or free much memory. */
bool table_wants_reading(const struct table *table);
