/* Policy routing rules, as in `ip rule`. */
#pragma once

#include "router/kernel/netlink.h"

struct rule {
    uint8_t version;
    bool skips_default; /* a default route in the table is no match */
    uint32_t priority, table;
    char interface[IF_NAMESIZE]; /* where the packet came in; empty for any */
    struct prefix to;            /* its destination; zero for any */
};
typedef VEC(struct rule) rule_vec;

/* Makes WANTED the rules that carry SIDESTEP_PROTOCOL. Those that are missing are added in order.
 * It goes on after a failure, and returns 1 if anything changed. */
int rules_sync(struct netlink *netlink, const rule_vec *wanted, struct error *err);

/* Whether someone else has added a rule, as a VRF does: then the main table is not all that counts.
 */
bool rules_have_others(struct netlink *netlink);
