/* Whether traffic would fare better on the way round a lossy link than on the link. */
#pragma once

#include "router/config/config.h"
#include "router/links/port.h"

/* What is known at one moment. PORTS and IMAGE are those of CONFIG. */
struct outlook {
    const struct config *config;
    const struct fib *image;
    const struct guard_state *guard; /* NULL on a router that forwards */
    port_vec ports;
    struct unfit unfit;
};

/* True if repairs reach the port's neighbour over links that are known to be in use, and to lose at
 * most half as much. So of two lossy links that are each other's only way round, one stays. */
bool has_cleaner_way(const struct outlook *outlook, const struct port *port);
