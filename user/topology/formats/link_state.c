/* A link-state database, printed by a router or captured from the wire. lsdb/ reads and translates
 * it; this file chooses one where a file has several. */
#include "topology/formats/link_state.h"

#include <string.h>

#include "lsdb/capture.h"
#include "lsdb/dump.h"
#include "lsdb/translate.h"

#define MAX_LISTED 8

/* OSPFv3 counts as an instance, so that it can be told from OSPFv2 in the same file. */
static const char *instance_of(const struct import *import, const struct lsdb_dumped *database)
{
    if (*database->instance || !database->lsdb.ospfv3)
        return database->instance;
    if (database->lsdb.instance_id)
        return pool_printf(&import->document->pool, "ospfv3-%u", database->lsdb.instance_id);
    return "ospfv3";
}

/* As --database takes it: "level-2", "area-0.0.0.1" or "core/level-2". */
static const char *name_of(struct import *import, const struct lsdb_dumped *database)
{
    const struct lsdb *lsdb = &database->lsdb;
    struct pool *pool = &import->document->pool;
    struct address area = lsdb_address(lsdb->scope);
    const char *scope = lsdb->protocol == LSDB_ISIS
                            ? pool_printf(pool, "level-%u", lsdb->scope)
                            : pool_printf(pool, "area-%s", address_text(&area).text);

    const char *instance = instance_of(import, database);

    return pool_printf(pool, "%.40s%s%s", instance, *instance ? "/" : "", scope);
}

/* "level-2", "L2" or "2"; "area 1", "0.0.0.1" or "1"; or a whole protocol. */
static bool names_scope(const char *text, const struct lsdb *lsdb)
{
    bool isis = lsdb->protocol == LSDB_ISIS;
    const char *word = isis ? "level" : "area";
    struct address area = lsdb_address(lsdb->scope);
    char number[16];

    if (text_same_key(text, isis ? "isis" : "ospf") || (isis && text_same_key(text, "is-is")))
        return true;
    text = text_after_key(text, word, strlen(word)) ?: text_after_key(text, word, 1) ?: text;
    text += strspn(text, "-_ ");
    snprintf(number, sizeof number, "%u", lsdb->scope);
    return !strcmp(text, number) || (!isis && !strcmp(text, address_text(&area).text));
}

enum fit {
    FIT_NONE,
    FIT_INSTANCE,
    FIT_SCOPE,
};

static enum fit fit_of(const struct import *import, const struct lsdb_dumped *database)
{
    const char *wanted = import->options->database, *own = instance_of(import, database);
    size_t size = strlen(own);
    bool instance = wanted && size && !strncmp(wanted, own, size);

    if (!wanted || names_scope(wanted, &database->lsdb) ||
        (instance && wanted[size] == '/' && names_scope(wanted + size + 1, &database->lsdb)))
        return FIT_SCOPE;
    return instance && !wanted[size] ? FIT_INSTANCE : FIT_NONE;
}

struct candidate {
    struct lsdb_dumped *database;
    enum fit fit;
    bool backbone;
    unsigned routers;
};
typedef VEC(struct candidate) candidate_vec;

/* The backbone comes first, and of several the largest. */
static int compare_candidates(const void *a, const void *b)
{
    const struct candidate *x = a, *y = b;

    return COMPARE(y->fit, x->fit) ?: COMPARE(y->backbone, x->backbone) ?: COMPARE(y->routers, x->routers) ?: COMPARE(x->database, y->database);
}

static candidate_vec rank(const struct import *import, const struct lsdb_dump *dump)
{
    candidate_vec candidates = {0};

    vec_each (database, &dump->databases) {
        const struct lsdb *lsdb = &database->lsdb;
        bool isis = lsdb->protocol == LSDB_ISIS;
        struct candidate candidate = {database, fit_of(import, database),
                                      .backbone = lsdb->scope == (isis ? 2 : 0)};

        vec_each (record, &lsdb->records) {
            const struct lsdb_key *key = &(*record)->key;

            candidate.routers +=
                !(*record)->purged && (isis ? !lsdb_is_lan(key->origin) && !key->number
                                            : key->type == LSDB_OSPF_ROUTER_LSA);
        }
        if (candidate.routers)
            vec_push(&candidates, candidate);
    }
    vec_sort(&candidates, compare_candidates);
    return candidates;
}

/* The names of all but EXCEPT, with their sizes. */
static const char *list_of(struct import *import, const candidate_vec *candidates,
                           const struct candidate *except)
{
    struct pool *pool = &import->document->pool;
    const char *list = "";
    unsigned listed = 0;

    vec_each (candidate, candidates) {
        if (candidate != except && listed++ < MAX_LISTED)
            list = pool_printf(pool, "%s%s%s (%u router%s)", list, *list ? ", " : "",
                               name_of(import, candidate->database), candidate->routers,
                               candidate->routers == 1 ? "" : "s");
    }
    return listed > MAX_LISTED ? pool_printf(pool, "%s and %u more", list, listed - MAX_LISTED)
                               : list;
}

