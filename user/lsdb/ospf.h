/* OSPFv2 on the wire (RFC 2328). An LSA starts at its age. It does not name its area, so the caller
 * hands a database the LSAs of that area and those that belong to none. */
#pragma once

#include "lsdb/lsdb.h"

#define OSPF_LSA_HEADER_SIZE 20

/* Adds or replaces one LSA, or purges it if it has the maximum age. NOW is in seconds, on the clock
 * that lsdb_expire gets. */
enum lsdb_outcome ospf_receive(struct lsdb *lsdb, const uint8_t *lsa, size_t size, uint64_t now,
                               struct error *err);

/* These read only the header. The key is for lsdb_remove. */
struct lsdb_key ospf_lsa_key(const uint8_t *lsa);
/* Whether it is flooded through all areas, as externals are. */
bool ospf_lsa_is_global(const uint8_t *lsa);
