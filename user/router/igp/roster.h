/* Which IS-IS routers have stopped running Sidestep.
 *
 * A router that runs it lists ISIS_LISTENER_ID as a neighbour, until `sidestep detach`. One that
 * has done so and no longer does is back on plain FRR, and must not be sent Sidestep's labels. Of a
 * router that was never seen to, nothing follows: its LSP may just be late.
 *
 * A farewell (farewells.h) tells it sooner. This also reaches routers beyond stock ones. */
#pragma once

#include "lsdb/lsdb.h"
#include "util/dict.h"

/* Zero is an empty one. */
struct roster {
    struct dict ever, now; /* router ids */
};

void roster_update(struct roster *roster, const struct lsdb *lsdb);
bool roster_has_left(const struct roster *roster, lsdb_id router);
void roster_free(struct roster *roster);

/* Takes over what the last daemon had seen, which roster_update keeps in the runtime directory. */
void roster_load(struct roster *roster);
