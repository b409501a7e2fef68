#include "topology/formats/link_state_choice.h"

#include <string.h>

#include "lsdb/join.h"
#include "lsdb/translate.h"

#define MAX_LISTED 8

enum fit {
    FIT_NONE,
    FIT_INSTANCE,
    FIT_SCOPE,
};

struct candidate {
    struct lsdb_dumped *database;
    const char *instance, *name;
    enum fit fit;
    unsigned routers;
    bool taken;
};

struct choice {
    struct import *import;
    struct pool *pool;
    struct lsdb_dump *dump;
    const char *wanted;
    bool all; /* of an instance's levels or areas */
    VEC(struct candidate) candidates;
};

/* OSPFv3 counts as an instance, so that it can be told from OSPFv2 in the same file. */
static const char *instance_of(struct pool *pool, const struct lsdb_dumped *database)
{
    if (*database->instance || !database->lsdb.ospfv3)
        return database->instance;
    return database->lsdb.instance_id ? pool_printf(pool, "ospfv3-%u", database->lsdb.instance_id)
                                      : "ospfv3";
}

static bool is_same_instance(const struct lsdb_dumped *a, const struct lsdb_dumped *b)
{
    return lsdb_same_igp(&a->lsdb, &b->lsdb) && !strcmp(a->instance, b->instance);
}

/* As --database takes it: "level-2", "area-0.0.0.1" or "core/level-2". Several of level 1 go by
 * their area addresses. */
static const char *name_of(const struct choice *choice, const struct candidate *candidate)
{
    const struct lsdb_dumped *database = candidate->database;
    struct address id = lsdb_address(database->lsdb.scope);
    const char *area = database->label ?: pool_strdup(choice->pool, address_text(&id).text);
    bool by_level = database->lsdb.protocol == LSDB_ISIS;

    vec_each (other, &choice->candidates)
        by_level &= !database->label || other == candidate || other->database->lsdb.scope != 1 ||
                    !is_same_instance(other->database, database);
    const char *scope = by_level ? pool_printf(choice->pool, "level-%u", database->lsdb.scope)
                                 : pool_printf(choice->pool, "area-%s", area);

    return pool_printf(choice->pool, "%.40s%s%s", candidate->instance,
                       *candidate->instance ? "/" : "", scope);
}

static const char *after_word(const char *text, const char *word)
{
    text = text_after_key(text, word, strlen(word)) ?: text_after_key(text, word, 1) ?: text;
    return text + strspn(text, "-_ ");
}

/* "level-2", "L2" or "2"; "area 1", "0.0.0.1" or "1"; a label; a whole protocol; or "all". */
static bool names_scope(const char *text, const struct lsdb_dumped *database)
{
    bool isis = database->lsdb.protocol == LSDB_ISIS;
    struct address area = lsdb_address(database->lsdb.scope);
    char number[16];

    if (text_same_key(text, "all") || text_same_key(text, isis ? "isis" : "ospf") ||
        (isis && text_same_key(text, "is-is")))
        return true;
    if (database->label && (text_same_key(text, database->label) ||
                            text_same_key(after_word(text, "area"), database->label)))
        return true;
    text = after_word(text, isis ? "level" : "area");
    snprintf(number, sizeof number, "%u", database->lsdb.scope);
    return !strcmp(text, number) || (!isis && !strcmp(text, address_text(&area).text));
}

static enum fit fit_of(const char *wanted, const struct candidate *candidate)
{
    size_t size = strlen(candidate->instance);
    bool instance = wanted && size && !strncmp(wanted, candidate->instance, size);

    if (!wanted || names_scope(wanted, candidate->database) ||
        (instance && wanted[size] == '/' && names_scope(wanted + size + 1, candidate->database)))
        return FIT_SCOPE;
    return instance && !wanted[size] ? FIT_INSTANCE : FIT_NONE;
}

/* The backbone comes first, and of several the largest. */
static int compare_candidates(const void *a, const void *b)
{
    const struct candidate *x = a, *y = b;

    return COMPARE(y->fit, x->fit) ?: COMPARE(lsdb_is_backbone(&y->database->lsdb), lsdb_is_backbone(&x->database->lsdb)) ?: COMPARE(y->routers, x->routers) ?: COMPARE(x->database, y->database);
}

