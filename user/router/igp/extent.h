/* Tells a whole database from a partial one.
 *
 * A routing daemon that has just started knows little: first itself, then a neighbour, then what
 * that neighbour has sent so far. Nothing in the protocols says when it has caught up. So after
 * each new connection its database is compared with the last one that was used, by a few counts. */
#pragma once

#include "lsdb/lsdb.h"

/* Of the part of a database that the local router reaches. */
struct extent {
    uint32_t neighbours; /* the local router's links that both ends advertise */
    uint32_t routers, records;
    uint32_t missing; /* neighbours that are named, but have no record */
};

struct extent extent_measure(const struct lsdb *lsdb, lsdb_id local);

/* Whether a database that has been connected for WAITED_NS, and has not changed for QUIET_NS, may
 * replace the one that LAST describes. LAST is zero if there was none. */
bool extent_is_whole(const struct extent *now, const struct extent *last, uint64_t waited_ns,
                     uint64_t quiet_ns);

/* Keep it for the next daemon, in the runtime directory. What cannot be loaded is zero. */
void extent_save(const struct extent *extent);
struct extent extent_load(void);
