/* How a scheme plugs into the compiler: one file that defines a struct scheme_ops, and one line in
 * topology/schemes.def.
 *
 * For each router the compiler offers every shortest-path and adjacency route to `add_route`,
 * binds the result to the segment's label or SIDs, calls `add_rest`, and steers IP traffic. */
#pragma once

#include "graph/bypass.h"
#include "graph/hazards.h"
#include "protect/footprint.h"
#include "protect/lower.h"

struct compiler {
    const struct topology *topology;
    struct graph *graph;
    struct distances *distances;
    struct bypasses *bypasses;
    uint32_t *by_index; /* the routers in order of SID index */
    struct label_entries *label_entries;
    const struct scheme_ops *scheme;
    unsigned flags; /* of enum fib_flag: the scheme's and the encapsulation's */
    unsigned depth; /* as scheme_depth */
    void *state;    /* the scheme's own */

    bool first_step; /* see struct compile_terms */
    struct hazards
        changes; /* the arcs that recent topologies disagree on; none unless it settles */
};

/* The FIB_STEER routes that take IP traffic somewhere. In MPLS they are the same. */
struct steering {
    fib_ref ipv4, ipv6;
};

struct steered_prefix {
    struct prefix prefix;
    struct steering steering;
};

/* One router's tables under construction. */
struct builder {
    const struct compiler *compiler;
    const struct topology *topology;
    uint32_t router;
    struct tables *tables;
    u32_vec targets;    /* the routers that get a route: all but in a slice */
    fib_ref *to_router; /* each node segment's route; 0 for itself and those out of reach */
    fib_ref *over_port; /* each adjacency segment's route */

    struct steering *to_exit; /* by router; zero until a policy or a prefix needs it */
    bool *has_policy;         /* by router: `to_exit` is not along the shortest paths */
    VEC(struct steered_prefix) steered;
    struct fan **fans; /* settle.c's, by port */
};

/* The unprotected route of a segment that starts at the builder's router: the equal-cost hops in
 * the order of its arcs, all of priority 0. In SRv6 an adjacency has two, a FIB_FORWARD for
 * policies that start with it and the FIB_END of its SID. */
struct base_route {
    struct segment segment;
    struct fib_route head;
    struct hop hops[FIB_MAX_HOPS];
};

struct repair_sink {
    /* Calls come one at a time, in an order that the order of the file does not change. */
    int (*take)(struct repair_sink *self, const struct planned_repair *plan,
                const struct repair *repair, struct error *err);
};

/* Which repairs a slice needs. */
struct repair_order {
    u32_vec targets;
    /* By target: the routers where packets without markers may be. Empty stands for all. */
    const u32_vec *starts;
    unsigned depth;
    bool is_one_router; /* see struct failure_reach */
};

/* For a scheme whose routes name their targets, and whose repairs packets look up by a key. */
struct keyed_ops {
    /* Makes every repair that packets can look up at ROUTER, or at all routers if that is NONE. */
    int (*make_all)(const struct compiler *compiler, uint32_t router, struct repair_sink *sink,
                    struct progress *progress, struct error *err);
    /* Makes those that some packets can look up. */
    int (*make_some)(const struct compiler *compiler, const struct repair_order *order,
                     struct repair_sink *sink, struct error *err);
    /* Makes only those for a failure of one of the router's own links, and quickly. */
    int (*make_first)(const struct compiler *compiler, uint32_t router, struct repair_sink *sink,
                      struct error *err);
    /* Makes one on demand. The key's target is another router of the topology. */
    void (*make_one)(const struct compiler *compiler, uint32_t router,
                     const struct fib_repair_key *key, struct repair *repair);
    /* DEPTH is at most the compiler's. */
    struct repair_estimate (*estimate)(const struct compiler *compiler, unsigned depth);
};

/* Every function is optional. After `prepare` they may run for several routers at once. They run
 * for stock routers too, which cannot protect anything. */
struct scheme_ops {
    bool mpls_only;
    bool plain_only; /* see graph_require_plain */
    bool has_slices; /* it pushes no segments but those of its keyed repairs; see slice.h */
    const struct keyed_ops *keyed; /* or NULL */
    unsigned flags;                /* FIB_CARRY, FIB_REMEMBER and FIB_FLUSH */

    /* Computes what all routers share into compiler->state. A first step goes without. */
    int (*prepare)(struct compiler *compiler, struct error *err);
    /* Called unless the state is NULL, even after `prepare` failed. */
    void (*release)(void *state);
    /* Adds ROUTE, which it may change, or another in its place. */
    fib_ref (*add_route)(struct builder *builder, struct base_route *route);
    /* Adds routes and bindings of its own. */
    int (*add_rest)(struct builder *builder, struct error *err);
    /* Shows a router's backups to `compile` and `check`, if the scheme is not keyed. */
    void (*list_repairs)(const struct compiler *compiler, uint32_t router,
                         struct repair_visitor *visitor);
};

#define SCHEME(id, name, ops) extern const struct scheme_ops ops;
#include "topology/schemes.def"
#undef SCHEME

const struct scheme_ops *scheme_ops_of(enum scheme scheme);

/* Steers PREFIXES, or if there are none all that leaves the domain at EXIT. The last call wins. */
void builder_steer(struct builder *builder, uint32_t exit, const prefix_vec *prefixes,
                   struct steering steering);