static unsigned count_routers(const struct lsdb *lsdb)
{
    unsigned count = 0;

    vec_each (record, &lsdb->records) {
        const struct lsdb_key *key = &(*record)->key;

        count += !(*record)->purged &&
                 (lsdb->protocol == LSDB_ISIS ? !lsdb_is_lan(key->origin) && !key->number
                                              : key->type == LSDB_OSPF_ROUTER_LSA);
    }
    return count;
}

static void rank(struct choice *choice)
{
    vec_each (database, &choice->dump->databases) {
        struct candidate candidate = {database, instance_of(choice->pool, database),
                                      .routers = count_routers(&database->lsdb)};

        candidate.fit = fit_of(choice->wanted, &candidate);
        if (candidate.routers)
            vec_push(&choice->candidates, candidate);
    }
    vec_sort(&choice->candidates, compare_candidates);
    vec_each (candidate, &choice->candidates)
        candidate->name = name_of(choice, candidate);
}

/* The names of those that were taken, or of the others with their sizes. */
static const char *list_of(const struct choice *choice, bool taken)
{
    const char *list = "";
    unsigned listed = 0;

    vec_each (candidate, &choice->candidates) {
        if (candidate->taken != taken || listed++ >= MAX_LISTED)
            continue;
        list = pool_printf(choice->pool, "%s%s%s", list, *list ? ", " : "", candidate->name);
        if (!taken)
            list = pool_printf(choice->pool, "%s (%u router%s)", list, candidate->routers,
                               candidate->routers == 1 ? "" : "s");
    }
    return listed > MAX_LISTED
               ? pool_printf(choice->pool, "%s and %u more", list, listed - MAX_LISTED)
               : list;
}

/* Whether border routers advertise what lies in an area that the database lacks. */
static bool leads_elsewhere(const struct lsdb *lsdb)
{
    bool found = false;

    vec_each (record, &lsdb->records) {
        found |= (*record)->attached && !lsdb_is_backbone(lsdb);
        vec_each (entry, &(*record)->prefixes)
            found |= entry->route == LSDB_INTER_AREA;
    }
    return found;
}

static void describe_scope(const struct choice *choice, const struct candidate *chosen,
                           const struct lsdb *lsdb)
{
    struct document *document = choice->import->document;
    const char *igp = lsdb->protocol == LSDB_ISIS ? "IS-IS" : "OSPF",
               *taken = list_of(choice, true), *others = list_of(choice, false);
    bool can_join = false;

    vec_each (other, &choice->candidates)
        can_join |= !other->taken && is_same_instance(other->database, chosen->database);
    if (*others && !choice->wanted)
        document_warn(document, "read %s %s only; --database chooses another: %s", igp, taken,
                      others);
    else
        document_note(document, "read %s %s", igp, taken);
    if (*others)
        document->scope =
            pool_printf(choice->pool, "This covers %s %s only, and not %s.%s", igp, taken, others,
                        can_join ? " --database all joins the areas." : "");
    else if (leads_elsewhere(lsdb))
        document->scope = pool_printf(choice->pool,
                                      "This covers %s %s only. Border routers lead to other areas; "
                                      "a folder with their dumps covers those too.",
                                      igp, taken);
    else if (lsdb->areas.count > 1)
        document->scope = pool_printf(
            choice->pool, "This covers %s %s. Paths and repairs go only where the IGP allows.", igp,
            taken);
    if (choice->dump->has_ospfv3)
        document_note(document, "OSPFv3 in this vendor's layout is not read");
}

static bool has_warning(const struct document *document, const char *text)
{
    vec_each (warning, &document->warnings) {
        if (!strcmp(warning->text, text))
            return true;
    }
    return false;
}

static void take(struct choice *choice, const struct candidate *chosen, const struct lsdb *lsdb,
                 const struct lsdb_translation *translation)
{
    struct document *document = choice->import->document;

    describe_scope(choice, chosen, lsdb);
    vec_each (candidate, &choice->candidates) {
        for (uint32_t i = 0; candidate->taken && i < candidate->database->warnings.count; i++) {
            const struct warning *warning = &candidate->database->warnings.at[i];

            if (!has_warning(document, warning->text))
                document_add_warning(document, warning->incomplete, "%s", warning->text);
        }
    }
    for (uint32_t i = 0; i < translation->finding_count; i++) {
        const struct lsdb_finding *finding = &translation->findings[i];

        if (finding->severity == LSDB_NOTE)
            document_note(document, "%s", finding->text);
        else
            document_add_warning(document, finding->severity == LSDB_DROPPED, "%s", finding->text);
    }
    choice->import->root = translation->root;
    choice->import->finished = true;
}

