/* Compares the way that a table image gives a prefix with the way that zebra would. */
#pragma once

#include "router/links/port.h"
#include "router/zebra/zebra.h"

enum way_verdict {
    WAY_SAME,
    WAY_UNKNOWN, /* zebra has no route */
    WAY_DENIED,  /* it has the IGP's, over the same links, and will not use that */
    WAY_OTHER_HOP,
    WAY_OTHER_PROTOCOL,
};

/* Whether the image sends the prefix of this number to another router. SRv6's own prefixes do not
 * count, as the routing daemon need not know them. */
bool way_is_remote(const struct fib *image, uint32_t number);
/* Whether the record is of a locator, or of the sources of a router's repairs. */
bool way_is_of_srv6(const struct fib *image, const struct fib_prefix *record);

/* The port of a first hop, or else the host's. */
unsigned way_first_port(const struct fib *image, uint32_t number);
/* Whether the prefix has first hops and all are down; whether one is left to the kernel. */
bool way_is_cut(const struct fib *image, uint32_t number);
bool way_is_the_kernels(const struct fib *image, uint32_t number);

/* The ways are the same if zebra uses each link that the image does. PORTS, unless NULL, tell the
 * members of a LAN apart. */
enum way_verdict way_compare(const struct fib *image, uint32_t number,
                             const struct zebra_route *route, const port_vec *ports);
/* Whether zebra would send it out of something that is no link of the image. */
bool way_leaves_here(const struct fib *image, const struct zebra_route *route);
