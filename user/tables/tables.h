/* Builds one router's table set (include/fib.h). Schemes add routes, bindings and repairs;
 * tables_link lays them out as the image that the data plane reads.
 *
 * tables/ owns the image's layout and knows no scheme. It calls topology/ and util/. */
#pragma once

#include "fib.h"
#include "topology/topology.h"

/* Labels or SIDs in travel order, whichever the table set uses. */
struct wire_list {
    unsigned length;
    union {
        uint32_t labels[FIB_MAX_LABELS];
        uint8_t sids[FIB_MAX_SIDS][16];
    };
};

/* These mean what the fib_ structs of the same names do. */

struct hop {
    uint16_t port;
    uint8_t priority;
    struct wire_list push;
};

struct steer {
    uint32_t weight;
    fib_ref first;
    struct wire_list push;
};

struct repair {
    struct fib_repair_key key;
    enum fib_repair_kind kind;
    enum protect protects;
    struct hop hop; /* of FIB_REPAIR_TUNNEL and FIB_REPAIR_DIRECT */
};

/* A router's ports are the host port, one for each of its arcs in order, then its edges. */
unsigned port_count(const struct router *router);
uint16_t port_of_arc(const struct topology *topology, uint32_t arc);
uint16_t port_of_edge(const struct router *router, unsigned edge);
/* NONE unless it is a core port. */
uint32_t arc_of_port(const struct router *router, unsigned port);

struct tables;

/* FLAGS are of enum fib_flag. The ports start as a simulator wants them: up unless the file marks
 * the link down, with made-up MAC addresses, the file's MTU or else the largest, and no ifindex.
 * The router must have at most FIB_MAX_PORTS. */
struct tables *tables_new(const struct topology *topology, uint32_t router, unsigned flags);
void tables_free(struct tables *tables);

/* Takes `action`, `flags`, `target` and `count` from ROUTE. At most FIB_MAX_HOPS hops, in order
 * of priority; HOPS may be NULL when there are none. */
fib_ref tables_add_route(struct tables *tables, struct fib_route route, const struct hop *hops);
fib_ref tables_add_steering(struct tables *tables, const struct steer *lists, unsigned count);
/* ROUTES has one for each port. */
fib_ref tables_add_by_port(struct tables *tables, const fib_ref *routes);

/* In place of a route: the prefix or the gateway is not bound. */
#define ROUTE_LEFT_OUT 1

/* A later binding replaces an earlier one. Unbound addresses go to the kernel, and so do unbound
 * labels outside the SRGB and SRLB. Failure markers and reserved labels need no binding. */
void tables_bind_label(struct tables *tables, uint32_t label, fib_ref route);
void tables_bind_prefix(struct tables *tables, const struct prefix *prefix, fib_ref route);

/* Where the kernel should route a prefix that leaves the domain at another router. */
struct nearest_exit {
    uint16_t index; /* SID index of the nearest such router */
    uint64_t cost;  /* the distance to it, plus the prefix's own metric */
};

/* A later tables_bind_prefix of the same prefix keeps the exit. */
void tables_bind_remote_prefix(struct tables *tables, const struct prefix *prefix, fib_ref route,
                               struct nearest_exit exit);
/* The ways to the router with this SID index, for routes of the kernel that lead to it. */
void tables_bind_gateway(struct tables *tables, uint16_t index, fib_ref ipv4, fib_ref ipv6);

/* At most once for a key. */
void tables_add_repair(struct tables *tables, const struct repair *repair);
/* Takes those of FROM, which has the same ports, in place of its own. Neither may add any more. */
void tables_share_repairs(struct tables *tables, const struct tables *from);

/* About what an image would take now, to compare with FIB_MAX_BYTES. */
size_t tables_size(const struct tables *tables);

struct link_options {
    prefix_vec local;       /* more prefixes for the kernel, which win over equal ones */
    unsigned spare_repairs; /* room for repairs on demand */
    bool gateways;          /* the image is for a daemon, and will follow the kernel's routes */
};

/* Returns an image to free(), and leaves the tables as they are. OPTIONS may be NULL. */
struct fib *tables_link(const struct tables *tables, const struct link_options *options,
                        struct error *err);

/* The same in two steps, so that the repairs need not be held twice. The first returns the image's
 * start, up to the offset `repairs`, to free(). The second completes a copy of that, which lies in
 * zeroed memory of the image's `size`. */
struct fib *tables_link_routes(const struct tables *tables, const struct link_options *options,
                               struct error *err);
void tables_link_repairs(const struct tables *tables, struct fib *image);
