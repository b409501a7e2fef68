/* sidestepd: makes this host one router of a topology.
 *
 * router/ owns the running router: kernel/ talks to Linux, links/ decides which ports are in use,
 * and serve/ answers clients. It calls protect/, dataplane/ and the folders below them.
 *
 * The main thread changes everything but link state and repairs on demand, and may take its time.
 * Beside it run the threads of links/, the responder, and a compiler during an update. */
#pragma once

#include "router/responder.h"
#include "router/serve/server.h"
#include "router/update.h"

struct daemon {
    struct options options;
    void (*log)(const char *line);

    struct config *config;
    struct notices notices;
    struct forwarder forwarder;
    struct responder responder;
    struct update update;
    struct server control, metrics;

    int lock, signals;
    struct netlink changes; /* says when interfaces or addresses change */
    uint64_t refresh_at, refresh_not_before;
    uint64_t started_at, renewed_at;
    uint64_t updates, refusals, resyncs;
    bool stopping, detached;
};

/* Without touching the system. */
void daemon_init(struct daemon *daemon, const struct options *options, void (*log)(const char *));
/* Returns when it forwards. A failure leaves the system as it was. */
int daemon_start(struct daemon *daemon, struct error *err);
/* Until SIGTERM, SIGINT or detach. */
void daemon_run(struct daemon *daemon);
/* Forwarding goes on. */
void daemon_free(struct daemon *daemon);

/* Removes everything, and ends daemon_run. Returns as host_detach does. */
int daemon_detach(struct daemon *daemon, struct error *err);
