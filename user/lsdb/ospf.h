/* OSPFv2 (RFC 2328) and OSPFv3 (RFC 5340) on the wire. An LSA starts at its age. It names neither
 * its version nor its area, so the caller hands a database the LSAs of that area and those that
 * belong to none. */
#pragma once

#include "lsdb/lsdb.h"

#define OSPF_LSA_HEADER_SIZE 20
#define OSPF_MAX_AGE 3600
#define OSPF_UNREACHABLE 0xffffff /* as a metric */

/* The types of LSA besides those of lsdb.h. See also RFC 3101 and RFC 5250. */
enum {
    OSPF_SUMMARY = 3,
    OSPF_BOUNDARY = 4,
    OSPF_EXTERNAL = 5,
    OSPF_NSSA_EXTERNAL = 7,
    OSPF3_PREFIXES = 9,
    OSPF_OPAQUE = 10,
    OSPF_GLOBAL_OPAQUE = 11,
};

/* The types of a router's links. */
enum {
    OSPF_POINT_TO_POINT = 1,
    OSPF_TRANSIT = 2,
    OSPF_STUB = 3,
    OSPF_VIRTUAL = 4,
};

/* Adds or replaces one LSA of the database's version, or purges it if it has the maximum age. NOW
 * is in seconds, on the clock that lsdb_expire gets. */
enum lsdb_outcome ospf_receive(struct lsdb *lsdb, const uint8_t *lsa, size_t size, uint64_t now,
                               struct error *err);

/* These read only the header. The key is for lsdb_remove. */
struct lsdb_key ospf_lsa_key(const uint8_t *lsa);
/* Whether it is flooded through all areas, as externals are. */
bool ospf_lsa_is_global(const uint8_t *lsa);
