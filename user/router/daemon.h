/* sidestepd: makes this host one router of a topology.
 *
 * This is the event loop. It drives instance.h, the running router as a whole, of which a guard may
 * have more (other_domains.h), and lets serve/ answer clients. docs/architecture.md says what each
 * folder below owns.
 *
 * The main thread changes everything but link state and repairs on demand. It may take its time,
 * but never waits for another process. Beside it run the threads of links/, the responder, and a
 * compiler during an update. */
#pragma once

#include "router/instance.h"
#include "router/serve/server.h"

struct daemon {
    struct instance instance;
    struct server control, metrics;

    int lock, signals;
    struct netlink changes;   /* says when interfaces or addresses change */
    struct netlink abilities; /* likewise for what drivers can do; it may have no socket */
    uint64_t refresh_at, refresh_not_before;
    bool stopping;
};

/* Without touching the system. The log goes to LOG_FD. */
void daemon_init(struct daemon *daemon, const struct options *options, int log_fd);
/* Returns when it forwards, or when only a routing daemon's database is missing for that. A failure
 * leaves the system as it was. */
int daemon_start(struct daemon *daemon, struct error *err);
/* Until SIGTERM, SIGINT or detach. */
int daemon_run(struct daemon *daemon, struct error *err);
/* Forwarding goes on. */
void daemon_free(struct daemon *daemon);
