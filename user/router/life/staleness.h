/* Finds out, without the daemon, whether the network has changed under the tables that forward. The
 * sentinel asks. */
#pragma once

#include "router/igp/farewells.h"
#include "router/kernel/netlink.h"
#include "router/zebra/zebra.h"

struct staleness {
    struct zebra zebra;
    struct netlink new_routes; /* notices of those that a routing daemon adds */
    bool has_additions;        /* the operator may have given prefixes that the IGP lacks */

    /* Since staleness_forget. */
    uint64_t began_at; /* or 0 */
    struct farewells farewells;
    struct dict additions;
    uint64_t digest; /* of zebra's routes */
    uint64_t ask_at;
    bool differs;        /* by its last answers */
    const char *fact;    /* a change that cannot be undone, or NULL */
    uint64_t changed_at; /* or 0 */
};

void staleness_init(struct staleness *staleness, bool has_additions);
/* The tables are known to be current. */
void staleness_forget(struct staleness *staleness);
/* Call it a few times a second. Returns what has changed, once that has lasted, or NULL. */
const char *staleness_look(struct staleness *staleness);
