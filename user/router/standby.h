/* Beside an IGP the kernel forwards already when the first tables go in, and no link is in use
 * until its probes have been answered. So the router stands by at first: its program returns and
 * receives probes, leaves the traffic to the kernel, and the kernel gets no routes from it. */
#pragma once

#include "router/links/links.h"

/* Changes a linked image, so that it asks the kernel about whatever that can forward. */
void standby_yield(struct fib *image);

struct standby_news {
    bool is_outdated; /* the first tables are made before the neighbours have said who is stock */
    bool has_peers;   /* another sidestepd has been heard */
};

/* Whether the links are in use and the tables are not outdated, or enough time has passed since
 * BEGAN_AT. No time is enough until some link is up toward a neighbour that runs Sidestep or is
 * known to be stock: taking over would cut the router off. */
bool standby_may_end(struct links *links, struct standby_news news, uint64_t began_at);

/* A note in the runtime directory lets the next daemon go on standing by. */
void standby_note(bool stands_by);
bool standby_is_noted(void);
