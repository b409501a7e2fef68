/* A feed keeps a copy of the database of this host's routing daemon: isis_feed.c as a neighbour of
 * isisd, and ospf_feed.c as a client of ospfd. It reconnects by itself, and starts each connection
 * with an empty copy. Whether the copy is fit to forward by is for its caller to judge. */
#pragma once

#include <poll.h>

#include "lsdb/lsdb.h"
#include "router/options.h"
#include "router/thread.h"
#include "util/clock.h"

#define FEED_DESCRIPTORS 2

enum feed_state {
    FEED_AWAY,    /* the routing daemon does not answer */
    FEED_LOADING, /* its database is on the way */
    FEED_CURRENT, /* the copy holds all that the routing daemon has */
};

struct feed {
    const struct feed_ops *ops;
    const struct igp_options *options;
    enum feed_state state;
    struct lsdb lsdb;
    lsdb_id local; /* this router, or 0 */

    uint64_t connections; /* how often the copy has been started afresh */
    uint64_t changes;     /* to what the copy says */
    uint64_t received, refused;
    struct error last_refusal;
    struct error obstacle; /* why the copy is not current, with the cure; or STATUS_OK */
    bool is_exposed;       /* other hosts can reach the routing daemon's API */
};

struct feed_ops {
    const char *daemon; /* its name, for messages */
    /* Sets up what the feed needs on the host. It is called again when interfaces change.
     * NULL if it needs nothing. */
    int (*prepare)(struct feed *feed, struct error *err);
    /* Fills up to FEED_DESCRIPTORS entries for poll, and returns a deadline. */
    uint64_t (*watch)(const struct feed *feed, struct pollfd *fds);
    void (*work)(struct feed *feed, const struct pollfd *fds);
    /* Reads its files again. NULL if it has none. */
    int (*reload)(struct feed *feed, struct error *err);
    void (*free)(struct feed *feed);
};

/* Neither touches the system. OPTIONS must outlive the feed. */
struct feed *isis_feed_new(const struct igp_options *options, struct error *err);
struct feed *ospf_feed_new(const struct igp_options *options);

/* The rest is for the feeds themselves. */

/* The clock that the database ages by. */
static inline uint64_t feed_seconds(void)
{
    return clock_ns() / 1000000000;
}

/* Empties the copy, which is to hold the level or area SCOPE. */
static inline void feed_start_afresh(struct feed *feed, uint32_t scope)
{
    lsdb_free(&feed->lsdb);
    feed->lsdb = (struct lsdb){.protocol = feed->options->protocol, .scope = scope};
    feed->state = FEED_LOADING;
    feed->connections++;
}

static inline void feed_refuse(struct feed *feed, const struct error *why)
{
    feed->refused++;
    feed->last_refusal = *why;
}

/* Counts an LSP or LSA. WHY is read only if it was refused. */
static inline void feed_count(struct feed *feed, enum lsdb_outcome outcome, const struct error *why)
{
    feed->received++;
    feed->changes += outcome == LSDB_CHANGED;
    if (outcome == LSDB_REFUSED)
        feed_refuse(feed, why);
}
