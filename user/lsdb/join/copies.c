/* What several routers print of the same levels and areas. */
#include <string.h>

#include "lsdb/join.h"
#include "lsdb/join/aliases.h"

#define MAX_DATABASES 10000

/* The name of the dump's one instance of an IGP, or NULL if it has none or several. */
static const char *only_instance(const struct lsdb_dump *dump, const struct lsdb *igp)
{
    const char *found = NULL;

    vec_each (database, &dump->databases) {
        if (!lsdb_same_igp(&database->lsdb, igp) || !database->lsdb.records.count)
            continue;
        if (found && strcmp(found, database->instance) != 0)
            return NULL;
        found = database->instance;
    }
    return found;
}

int lsdb_dump_append(struct lsdb_dump *dump, struct lsdb_dump *from, struct error *err)
{
    if (dump->databases.count + from->databases.count > MAX_DATABASES)
        return fail_input(err, "there are more levels and areas than the limit of %d",
                          MAX_DATABASES);
    vec_each (database, &from->databases) {
        if (lsdb_dump_add_externals(from, database, err))
            return -1;
    }
    vec_each (database, &from->databases) {
        struct lsdb_dumped moved = *database;

        if (only_instance(from, &moved.lsdb))
            moved.instance = only_instance(dump, &moved.lsdb) ?: moved.instance;
        vec_push(&dump->databases, moved);
    }
    from->databases.count = 0;
    dump->command = dump->command ?: from->command;
    dump->has_ospfv3 |= from->has_ospfv3;
    return 0;
}

/* Where a dump shows no system id, a router's id is made from its host name. */
static int identify_routers(struct lsdb_dump *dump, struct error *err)
{
    struct aliases aliases = {0};
    int result = 0;

    vec_each (database, &dump->databases) {
        vec_each (record, &database->lsdb.records) {
            lsdb_id id = (*record)->key.origin;

            if (database->lsdb.protocol == LSDB_ISIS && (*record)->hostname && !lsdb_is_lan(id) &&
                !lsdb_is_named(id))
                aliases_add(&aliases, lsdb_named_id((*record)->hostname, 0), id);
        }
    }
    vec_each (database, &dump->databases) {
        if (database->lsdb.protocol == LSDB_ISIS)
            result = result ?: aliases_apply(&aliases, &database->lsdb, err);
    }
    aliases_free(&aliases);
    return result;
}

/* A router is in one area of level 1, so one that both describe shows that they are the same. */
static bool are_copies(const struct lsdb_dumped *a, const struct lsdb_dumped *b)
{
    if (!lsdb_same_igp(&a->lsdb, &b->lsdb) || a->lsdb.scope != b->lsdb.scope ||
        strcmp(a->instance, b->instance) != 0)
        return false;
    if (a->lsdb.protocol == LSDB_OSPF || a->lsdb.scope == 2 ||
        (a->label && b->label && !strcmp(a->label, b->label)))
        return true;
    vec_each (record, &a->lsdb.records) {
        if (lsdb_find(&b->lsdb, (*record)->key))
            return true;
    }
    return false;
}

/* Leaves COPY empty. */
static int absorb(struct lsdb_dumped *database, struct lsdb_dumped *copy, struct error *err)
{
    int result = 0;

    vec_each (record, &copy->lsdb.records) {
        if (lsdb_put(&database->lsdb, *record, err) == LSDB_REFUSED)
            result = -1;
    }
    vec_each (stranger, &copy->lsdb.strangers)
        vec_push(&database->lsdb.strangers, *stranger);
    vec_each (warning, &copy->warnings)
        vec_push(&database->warnings, *warning);
    database->label = database->label ?: copy->label;
    copy->lsdb.records.count = copy->lsdb.strangers.count = copy->warnings.count = 0;
    return result;
}

int lsdb_dump_coalesce(struct lsdb_dump *dump, struct error *err)
{
    if (identify_routers(dump, err))
        return -1;
    vec_each (copy, &dump->databases) {
        for (struct lsdb_dumped *first = dump->databases.at;
             first < copy && copy->lsdb.records.count; first++) {
            if (first->lsdb.records.count && are_copies(first, copy) && absorb(first, copy, err))
                return -1;
        }
    }
    return 0;
}
