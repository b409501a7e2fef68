#include "router/igp/ask/copy.h"

#include <string.h>

#include "router/igp/ask/lines.h"
#include "util/dict.h"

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

/* Returns whether the router has a record, and adds the nodes that it lists to NODES. */
static bool read_own_records(const struct database *database, struct dict *nodes)
{
    bool is_isis = database->lsdb.protocol == LSDB_ISIS, is_joined = false;

    vec_each (record, &database->lsdb.records) {
        if ((*record)->key.origin != database->local || (*record)->purged ||
            !(is_isis || (*record)->key.type == LSDB_OSPF_ROUTER_LSA))
            continue;
        is_joined = true;
        vec_each (link, &(*record)->adjacencies)
            dict_add(nodes, &link->neighbor, sizeof link->neighbor, NULL);
    }
    return is_joined;
}

static void add_lan_members(const struct lsdb *lsdb, struct dict *nodes)
{
    vec_each (record, &lsdb->records) {
        lsdb_id node = lsdb_record_node(*record);

        if (!lsdb_is_lan(node) || dict_find(nodes, &node, sizeof node) == NONE)
            continue;
        vec_each (member, &(*record)->adjacencies)
            dict_add(nodes, &member->neighbor, sizeof member->neighbor, NULL);
    }
}

static void add_database(struct copy *copy, const struct copy_origin *origin,
                         struct lsdb_dumped *dumped)
{
    struct database database = {.name = {origin->igp, .scope = dumped->lsdb.scope},
                                dumped->lsdb,
                                origin->local ?: dumped->local};
    struct dict adjacent = {0};

    dumped->lsdb = (struct lsdb){0};
    database.lsdb.ospfv3 = origin->igp == IGP_OSPF6;
    snprintf(database.name.instance, sizeof database.name.instance, "%s",
             origin->instance ?: dumped->instance);
    database.is_joined = read_own_records(&database, &adjacent);
    add_lan_members(&database.lsdb, &adjacent);
    vec_each (neighbour, &origin->neighbours) {
        if ((neighbour->has_area && neighbour->area != database.lsdb.scope) ||
            dict_find(&adjacent, &neighbour->router, sizeof neighbour->router) == NONE)
            continue;
        vec_push(&database.neighbours, *neighbour);
        digest_number(&copy->digest, neighbour->router + neighbour->cost);
        digest_text(&copy->digest, neighbour->interface);
        digest_text(&copy->digest, address_text(&neighbour->address).text);
    }
    dict_free(&adjacent);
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

int database_compare(const struct database_name *a, const struct database_name *b)
{
    int by_scope = COMPARE(a->scope, b->scope);

    return COMPARE(a->igp, b->igp) ?: (a->igp == IGP_ISIS ? -by_scope : by_scope) ?: strcmp(a->instance, b->instance);
}
