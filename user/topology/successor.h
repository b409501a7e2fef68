/* Whether one topology may follow another in a running network. */
#pragma once

#include "topology/topology.h"

/* Refuses a successor in which a link id or a SID index means something else, because routers
 * hold both files during a roll-out. */
int topology_check_successor(const struct topology *old, const struct topology *next,
                             struct error *err);
