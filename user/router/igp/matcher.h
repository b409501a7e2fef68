/* Finds the host's interface for each link that the database gives this router.
 *
 * A numbered link is on the interface that has its address or subnet. For an unnumbered one, OSPF
 * gives the interface's index, and in IS-IS it is where the neighbour's hellos arrive. What is
 * left, such as all of BIRD's links, is found in the routing daemon's list of neighbours. */
#pragma once

#include "lsdb/translate.h"
#include "router/igp/domains.h"
#include "router/igp/hellos.h"
#include "router/kernel/addresses.h"
#include "router/kernel/interfaces.h"

/* One link, and what was found for it. */
struct match {
    struct lsdb_port port; /* as the database describes it */
    unsigned ifindex;      /* 0: none fits */
};
typedef VEC(struct match) match_vec;

struct matcher {
    const struct database *database;
    const struct domains *domains;
    const struct hellos *hellos;
    bool shares; /* an interface may have links to several routers, as point-to-multipoint does */

    interface_vec interfaces;
    host_address_vec addresses;
    match_vec matches, earlier; /* of the last translation, and of the one before */
    uint64_t neighbours;        /* a hash of what the hellos said on those interfaces */
};

void matcher_free(struct matcher *matcher);

/* Reads the host's interfaces and addresses. */
int matcher_read_host(struct matcher *matcher, struct error *err);
/* NULL if there is none. */
const struct interface *matcher_interface(const struct matcher *matcher, unsigned ifindex);

/* The routing daemon's entry for that router on that interface, or NULL. */
const struct igp_neighbour *matcher_neighbour(const struct matcher *matcher, const char *interface,
                                              lsdb_id router);

/* A translation calls these in turn, the second for each link. */
void matcher_begin(struct matcher *matcher);
void matcher_complete_port(struct matcher *matcher, struct lsdb_port *port);
void matcher_end(struct matcher *matcher);

/* The indexes of the links' interfaces, to vec_free. */
u32_vec matcher_list_interfaces(const struct matcher *matcher);
/* Whether a link that is up has no interface. */
bool matcher_lacks_interface(const struct matcher *matcher);
/* Whether the last translation's links would be matched otherwise now. */
bool matcher_is_outdated(const struct matcher *matcher);
