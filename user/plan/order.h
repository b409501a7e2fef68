/* An order of the routers that owes nothing to the file's, for sums and ties. */
#pragma once

#include "topology/topology.h"

/* The routers' positions in order of SID index. The caller frees it. */
uint32_t *routers_by_index(const struct topology *topology);
