/* Takes over from a data plane of table layout 1, which release 0.1.0 leaves running.
 *
 * None of its maps is reused. The old program forwards on with its own until a new one replaces it,
 * interface by interface, and only what a daemon cannot compute again is carried over: the state of
 * the ports, which repairs were asked for, and the counters. */
#pragma once

#include "dataplane/kernel.h"
#include "util/vec.h"

typedef VEC(struct fib_repair_key) repair_key_vec;

struct layout1 {
    struct fib *image; /* in the present layout; it has ports and nothing else */
    repair_key_vec on_demand;
    int counters, port_counters; /* the old maps */
};

/* Whether the program, given as a descriptor, has tables of this layout. */
bool layout1_is_used_by(int program);
struct layout1 *layout1_read(int program, struct error *err);
void layout1_free(struct layout1 *old);

/* Call it once the old program counts no more. Ports must have kept their slots. */
int layout1_carry_counters(const struct layout1 *old, const struct dataplane *successor,
                           struct error *err);
