/* The dumps of several routers as one, and several levels or areas as one database. */
#pragma once

#include "lsdb/dump.h"

/* Moves the databases of FROM into DUMP. An instance's name is each router's own choice, so where
 * both have just one instance of an IGP, those are the same. */
int lsdb_dump_append(struct lsdb_dump *dump, struct lsdb_dump *from, struct error *err);
/* Gives each IS-IS router one id in all databases, and makes one of the copies of each level or
 * area, in which the newest of each LSP or LSA counts. */
int lsdb_dump_coalesce(struct lsdb_dump *dump, struct error *err);

typedef VEC(struct lsdb_dumped *) lsdb_dumped_vec;

/* Moves the records of PARTS, which are of one instance and have their externals, into WHOLE. That
 * is only for lsdb_translate: its records are in no order, and their keys repeat. What a border
 * router repeats of another part's prefixes is left out. */
int lsdb_join(const lsdb_dumped_vec *parts, struct lsdb *whole, struct error *err);

static inline bool lsdb_is_backbone(const struct lsdb *lsdb)
{
    return lsdb->scope == (lsdb->protocol == LSDB_ISIS ? 2 : 0);
}
