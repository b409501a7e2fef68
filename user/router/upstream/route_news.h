/* What the routing daemon does to the kernel's routes while upstreams stand in for each other. */
#pragma once

#include "router/upstream/uplinks.h"

/* Zero is one that does not listen. */
struct route_news {
    struct netlink notices;
    uint64_t changed_at;
};

/* Starts or stops. It leaves out what OWN's requests cause. */
void route_news_listen(struct route_news *news, bool listens, const struct netlink *own);
/* Returns the prefixes of new routes that lead to none of UPLINKS, to vec_free. What has overflowed
 * the socket is missing, but counts as a change. */
prefix_vec route_news_read(struct route_news *news, const struct uplinks *uplinks);
