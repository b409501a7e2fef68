/* Which IS-IS router is heard on which interface.
 *
 * Unless traffic engineering is on, an LSP names a router's neighbours but not its interfaces or
 * their addresses. The neighbours' hellos, which isisd receives anyway, supply both. */
#pragma once

#include <linux/if_ether.h>
#include <poll.h>

#include "router/igp/isis_pdu.h"

#define HELLOS_DESCRIPTORS 2

struct heard_router {
    unsigned ifindex;
    lsdb_id id;
    lsdb_id lans[2]; /* by level: what it calls the LAN, or 0 */
    uint8_t mac[ETH_ALEN];
    struct address ipv4, ipv6;
    bool adjacent; /* false if its handshake says that the adjacency is not up */
    bool overdue;  /* it has missed a hello */

    uint64_t heard_at, longest_gap;
};

struct hellos {
    int sockets[HELLOS_DESCRIPTORS]; /* or -1 */
    VEC(struct heard_router) routers;
    uint64_t since;   /* when listening began, or 0 */
    uint64_t changes; /* to anything in `routers` but the times */
};

#define HELLOS_CLOSED ((struct hellos){.sockets = {-1, -1}})

int hellos_open(struct hellos *hellos, struct error *err);
void hellos_close(struct hellos *hellos);

/* Fills HELLOS_DESCRIPTORS entries for poll. */
void hellos_watch(const struct hellos *hellos, struct pollfd *fds);
/* Call it every second or so too. */
void hellos_work(struct hellos *hellos, const struct pollfd *fds);

/* Whether it is too early to conclude anything from a neighbour's silence. */
bool hellos_are_warming_up(const struct hellos *hellos);
const struct heard_router *hellos_find(const struct hellos *hellos, unsigned ifindex, lsdb_id id);
