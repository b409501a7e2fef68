/* Sidestep as the data plane of bfdd, FRR's BFD daemon.
 *
 * Started with --dplaneaddr unix:PATH, bfdd sends no packets. It listens on PATH, hands every
 * session to whoever connects, and passes on the states that it is told. So when Sidestep's probes
 * find a link dead, the IGP drops the adjacency at once, and no second set of probes is needed.
 *
 * A thread of its own keeps the connection, because bfdd stops until each request for counters is
 * answered and the main thread may be busy. The links' threads wake it when a port changes. It
 * connects again every second while bfdd is away.
 *
 * bfdd.c calls session.c, which calls udp.c and links/; protocol.c is the messages. */
#pragma once

#include "router/bfdd/session.h"

/* Zero is one that does not run. */
struct bfdd {
    const char *path;
    struct links *links;
    struct thread thread;

    /* For other threads to read. */
    atomic_bool connected;
    atomic_int refusal; /* errno of the last attempt to connect */
    atomic_uint session_count, following;

    /* The thread's own. */
    int events; /* an epoll of the next two */
    int socket, listeners[BFDD_LISTENERS];
    uint64_t connect_at;
    VEC(struct bfdd_session) sessions;
    size_t buffered;
    uint8_t buffer[2 * BFDD_MAX_MESSAGE];
};

/* PATH must outlive it. */
int bfdd_start(struct bfdd *bfdd, const char *path, struct links *links, struct error *err);
/* Tells bfdd that its sessions are turned off, which its clients take for no failure. */
void bfdd_stop(struct bfdd *bfdd);
/* Why it is not connected, or NULL if it is or does not run. */
const char *bfdd_trouble(const struct bfdd *bfdd);
