/* What the host's kernel needs in order to be this router: addresses, routes, sysctls, and the veth
 * that carries its own traffic into the program. */
#pragma once

#include "router/survey.h"

/* Creates the veth unless it exists, and brings it up. */
int host_prepare(struct netlink *netlink, struct error *err);

/* Both go on after a failure. The first returns as addresses_sync; IMAGE names what to route. */
int host_sync_addresses(struct netlink *netlink, const struct config *config, const port_vec *ports,
                        struct error *err);
int host_sync(struct netlink *netlink, const struct config *config, const port_vec *ports,
              const struct fib *image, struct error *err);

/* Removes the program from every interface, and undoes the rest. It needs no daemon. Returns how
 * many interfaces had the program, or -1. */
int host_detach(struct netlink *netlink, struct error *err);

/* Keeps a second daemon, or a detach, out of this network namespace for as long as the returned
 * descriptor is open. */
int host_lock(struct error *err);

/* Whether IPvVERSION traffic leaves the domain here, which takes the kernel's forwarding. */
bool router_is_exit(const struct router *router, unsigned version);
/* Unwrapped packets arrive on a link, while the route back is the veth: strict checks drop them. */
bool rp_filter_is_strict(const char *interface);
