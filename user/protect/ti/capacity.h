/* Foresees how large TI-MFA's tables grow, to refuse a depth in seconds and not after hours. */
#pragma once

#include "protect/scheme.h"

/* Refuses a depth at which the busiest router's tables would exceed FIB_MAX_BYTES, and names one
 * that fits. It is the scheme's `prepare`, and leaves its estimate as the state, to free(). */
int ti_check_depth(struct compiler *compiler, struct error *err);

/* See struct keyed_ops. */
struct repair_estimate ti_estimate(const struct compiler *compiler, unsigned depth);
