/* Beside an IGP the kernel forwards already when the first tables go in, and no link is in use
 * until its probes have been answered. So the router stands by at first: its program returns and
 * receives probes, leaves the traffic to the kernel, and the kernel gets no routes from it. */
#pragma once

#include "router/links/links.h"

/* Changes a linked image, so that it asks the kernel about whatever that can forward. */
void standby_yield(struct fib *image);

/* Whether the links are in use and the tables are not outdated, or enough time has passed since
 * BEGAN_AT. The first tables are made before the neighbours have said who is stock. */
bool standby_may_end(struct links *links, bool is_outdated, uint64_t began_at);
