#include "router/igp/ask/copy.h"

#include <string.h>

#include "router/igp/ask/lines.h"

struct copy *copy_new(void)
{
    return copy_hold(xcalloc(1, sizeof(struct copy)));
}

struct copy *copy_hold(struct copy *copy)
{
    if (copy)
        copy->users++;
    return copy;
}

void copy_free(struct copy *copy)
{
    if (!copy || --copy->users)
        return;
    vec_each (database, &copy->databases) {
        lsdb_free(&database->lsdb);
        vec_free(&database->neighbours);
    }
    vec_free(&copy->databases);
    free(copy);
}

static void find_own_records(struct database *database)
{
    bool is_isis = database->lsdb.protocol == LSDB_ISIS;

    vec_each (record, &database->lsdb.records) {
        if ((*record)->key.origin != database->local || (*record)->purged ||
            !(is_isis || (*record)->key.type == LSDB_OSPF_ROUTER_LSA))
            continue;
        database->is_joined = true;
        database->is_adjacent |= (*record)->adjacencies.count > 0;
    }
}

static void add_database(struct copy *copy, const struct copy_origin *origin,
                         struct lsdb_dumped *dumped)
{
    struct database database = {origin->igp, .lsdb = dumped->lsdb, origin->local ?: dumped->local};

    dumped->lsdb = (struct lsdb){0};
    database.lsdb.ospfv3 = origin->igp == IGP_OSPF6;
    snprintf(database.instance, sizeof database.instance, "%s",
             origin->instance ?: dumped->instance);
    vec_each (neighbour, &origin->neighbours) {
        if (neighbour->has_area && neighbour->area != database.lsdb.scope)
            continue;
        vec_push(&database.neighbours, *neighbour);
        digest_number(&copy->digest, neighbour->router + neighbour->cost);
        digest_text(&copy->digest, neighbour->interface);
        digest_text(&copy->digest, address_text(&neighbour->address).text);
    }
    find_own_records(&database);
    digest_number(&copy->digest, database.local);
    vec_push(&copy->databases, database);
}

int copy_read(struct copy *copy, struct copy_origin *origin, const char *text, struct error *err)
{
    struct document document = {.file = "answers"};
    struct lsdb_dump dump = {0};
    int result = lsdb_answer_read(&dump, &document, origin->speaker, text, err);

    for (uint32_t i = 0; !result && i < dump.databases.count; i++)
        add_database(copy, origin, &dump.databases.at[i]);
    lsdb_dump_free(&dump);
    document_free(&document);
    vec_free(&origin->neighbours);
    return result;
}

bool database_is_same(const struct database *a, const struct database *b)
{
    return a->igp == b->igp && a->lsdb.scope == b->lsdb.scope && !strcmp(a->instance, b->instance);
}
