/* Removes all that a daemon has set up. It goes by what the kernel has, so it also cleans up after
 * a daemon that was killed, or was of an earlier release. */
#pragma once

#include <jansson.h>

#include "dataplane/kernel.h"
#include "router/kernel/netlink.h"

/* The data plane that forwards in this namespace, or NULL. */
struct dataplane *detach_open_dataplane(struct error *err);
/* Gives all traffic back to the kernel. The program stays on its cards, and the routes stay as the
 * worst. It needs no lock. */
int detach_traffic(struct error *err);

/* Beside an IGP, has the other routers take this one for stock. Call it before detach_here. */
void detach_announce(struct netlink *netlink);
/* The caller holds the host's lock. Returns how many interfaces had the program, or -1. */
int detach_here(struct netlink *netlink, struct error *err);

/* Takes the lock, and does both. Returns {interfaces}. */
json_t *detach_without_daemon(struct error *err);

/* Asks the daemon at SOCKET, or that of this namespace if it is NULL; if this namespace has none,
 * does the work itself. Returns {interfaces}. */
json_t *detach_router(const char *socket, struct error *err);
/* The same for the caller's namespace. It fails if a daemon runs there. */
json_t *detach_without_daemon(struct error *err);
