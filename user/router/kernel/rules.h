/* Policy routing rules, as in `ip rule`. */
#pragma once

#include "router/kernel/netlink.h"

struct rule {
    uint8_t version;
    bool skips_default; /* a default route in the table is no match */
    uint32_t priority, table;
    char interface[IF_NAMESIZE]; /* where the packet came in; empty for any */
    struct prefix to;            /* its destination; zero for any */
    uint32_t mark;               /* likewise */
    uint32_t skips_group;        /* a route over a device of this group is no match; or 0 */
    /* The priority to go on from. Without this and a table, the destination is unreachable. */
    uint32_t goes_to;
};
typedef VEC(struct rule) rule_vec;

bool rule_equal(const struct rule *a, const struct rule *b);

/* Makes WANTED the rules that carry SIDESTEP_PROTOCOL. Those that are missing are added in order.
 * It goes on after a failure, and returns 1 if anything changed. */
int rules_sync(struct netlink *netlink, const rule_vec *wanted, struct error *err);

/* Makes WANTED, which is in order of priority, the rules of one VERSION that carry PROTOCOL. They
 * come in that order, and after all others of their priorities. Returns as rules_sync does. */
int rules_put_last(struct netlink *netlink, uint8_t protocol, uint8_t version,
                   const rule_vec *wanted, struct error *err);

/* Whether someone else has added a rule, as a VRF does: then the main table is not all that counts.
 */
bool rules_have_others(struct netlink *netlink);

/* Where anybody's rules may give another answer than the local and the main table alone. */
struct rule_effects {
    VEC(struct prefix) diverted; /* destinations; to vec_free */
    bool skips_default;          /* the main table's */
    bool reaches_main;
};

/* In doubt, every destination is diverted. */
struct rule_effects rules_read_effects(struct netlink *netlink, unsigned version);
