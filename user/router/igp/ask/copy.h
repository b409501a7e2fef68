/* What one routing daemon knew at one time. A copy does not change once it is made. */
#pragma once

#include <net/if.h>

#include "lsdb/dump.h"
#include "router/process/options.h"

/* An adjacency of this router, as the routing daemon lists it. Zero is unknown. */
struct igp_neighbour {
    lsdb_id router;
    char interface[IF_NAMESIZE];
    struct address address; /* the neighbour's, on that link */
    uint32_t cost;
    bool has_area;
    uint32_t area; /* or level */
};
typedef VEC(struct igp_neighbour) igp_neighbour_vec;

struct database_name {
    enum igp igp;
    uint32_t scope;
    char instance[64]; /* the daemon's name for the process; may be "" */
};

/* Negative if A is to be preferred: by enum igp, and then level 2 or the lowest area. */
int database_compare(const struct database_name *a, const struct database_name *b);

/* One level or area. */
struct database {
    struct database_name name;
    struct lsdb lsdb;
    lsdb_id local; /* this router */
    igp_neighbour_vec neighbours;
    bool is_joined; /* the router has a record of its own, which it withdraws when it leaves */
};

struct copy {
    VEC(struct database) databases;
    uint64_t digest; /* of what they say, without ages and sequence numbers */
    unsigned users;
};

struct copy *copy_new(void);
/* Each call of copy_hold takes one more of copy_free. Both take NULL, and are for one thread. */
struct copy *copy_hold(struct copy *copy);
void copy_free(struct copy *copy);

/* What the text of some databases does not say itself. */
struct copy_origin {
    enum igp igp;
    enum lsdb_speaker speaker;
    const char *instance; /* or NULL */
    lsdb_id local;        /* or 0 */
    igp_neighbour_vec neighbours;
};

/* Adds the databases in TEXT, and frees the origin's neighbours. */
int copy_read(struct copy *copy, struct copy_origin *origin, const char *text, struct error *err);
