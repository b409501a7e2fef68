/* Link-state databases as routers print them. One that has links must yield a topology: what a
 * network does oddly is a default, never a refusal by the builder. */
#include <string.h>

#include "lsdb/join.h"
#include "topology/live.h"
#include "topology/syntax/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_translation(const struct lsdb *lsdb)
{
    struct lsdb_translation translation = {0};
    struct error err = {0};
    struct topology *topology =
        topology_from_lsdb(lsdb, &(struct lsdb_view){0}, NULL, NULL, &translation, &err);

    if (!topology && translation.link_count) {
        fprintf(stderr, "%s\n", err.message);
        abort();
    }
    topology_free(topology);
}

/* All levels or areas of the first one's protocol. */
static void check_join(struct lsdb_dump *dump)
{
    lsdb_dumped_vec parts = {0};
    struct lsdb whole = {0};
    struct error err;

    if (lsdb_dump_coalesce(dump, &err))
        return;
    vec_each (database, &dump->databases) {
        if (database->lsdb.records.count &&
            lsdb_same_igp(&database->lsdb, &dump->databases.at->lsdb) &&
            !strcmp(database->instance, dump->databases.at->instance))
            vec_push(&parts, database);
    }
    if (parts.count && !lsdb_join(&parts, &whole, &err))
        check_translation(&whole);
    lsdb_free(&whole);
    vec_free(&parts);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct document document = {.file = "input"};
    struct lsdb_dump dump = {0}, answer = {0};
    struct error err = {0};
    char *text = text_decode("input", data, size, &err);
    char *recovered = text ? lsdb_dump_recover(&document, text) : NULL;

    if (recovered) {
        free(text);
        text = recovered;
    }
    if (text && !lsdb_dump_read(&dump, &document, text, &err)) {
        vec_each (database, &dump.databases) {
            if (!lsdb_dump_add_externals(&dump, database, &err))
                check_translation(&database->lsdb);
        }
        check_join(&dump);
    }
    lsdb_dump_free(&dump);
    if (text && !lsdb_answer_read(&answer, &document, size % (LSDB_BIRD + 1), text, &err)) {
        vec_each (database, &answer.databases)
            check_translation(&database->lsdb);
    }
    lsdb_dump_free(&answer);
    document_free(&document);
    free(text);
    return 0;
}
