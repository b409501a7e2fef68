/* What the host knows of this router's links and a translation cannot take: their VLANs, and the
 * neighbours' addresses, from their hellos or from the routing daemon. */
#pragma once

#include "router/igp/matcher.h"
#include "topology/topology.h"

/* Writes those into TOPOLOGY, with a warning for each interface that is unknown. */
void local_links_complete(const struct matcher *matcher, struct topology *topology,
                          const struct lsdb_translation *translation);
