/* Shares the host's interfaces out among the databases of its routing daemons.
 *
 * A guard has one domain for each level or area that has a link of its own, each with a source,
 * tables and a veth. It carries frames of any family, so a link needs only one, and the interface
 * tells whose labels a frame has. Where several databases have an adjacency on one interface, the
 * first in the order of database_compare gets it, and so does it at the other end. */
#pragma once

#include <jansson.h>

#include "router/igp/ask/feed.h"

struct claim {
    char interface[IF_NAMESIZE];
    struct database_name database;
    uint64_t seen_at; /* when that last had an adjacency there */
};

/* What a domain follows. */
struct domain {
    bool has_database;
    struct database_name database;
};

struct domains {
    const struct options *options;
    struct feeds feeds;
    VEC(struct claim) claims; /* none in a forwarding router, which has one domain */
    uint64_t changes;         /* to who has which interface */
    VEC(struct domain) all;

    uint64_t received, claimed_at; /* the first is the feeds', at that time */
};

void domains_free(struct domains *domains);
/* Also lets the feeds work. */
void domains_work(struct domains *domains, const struct pollfd *fd);

/* Whether the command line lets it be followed. */
bool domains_may_follow(const struct domains *domains, const struct database *database);
/* The number of the domain that follows it, or NONE. */
uint32_t domains_find(const struct domains *domains, const struct database_name *database);
bool domains_has_claim(const struct domains *domains, const struct database_name *database);
/* Whether the interface is another database's. */
bool domains_cedes(const struct domains *domains, const struct database_name *database,
                   const char *interface);
/* Whether a database has an interface, and no domain is left to follow it. */
bool domains_lack_one(const struct domains *domains);

/* The adjacencies that no domain protects: a list of {database, interface, neighbour, families,
 * reason}. */
json_t *domains_describe_rest(const struct domains *domains);
