/* Fewer prefixes for the same addresses. */
#pragma once

#include "util/address.h"
#include "util/dict.h"

/* Sorts the prefixes and merges each two halves into their whole, over and over; returns how many
 * remain. No whole is made that is shorter than SHORTEST or among BARRED, which holds the prefixes
 * that compete in the same table: so the longest match stays what it was. */
uint32_t prefixes_aggregate(struct prefix *prefixes, uint32_t count, unsigned shortest,
                            const struct dict *barred);
