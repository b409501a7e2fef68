/* The keys of a topology file. The builder and the writer both work from these tables. */
#pragma once

#include "topology/topology.h"

enum key_type {
    KEY_CUSTOM, /* read and written by the code that uses the table */
    KEY_SECTION,
    KEY_NAME,
    KEY_INTERFACE,
    KEY_BOOL,
    KEY_CHOICE,
    KEY_FLAGS, /* a list of choices, each a bit */
    KEY_UNSIGNED,
    KEY_DEGREES,
    KEY_DELAY,
    KEY_TIMER,
    KEY_SHARE,
    KEY_RATE,
    KEY_RANGE,
    KEY_LABELS,
    KEY_MAC,
    KEY_ADDRESS,
    KEY_SUBNET, /* an address with its subnet's length */
    KEY_PREFIX,
    KEY_PREFIXES,
    KEY_ROUTER,
};

enum key_flag {
    KEY_REQUIRED = 1,
    KEY_PAIR = 2,    /* a value for each end of a link */
    KEY_SHARED = 4,  /* ...or one for both */
    KEY_DERIVED = 8, /* its default is written out on request */
    KEY_IPV4 = 16,
    KEY_IPV6 = 32,
    KEY_ALWAYS = 64,   /* written whenever it has a value */
    KEY_NEGATED = 128, /* a truth value whose opposite is stored */
    KEY_HOSTS = 256,   /* prefixes that are single addresses */
};

/* A table ends with an empty row. */
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order that rows are written
struct key {
    const char *name;
    enum key_type type;
    size_t offset, size;
    unsigned flags;
    uint32_t min, max;
    const char *const *choices;
    const struct key *section;
};

extern const struct key topology_keys[], router_keys[], edge_keys[], link_keys[];
extern const struct key lan_keys[], member_keys[], offer_keys[];
extern const struct key label_route_keys[], label_ingress_keys[], lsp_keys[], backup_keys[];
extern const struct key policy_keys[], candidate_path_keys[], segment_list_keys[], segment_keys[];

/* What offer_keys describes. */
struct offered_prefix {
    struct prefix prefix;
    struct prefix_offer offer;
};

/* The row of this name, which the table must have. */
const struct key *key_named(const struct key *table, const char *name);

/* Where a key's value for one end of a link lies, from the start of the object. */
static inline size_t key_offset(const struct key *key, unsigned side)
{
    return key->offset + side * sizeof(struct link_end);
}

/* What the map of a link gives for one of its ends, or NULL. */
const struct node *link_side_node(const struct node *link, const char *key, unsigned side);

static inline const struct node *link_end_source(const struct link *link, const char *key,
                                                 unsigned side)
{
    return link_side_node(link->source, key, side);
}
