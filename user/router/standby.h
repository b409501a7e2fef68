/* Beside an IGP the kernel forwards already when the first tables go in, and no link is in use
 * until its probes have been answered. So the router stands by at first: its program returns and
 * receives probes, leaves the traffic to the kernel, and the kernel gets no routes from it.
 *
 * Other routers may take over sooner. So the tables do forward the labels and SRv6 locators that
 * the kernel would not know. */
#pragma once

#include "router/kernel/netlink.h"
#include "router/links/links.h"

/* Leaves to the kernel those labels of a linked image that the kernel has routes for. host/ does
 * the same for labels that come later, and for the prefixes. */
int standby_yield_labels(struct netlink *netlink, struct fib *image, struct error *err);

/* Zero is a new one. */
struct standby {
    uint64_t waits_since;
    bool awaits_hello; /* some link has had to, which calls for more patience */
    bool is_late;      /* the other routers must be told not to count on this one yet */
};

/* Whether the links are in use and the tables are not outdated, or enough time has passed. The
 * first tables are outdated when the neighbours say who is stock.
 *
 * No time is enough while no link is up, while a port loses redirected frames, or while a neighbour
 * lacks Sidestep and is not yet taken for stock: taking over would lose traffic that the kernel
 * delivers. */
bool standby_may_end(struct standby *standby, struct links *links, bool is_outdated);

/* A note in the runtime directory lets the next daemon go on standing by. */
void standby_note(bool stands_by);
bool standby_is_noted(void);
