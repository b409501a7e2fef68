#include "router/igp/roster.h"

#include "router/control.h"
#include "router/igp/isis_pdu.h"

static FILE *open_file(const char *mode)
{
    struct runtime_path path;
    struct error ignored;

    return runtime_path(NULL, RUNTIME_ROSTER, &path, &ignored) ? NULL : fopen(path.text, mode);
}

void roster_load(struct roster *roster)
{
    FILE *file = open_file("re");
    lsdb_id router;

    if (!file)
        return;
    while (fread(&router, sizeof router, 1, file))
        dict_add(&roster->ever, &router, sizeof router, NULL);
    fclose(file);
}

static void save(const struct roster *roster)
{
    FILE *file = open_file("we");

    if (!file)
        return;
    for (uint32_t i = 0; i < dict_count(&roster->ever); i++)
        fwrite(dict_key(&roster->ever, i, NULL), sizeof(lsdb_id), 1, file);
    fclose(file);
}

static bool lists_listener(const struct lsdb_record *record)
{
    vec_each (adjacency, &record->adjacencies) {
        if (adjacency->neighbor == lsdb_isis_id(ISIS_LISTENER_ID, 0))
            return true;
    }
    return false;
}

void roster_update(struct roster *roster, const struct lsdb *lsdb)
{
    uint32_t known = dict_count(&roster->ever);

    dict_clear(&roster->now);
    vec_each (record, &lsdb->records) {
        const lsdb_id *router = &(*record)->key.origin;

        if (!lists_listener(*record))
            continue;
        dict_add(&roster->now, router, sizeof *router, NULL);
        if (dict_count(&roster->ever) < TOPOLOGY_MAX_ROUTERS)
            dict_add(&roster->ever, router, sizeof *router, NULL);
    }
    if (dict_count(&roster->ever) != known)
        save(roster);
}

bool roster_has_left(const struct roster *roster, lsdb_id router)
{
    return dict_find(&roster->ever, &router, sizeof router) != NONE &&
           dict_find(&roster->now, &router, sizeof router) == NONE;
}

void roster_free(struct roster *roster)
{
    dict_free(&roster->ever);
    dict_free(&roster->now);
}