static void take(struct import *import, const candidate_vec *candidates,
                 const struct candidate *chosen, const struct lsdb_translation *translation)
{
    struct document *document = import->document;
    const char *name = name_of(import, chosen->database),
               *title = chosen->database->lsdb.protocol == LSDB_ISIS ? "IS-IS" : "OSPF";

    if (candidates->count > 1 && !import->options->database)
        document_warn(document, "read %s %s only; --database chooses another: %s", title, name,
                      list_of(import, candidates, chosen));
    else
        document_note(document, "read %s %s", title, name);
    vec_each (warning, &chosen->database->warnings)
        document_add_warning(document, warning->incomplete, "%s", warning->text);
    for (uint32_t i = 0; i < translation->finding_count; i++) {
        const struct lsdb_finding *finding = &translation->findings[i];

        if (finding->severity == LSDB_NOTE)
            document_note(document, "%s", finding->text);
        else
            document_add_warning(document, finding->severity == LSDB_DROPPED, "%s", finding->text);
    }
    import->root = translation->root;
    import->finished = true;
}

static int refuse(struct import *import, const struct lsdb_dump *dump,
                  const candidate_vec *candidates)
{
    const char *file = import->document->file;
    const char *advice =
        dump->command
            ? pool_printf(&import->document->pool, "give the whole output of %s", dump->command)
            : "capture while an adjacency comes up, so that the whole database is sent";

    if (candidates->count && candidates->at->fit == FIT_NONE)
        return fail_at(import->err, file, 0, "there is no database \"%.100s\"; the file has %s",
                       import->options->database, list_of(import, candidates, NULL));
    if (candidates->count)
        return fail_at(import->err, file, 0,
                       "%s has no links: it describes %u router%s, and no two list each other as "
                       "neighbours; %s",
                       name_of(import, candidates->at->database), candidates->at->routers,
                       candidates->at->routers == 1 ? "" : "s", advice);
    if (dump->has_ospfv3)
        return fail_at(import->err, file, 0,
                       "this is an OSPFv3 database in a layout that is not read; print it on FRR "
                       "or BIRD, or capture it");
    return fail_at(
        import->err, file, 0,
        "there are no links: the file does not show the contents of any router's LSP or LSA; %s",
        advice);
}

/* Takes the first database that fits and has a link. */
static int choose(struct import *import, const struct lsdb_dump *dump)
{
    struct lsdb_view view = {.with = import->addition, .encap = import->options->encap};
    candidate_vec candidates = rank(import, dump);
    int result = 0;

    vec_each (candidate, &candidates) {
        struct lsdb_translation translation;

        if (candidate->fit == FIT_NONE || candidate->fit != candidates.at->fit)
            break;
        if (lsdb_dump_add_externals(dump, candidate->database, import->err) ||
            lsdb_translate(&candidate->database->lsdb, &view, import->document, &translation,
                           import->err)) {
            result = fail_at(import->err, import->document->file, 0, "%s", import->err->message);
            break;
        }
        if (translation.link_count) {
            take(import, &candidates, candidate, &translation);
            break;
        }
    }
    if (!result && !import->finished)
        result = refuse(import, dump, &candidates);
    vec_free(&candidates);
    return result;
}

static bool recognises(const struct import *import)
{
    return lsdb_is_dump(import->text);
}

static int read_dump(struct import *import)
{
    struct lsdb_dump dump = {
        .command = "\"show ip ospf database router\" and \"show ip ospf database network\""};
    int result =
        lsdb_dump_read(&dump, import->document, import->text, import->err) ?: choose(import, &dump);

    lsdb_dump_free(&dump);
    return result;
}

const struct format link_state_format = {"link-state database", recognises, read_dump};

char *link_state_salvage_log(const char *bytes, size_t size)
{
    char *ascii = xcalloc(size + 1, 1);
    size_t kept = 0;

    for (size_t i = 0; i < size; i++) {
        if (bytes[i] && !(bytes[i] & 0x80))
            ascii[kept++] = bytes[i];
    }
    char *text = text_decode("", ascii, kept, &(struct error){0});

    free(ascii);
    if (text && lsdb_is_dump(text))
        return text;
    free(text);
    return NULL;
}

int link_state_read_capture(struct import *import, const void *bytes, size_t size)
{
    struct lsdb_capture capture = {0};
    struct lsdb_dump dump = {0};
    int result = lsdb_capture_read(&capture, import->document->file, bytes, size, import->err);

    vec_each (lsdb, &capture.databases)
        vec_push(&dump.databases, (struct lsdb_dumped){*lsdb, .instance = ""});
    capture.databases.count = 0;
    result = result ?: choose(import, &dump);
    if (!result && capture.refused)
        document_warn_incomplete(import->document,
                                 "%u damaged LSPs or LSAs were left out; the first: %s",
                                 capture.refused, capture.first_refusal.message);
    lsdb_dump_free(&dump);
    lsdb_capture_free(&capture);
    return result;
}