/* A line that was cut short or not understood is the likelier cause than the wrong command. */
static const char *advice_for(const struct choice *choice)
{
    const struct lsdb_dump *dump = choice->dump;
    const char *advice =
        dump->command ? pool_printf(choice->pool, "give the whole output of %s", dump->command)
                      : "capture while an adjacency comes up, so that the whole database is sent";

    vec_each (database, &dump->databases) {
        vec_each (warning, &database->warnings) {
            if (warning->incomplete)
                return pool_printf(choice->pool, "%s; %s", warning->text, advice);
        }
    }
    return advice;
}

static int refuse(const struct choice *choice)
{
    struct import *import = choice->import;
    const char *file = import->document->file;
    const struct candidate *best = choice->candidates.count ? choice->candidates.at : NULL;

    if (best && best->fit == FIT_NONE)
        return fail_at(import->err, file, 0, "there is no database \"%.100s\"; the file has %s",
                       choice->wanted, list_of(choice, false));
    if (import->text && import_explain_vendor(import))
        return -1;
    if (best)
        return fail_at(import->err, file, 0,
                       "%s has no links: it describes %u router%s, and no two list each other as "
                       "neighbours; %s",
                       best->name, best->routers, best->routers == 1 ? "" : "s",
                       advice_for(choice));
    if (choice->dump->has_ospfv3)
        return fail_at(import->err, file, 0,
                       "this is an OSPFv3 database in a layout that is not read; print it on FRR "
                       "or BIRD, or capture it");
    return fail_at(
        import->err, file, 0,
        "there are no links: the file does not show the contents of any router's LSP or LSA; %s",
        advice_for(choice));
}

/* Takes the candidate, or all of its instance, if that has a link. */
static int try(struct choice *choice, struct candidate *chosen)
{
    struct import *import = choice->import;
    struct lsdb_view view = {.with = import->addition, .encap = import->options->encap};
    struct lsdb_translation translation;
    lsdb_dumped_vec parts = {0};
    struct lsdb whole = {0};
    const struct lsdb *lsdb = choice->all ? &whole : &chosen->database->lsdb;
    int result = 0;

    vec_each (candidate, &choice->candidates) {
        candidate->taken = candidate == chosen ||
                           (choice->all && is_same_instance(candidate->database, chosen->database));
        if (!candidate->taken)
            continue;
        result = result ?: lsdb_dump_add_externals(choice->dump, candidate->database, import->err);
        vec_push(&parts, candidate->database);
    }
    if (result || (choice->all && lsdb_join(&parts, &whole, import->err)) ||
        lsdb_translate(lsdb, &view, import->document, &translation, import->err))
        result = fail_at(import->err, import->document->file, 0, "%s", import->err->message);
    else if (translation.link_count)
        take(choice, chosen, lsdb, &translation);
    lsdb_free(&whole);
    vec_free(&parts);
    return result;
}

int link_state_choose(struct import *import, struct lsdb_dump *dump, const char *wanted)
{
    struct choice choice = {import, &import->document->pool, dump, .wanted = wanted};
    const char *slash = wanted ? strrchr(wanted, '/') : NULL;
    int result = 0;

    choice.all = wanted && text_same_key(slash ? slash + 1 : wanted, "all");
    if (lsdb_dump_coalesce(dump, import->err))
        return fail_at(import->err, import->document->file, 0, "%s", import->err->message);
    rank(&choice);
    vec_each (candidate, &choice.candidates) {
        if (result || import->finished || candidate->fit == FIT_NONE ||
            candidate->fit != choice.candidates.at->fit)
            break;
        /* Joining has emptied those of an instance that was tried. */
        if (candidate->database->lsdb.records.count)
            result = try(&choice, candidate);
    }
    if (!result && !import->finished)
        result = refuse(&choice);
    vec_free(&choice.candidates);
    return result;
}
