/* The part of every router's tables that packets for a few addresses can read.
 *
 * All tables together grow with the square of the network. A proof looks at one destination at a
 * time, so it can hold a slice of them: the routes and repairs toward the routers where those
 * addresses leave, and the route toward a waypoint only at routers that a packet passes on its way
 * there. Every record is made by the code that makes the whole tables. */
#pragma once

#include "protect/compile.h"

typedef VEC(struct address) address_vec;

struct slice_terms {
    address_vec addresses;
    /* The most failed links that a packet can meet. Repairs for more are left out. */
    unsigned failures;
};

/* False if packets may carry segments that a slice cannot foresee. SCHEME is as in struct
 * compile_terms. */
bool slice_is_possible(const struct topology *topology, const struct scheme_ops *scheme);

/* As compile_network. */
int compile_slice(struct compiler *compiler, const struct slice_terms *terms, struct fib **images,
                  struct error *err);
