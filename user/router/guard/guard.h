/* The role in which the kernel forwards, and Sidestep touches nothing until a link fails.
 * bpf/guard.bpf.c shows the way of a frame. The daemon's part is:
 *
 *   guard.c                      the programs, their veth, and their hooks on the links
 *   watch.c                      a thread that follows the failures of the whole network
 *   bulletins.c                  what guards tell each other about those
 *   plan.c                       what becomes of each port's frames, given those
 *   spares.c, copies.c           a thread that keeps spares of the routes that the kernel deletes
 *   janitor.c, spare_routes.c    a process that clears all away if the daemon dies or hangs
 *
 * Compiling, installing tables and judging links are the same as for forwarding. The tables are
 * those of the network in which only guards have transit (edition_among). All here is the main
 * thread's. */
#pragma once

#include "dataplane/guard_programs.h"
#include "router/guard/janitor.h"
#include "router/guard/watch.h"
#include "router/kernel/interfaces.h"

/* An interface of a core port. */
struct hooked {
    unsigned ifindex;
    struct error trouble; /* why it has no hooks, or STATUS_OK */
    bool is_shadowed;     /* an egress filter of the host's comes first */
};

struct guard {
    struct netlink *netlink;
    struct links *links;
    char veth_in[IF_NAMESIZE], veth_out[IF_NAMESIZE];
    struct guard_maps maps;
    struct guard_programs *programs; /* NULL before the first installation */
    VEC(struct hooked) hooked;
    uint32_t sweeps; /* of the state, when all was last set up */
    uint64_t check_at;

    struct janitor janitor;
    struct spares spares;
    struct watch watch;
};

/* Before any thread starts, the links' included. DOMAIN tells apart the guards of one host. */
struct guard *guard_start(unsigned domain, struct netlink *netlink, struct links *links,
                          struct installed_tables installed, struct error *err);
/* After the links have stopped. Removes all that it set up, and returns the number of interfaces
 * that had hooks. Calling it again does nothing. */
unsigned guard_leave(struct guard *guard);
/* It leaves first. GUARD may be NULL. */
void guard_free(struct guard *guard);

/* An installation calls these in turn. */

/* Makes the veth, if it is missing. */
int guard_prepare(struct guard *guard, struct error *err);
/* Tells the programs about PORTS, whose tables are about to become active or have just done so. */
void guard_describe_ports(struct guard *guard, const port_vec *ports);
/* Attaches PROGRAMS, which it takes over, or with NULL the present ones wherever they are missing.
 * A link that takes no hooks is left to the kernel. Only trouble with the veth is an error. */
int guard_attach(struct guard *guard, struct guard_programs *programs, struct error *err);

/* True once a second from the first installation on. Then look whether all is still in place. */
bool guard_check_is_due(struct guard *guard);
/* Whether its veth is there and up, and the janitor has not swept since it was made. */
bool guard_is_intact(const struct guard *guard);
/* NULL if the interface is none of a core port. */
const struct hooked *guard_find_hooked(const struct guard *guard, unsigned ifindex);
