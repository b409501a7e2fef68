/* Asks FRR's zebra how it would route a prefix without Sidestep. It lists the IGP's route even
 * while Sidestep's beats it, and has applied route maps and distances by then.
 *
 * zebra/ owns what a forwarding router learns from FRR besides the database. The calls of this file
 * wait, so the daemon makes them on a thread (inquirer.h). */
#pragma once

#include "router/igp/ask/connection.h"
#include "util/address.h"

struct zebra_hop {
    struct address gateway; /* may be absent */
    unsigned ifindex;
    bool is_active; /* its link is up, and no route map denies it */
};

enum zebra_owner {
    ZEBRA_NOBODY,
    ZEBRA_IGP,
    ZEBRA_OTHER, /* a route that beats the IGP's, but not Sidestep's */
};

struct zebra_route {
    struct prefix prefix;
    enum zebra_owner owner;
    VEC(struct zebra_hop) hops;
    uint32_t metric;
    bool has_better;   /* a route of another protocol beats Sidestep's as well */
    bool is_installed; /* it has put one of them into the kernel */
};
typedef VEC(struct zebra_route) zebra_route_vec;

void zebra_routes_free(zebra_route_vec *routes);
bool zebra_route_is_usable(const struct zebra_route *route);
/* Fills in ROUTE, which has only its prefix, from the answer to "show ip route PREFIX json". */
int zebra_route_parse(struct zebra_route *route, const char *answer, struct error *err);

struct zebra {
    struct daemon_sockets sockets;
    struct connection connection;
    struct thread idle; /* stands for the thread of a caller that has none */
};

/* THREAD is the caller's, or NULL. */
void zebra_init(struct zebra *zebra, struct thread *thread);
void zebra_free(struct zebra *zebra);

/* Whether a routing daemon runs here, be it BIRD. */
bool zebra_finds_igp(struct zebra *zebra);

enum zebra_outcome {
    ZEBRA_ANSWERED,
    ZEBRA_ABSENT, /* no IGP daemon of FRR's runs here, so its routes are not to be had */
    ZEBRA_FAILED,
};

/* Fills in ROUTES, which have only their prefixes. */
enum zebra_outcome zebra_ask(struct zebra *zebra, zebra_route_vec *routes, struct error *err);

/* The configuration of another of FRR's daemons, such as "bgpd", to free(); or NULL. */
char *zebra_read_configuration(struct zebra *zebra, const char *daemon);
