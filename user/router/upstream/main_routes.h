/* A border router's table `main`, if that is small: the best route of each prefix.
 *
 * It is listed, and not looked up. IPv6 routes that share a nexthop object also share what the
 * kernel caches of them, and a lookup, or a rule's suppress_prefixlength, may see any one's prefix.
 */
#pragma once

#include "router/kernel/route.h"

#define MAIN_ROUTES_MOST 512 /* of each IP version */

/* Zero is an empty one. */
struct main_routes {
    route_vec best;   /* in order of prefix */
    bool is_large[2]; /* by IP version, IPv4 first; then it has none of those */
};

/* To vec_free. A spare route says only that a link has just failed, so there OLD's stays. */
struct main_routes main_routes_read(const struct main_routes *old);
