/* What the other threads tell the main one. Posting never waits: if the main thread is far behind,
 * the notice is lost, and with it only a line of the log. */
#pragma once

#include <unistd.h>

#include "router/links/port.h"
#include "util/clock.h"

enum notice_kind {
    NOTICE_LINK,
    NOTICE_EDGE,
    NOTICE_BFDD_FOUND,
    NOTICE_BFDD_LOST,
    NOTICE_RESYNC,
    NOTICE_REPAIR,
    NOTICE_GUARDS,    /* a router has started or stopped guarding */
    NOTICE_ROOM_FULL, /* repeated for as long as it is true */
};

struct notice {
    enum notice_kind kind;
    uint64_t time; /* monotonic */
    uint16_t link;
    struct edge_name edge;
    enum port_state state;
    bool switched; /* the port has gone into or out of use */
    enum port_fault fault;
    uint64_t hold_ns;
    struct fib_repair_key key;
    enum fib_repair_kind outcome;
};

/* The ends of a pipe that does not block. */
struct notices {
    int pipe[2];
};

static inline void notices_post(const struct notices *notices, struct notice notice)
{
    notice.time = clock_ns();
    (void)!write(notices->pipe[1], &notice, sizeof notice);
}

static inline bool notices_take(const struct notices *notices, struct notice *notice)
{
    return read(notices->pipe[0], notice, sizeof *notice) == sizeof *notice;
}
