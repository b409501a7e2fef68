/* The part of every router's tables that packets for a few addresses can read.
 *
 * All tables together grow with the square of the network. A proof looks at one destination at a
 * time, so it can hold a slice of them: the routes and repairs toward the routers where those
 * addresses leave, and the route toward a waypoint only at routers that a packet passes on its way
 * there. Every record is made by the code that makes the whole tables. */
#pragma once

#include "protect/compile.h"

/* What a packet can meet. Repairs for more are left out. */
struct failure_reach {
    unsigned links;
    /* They are the links of one router. If that is the target, the packet may be dropped sooner
     * than by the whole tables. */
    bool is_one_router;
};

struct slice_terms {
    address_vec addresses;
    struct failure_reach failures;
};

/* False if packets may carry segments that a slice cannot foresee. SCHEME is as in struct
 * compile_terms. */
bool slice_is_possible(const struct topology *topology, const struct scheme_ops *scheme);

/* As compile_network. */
int compile_slice(struct compiler *compiler, const struct slice_terms *terms, struct fib **images,
                  struct error *err);
