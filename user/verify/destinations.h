/* The addresses that stand for "from one router to another": the second router's own, and one in
 * each prefix that the first steers there by a policy, an LSP or label routes. Prefixes with
 * several exits belong to no such pair, and have addresses of their own. */
#pragma once

#include "topology/topology.h"

struct destination {
    struct address address;
    uint32_t from; /* the router that steers it, or NONE for all */
    uint32_t to;   /* where it must leave the domain, or NONE for wherever its prefix is */
    /* Without `to`: the exits of that prefix, if it has any. Only then do edges matter. */
    const struct exit_set *exits;
};
typedef VEC(struct destination) destination_vec;

/* Those of the steered prefixes, for every pair of routers. */
destination_vec destinations_steered(const struct topology *topology);
/* Those that lead TO a router: first its own address of this IP VERSION. */
destination_vec destinations_at(const struct topology *topology, const destination_vec *steered,
                                uint32_t to, unsigned version);

/* An address, wherever it leads. */
struct destination destination_of(const struct topology *topology, const struct address *address);

/* Whether some router has the address, or a prefix for it. */
bool destination_is_known(const struct topology *topology, const struct address *address);

/* Prefixes that have the same several exits, and so fare alike. */
struct prefix_group {
    const struct exit_set *exits;
    destination_vec destinations; /* one of each IP version, and those that some router steers */
};
typedef VEC(struct prefix_group) group_vec;

group_vec destinations_shared(const struct topology *topology, const destination_vec *steered);
void destinations_free_groups(group_vec *groups);

/* Whether a packet that ROUTER hands to its kernel has arrived. An address that no router has
 * arrives wherever its segments end. The caller sees to the edges. */
bool destination_is_at(const struct topology *topology, const struct destination *destination,
                       uint32_t router, bool has_travelled);
