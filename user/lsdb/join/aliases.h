/* Nodes that have different ids in two databases. */
#pragma once

#include "lsdb/lsdb.h"
#include "util/dict.h"

/* Zero is none. */
struct aliases {
    struct dict ids;
    VEC(lsdb_id) replacements; /* 0 for an id that was given two */
};

/* The alias of a router holds for its LANs too. */
void aliases_add(struct aliases *aliases, lsdb_id id, lsdb_id replacement);
/* Replaces the ids throughout a database. */
int aliases_apply(const struct aliases *aliases, struct lsdb *lsdb, struct error *err);
void aliases_free(struct aliases *aliases);
