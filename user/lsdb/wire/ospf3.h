/* The contents of OSPFv3's LSAs. Their header is as in OSPFv2. */
#pragma once

#include "lsdb/wire/cursor.h"

/* The record has its key. The instance id tells the address family. */
void ospf3_decode(struct cursor *body, unsigned instance_id, struct lsdb_record *record);
