/* Foresees how large TI-MFA's tables grow, to refuse a depth in seconds and not after hours. */
#pragma once

#include "protect/scheme.h"

/* Refuses a depth at which the busiest router's tables would exceed FIB_MAX_BYTES, and names one
 * that fits. It is the scheme's `prepare`, and leaves its estimate as the state, to free(). */
int ti_check_depth(struct compiler *compiler, struct error *err);

/* The same for holding every router's repairs at once in ROOM bytes. */
int ti_check_network(const struct compiler *compiler, uint64_t room, struct error *err);
