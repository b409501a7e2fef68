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

    /* In one that edition_among made. */
    struct edition *original;
    u32_vec guards;
};

/* As topology_find_router, with an error that names the file. */
uint32_t edition_find_router(const struct topology *topology, const char *name, struct error *err);

/* Takes over TOPOLOGY, even if it fails. */
struct edition *edition_new(struct topology *topology, const char *router, struct error *err);
/* The same network as a guard compiles it: only this router and the GUARDS, given by SID index in
 * order, have segments and transit. It shares nearly all with EDITION's original. */
struct edition *edition_among(struct edition *edition, const u32_vec *guards, struct error *err);
bool edition_is_among(const struct edition *edition, const u32_vec *guards);

static inline struct edition *edition_original(struct edition *edition)
{
    return edition->original ?: edition;
}

struct edition *edition_hold(struct edition *edition);
void edition_release(struct edition *edition);
