/* Which routers of the topology run Sidestep, and in which role.
 *
 * Routers learn that from each other, by messages that this file does not know. Each statement
 * about a router has a count, and the newer count holds, so statements can be merged in any order.
 * Counts go round as serial numbers do (RFC 1982): whatever was said, something newer can be.
 *
 * The table takes statements only about the routers that it has been given, so a neighbour cannot
 * fill it. An entry ends at its time, unless it is renewed. */
#pragma once

#include <stdbool.h>

#include "util/vec.h"

enum standing {
    STANDING_FORWARDS,
    STANDING_GUARDS,
    STANDING_LEFT,
};

struct member {
    uint64_t router;
    uint32_t count;
    enum standing standing;
    uint32_t flags;   /* for the caller; those of statements with the same count are united */
    uint64_t expires; /* on the caller's clock */
};

/* Zero is an empty one, which takes no statement. */
struct members {
    VEC(struct member) entries; /* in order of router */
    VEC(uint64_t) routers;      /* of the topology, in order */
    uint64_t changes;           /* to anything in `entries` but the times */
};

void members_free(struct members *members);

/* Sets the routers of the topology, in any order. Entries of others stay until they expire, but
 * cannot be changed or renewed. Returns whether any router is new. */
bool members_set_routers(struct members *members, const uint64_t *routers, uint32_t count);

/* NULL if nothing is known. It is valid until the table changes. */
const struct member *members_find(const struct members *members, uint64_t router);

enum member_outcome {
    MEMBER_STRANGER, /* its router is not in the topology */
    MEMBER_OLDER,    /* than the entry, which stays */
    MEMBER_SAME,     /* the entry gets the later of the two times */
    MEMBER_NEWER,
};

enum member_outcome members_put(struct members *members, struct member statement);

/* Lets the entry of each router of the topology last at least until then. */
void members_renew(struct members *members, uint64_t until);
/* Removes the entries whose time has come. Returns the earliest time left, or UINT64_MAX. */
uint64_t members_expire(struct members *members, uint64_t now);
