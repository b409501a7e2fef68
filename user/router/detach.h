/* Removes all that a daemon has set up. It goes by what the kernel has, so it also cleans up after
 * a daemon that was killed, or was of an earlier release. */
#pragma once

#include <jansson.h>

#include "router/kernel/netlink.h"

/* Beside an IGP, has the other routers take this one for stock. Call it before detach_here. */
void detach_announce(struct netlink *netlink);
/* The caller holds the host's lock. Returns how many interfaces had the program, or -1. */
int detach_here(struct netlink *netlink, struct error *err);

/* Asks the daemon at SOCKET, or that of this namespace if it is NULL; if this namespace has none,
 * does the work itself. Returns {interfaces}. */
json_t *detach_router(const char *socket, struct error *err);
/* The same for the caller's namespace. It fails if a daemon runs there. */
json_t *detach_without_daemon(struct error *err);
