/* Before version 10.3, ospfd's text may have "Wrong Adjacency SID TLV size" in place of each
 * adjacency SID. Its JSON has the bytes of those LSAs, so they are decoded from there. */
#pragma once

#include "router/igp/ask/copy.h"

#define FRR_OPAQUE_QUESTION "show ip ospf database opaque-area json"

bool frr_opaque_is_needed(const char *version);
/* Puts right the extended link LSAs that the copy has. */
int frr_opaque_read(struct copy *copy, const char *answer, struct error *err);
