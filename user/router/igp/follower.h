/* Chooses one database among those of the host's routing daemons, and says when it is fit to use.
 *
 * It is not while its daemon is away, is catching up, or gives answers that cannot be read. */
#pragma once

#include "router/igp/domains.h"
#include "router/igp/extent.h"
#include "router/journal/journal.h"

enum igp_state {
    IGP_AWAY,
    IGP_LOADING,
    IGP_STALE,
    IGP_PARTIAL, /* the routing daemon itself is catching up */
    IGP_CURRENT,
};

struct follower {
    struct domains *domains;
    uint32_t number; /* among those */
    struct journal *journal;

    enum igp_state state;
    struct copy *copy;               /* the newest that had the database, or NULL */
    const struct database *database; /* in that copy */
    uint64_t changes;                /* to that */
    struct extent extent;            /* of the last database that was used */

    struct daemon_socket socket; /* of the copy's daemon */
    char version[32];
    bool is_known;   /* that version */
    bool is_trusted; /* the database has been whole since that daemon started */
    struct error obstacle, told;
    uint64_t state_at, changed_at, compared_at;
};

/* Adds a domain. */
void follower_init(struct follower *follower, struct domains *domains, struct journal *journal);
void follower_free(struct follower *follower);

/* Whether A is the better database to follow. */
bool follower_prefers(const struct follower *follower, const struct database *a,
                      const struct database *b);

/* Call it after domains_work. It writes each change of state to the journal. */
void follower_work(struct follower *follower);
/* For `status`. */
json_t *follower_describe(const struct follower *follower);
