/* A feed keeps a copy of all that one routing daemon knows, by asking on its control socket.
 *
 *   sockets.h     finds the daemons
 *   connection.h  carries questions and answers
 *   dialect.h     knows what to ask of each daemon, and has lsdb/ read the answers
 *   comparer.h    decides what to ask, and when
 *   feed.c        gives each daemon a thread, since asking waits
 *
 * A copy is replaced only by a whole one. Whether that is fit to use is for the caller to judge. */
#pragma once

#include "router/igp/ask/copy.h"
#include "router/igp/ask/sockets.h"
#include "router/process/thread.h"

enum feed_state {
    FEED_AWAY,    /* the routing daemon does not answer, or is late */
    FEED_LOADING, /* its first answers are on the way */
    FEED_STALE,   /* its newest answer could not be used */
    FEED_CURRENT, /* the copy has just been compared with its database */
};

/* As of the last feeds_work. */
struct feed {
    struct daemon_socket socket;
    enum feed_state state;
    struct error obstacle; /* why the copy is not current, with the cure; or STATUS_OK */
    struct copy *copy;     /* or NULL */
    uint64_t compared_at;
    char version[32];
    bool is_known;    /* that version */
    const char *cure; /* if it has no database */

    struct asker *asker;
};

/* With `bell` -1 and the rest zero, it is closed. */
struct feeds {
    VEC(struct feed) all;
    uint64_t received;         /* LSPs and LSAs, in all new copies */
    uint64_t refused;          /* answers */
    struct error last_refusal; /* of one of those */

    bool had_known_version[DAEMON_KINDS];
    struct daemon_sockets sockets;
    uint64_t scan_at;
    int bell; /* an eventfd, which the threads write when they have news */
};

/* Daemons are looked for from now on, also those that start later. */
int feeds_open(struct feeds *feeds, struct error *err);
void feeds_close(struct feeds *feeds);

/* Fills one entry for poll, and returns a deadline. */
uint64_t feeds_watch(const struct feeds *feeds, struct pollfd *fd);
/* It may move or remove any feed. */
void feeds_work(struct feeds *feeds, const struct pollfd *fd);
