/* Beside a routing daemon, stale tables must not outlast a change, whatever has become of
 * sidestepd. Yet forwarding goes on without it while nothing changes. So a second, small process
 * stays behind.
 *
 * The sentinel sleeps while the daemon vouches for the tables. When that stops, because the daemon
 * has ended, hangs or cannot follow the IGP, it watches for a change: zebra would send a prefix
 * another way, the IGP has a new route, or another router leaves. Then it has the router stand by
 * (role.h). A daemon that lives does that itself. For one that hangs the sentinel does it, and for
 * one that has ended it goes on to detach.
 *
 * When the daemon ends it also removes any diversion of upstreams. On a router with a topology file
 * it does only that.
 *
 * It ends when its daemon has, and nothing forwards or the next daemon has started. */
#pragma once

#include "router/life/role.h"

struct sentinel {
    int socket; /* or -1 */
    char told;
    uint64_t tell_at;
};

#define SENTINEL_NONE ((struct sentinel){.socket = -1, .tell_at = NEVER})

/* The process must have no other thread yet, and hold the host's lock. */
int sentinel_start(struct sentinel *sentinel, const struct options *options, int log_fd,
                   struct error *err);
/* Call it whenever the main thread has worked, and at `tell_at`. */
void sentinel_tell(struct sentinel *sentinel, const struct role *role);
/* The sentinel goes on. */
void sentinel_part(struct sentinel *sentinel);
