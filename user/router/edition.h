/* One version of the topology. It is compiled more than once, perhaps on two threads at a time, and
 * lives until the last of its users lets go. */
#pragma once

#include <stdatomic.h>

#include "topology/topology.h"

struct edition {
    struct topology *topology;
    uint32_t router;      /* this host */
    uint64_t fingerprint; /* the same for editions that differ only in their prefixes */
    atomic_uint users;
};

/* As topology_find_router, with an error that names the file. */
uint32_t edition_find_router(const struct topology *topology, const char *name, struct error *err);

/* Takes over TOPOLOGY, even if it fails. */
struct edition *edition_new(struct topology *topology, const char *router, struct error *err);
struct edition *edition_hold(struct edition *edition);
void edition_release(struct edition *edition);
