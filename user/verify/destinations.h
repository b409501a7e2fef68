/* The addresses that stand for "from one router to another": the second router's own, and one in
 * each prefix that the first steers there by a policy, an LSP or label routes. */
#pragma once

#include "topology/topology.h"

struct destination {
    struct address address;
    uint32_t from; /* the router that steers it, or NONE for all */
    uint32_t to;   /* where it must leave the domain, or NONE for wherever its prefix is */
};
typedef VEC(struct destination) destination_vec;

/* Those of the steered prefixes, for every pair of routers. */
destination_vec destinations_steered(const struct topology *topology);
/* Those that lead TO a router: first its own address of this IP VERSION. */
destination_vec destinations_at(const struct topology *topology, const destination_vec *steered,
                                uint32_t to, unsigned version);

/* Whether a packet that ROUTER hands to its kernel has arrived. An address that no router has
 * arrives wherever its segments end. */
bool destination_is_at(const struct topology *topology, const struct destination *destination,
                       uint32_t router, bool has_travelled);
