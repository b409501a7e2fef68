/* The opaque LSAs of OSPF (RFC 5250). */
#pragma once

#include "lsdb/wire/cursor.h"

/* Adds what the LSA's body says to a record that has its key. Unknown kinds say nothing. */
void ospf_decode_opaque(struct cursor *body, struct lsdb_record *record);
