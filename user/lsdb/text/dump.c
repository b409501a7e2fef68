/* Runs the dialects' rules over the lines of a log, and sorts the entries into databases. */
#include <string.h>

#include "lsdb/text/answer.h"
#include "lsdb/text/dialects.h"
#include "lsdb/text/ospf_actions.h"
#include "lsdb/text/systems.h"

static void close_entry(struct reader *reader)
{
    if (reader->dialect && reader->dialect->close)
        reader->dialect->close(reader);
    reader->dialect = NULL;
}

/* A title, or the first line of an entry. */
static bool read_heading(struct reader *reader)
{
    struct fields fields;

    for (size_t i = 0; dialects[i]; i++) {
        if (reader->only && reader->only != dialects[i])
            continue;
        const struct line_rule *header =
            dialect_find_rule(dialects[i]->headers, &reader->log, &fields);
        const struct line_rule *rule =
            header ?: dialect_find_rule(dialects[i]->titles, &reader->log, &fields);

        if (!rule)
            continue;
        close_entry(reader);
        if (header && reader->in_ospfv3)
            return true;
        if (rule->act)
            rule->act(reader, &fields, rule->option);
        reader->dialect = header ? dialects[i] : NULL;
        /* A title says whose text it is only until a header does. */
        if (!header && !reader->dump->dialect && dialects[i] != &ospf_bird_dialect)
            reader->dump->command = dialects[i]->command;
        if (header && !reader->dump->dialect) {
            reader->dump->dialect = dialects[i]->name;
            reader->dump->command = dialects[i]->command;
        }
        return true;
    }
    return false;
}

/* A line of "show isis hostname": a system id, and its name. */
static void learn_host(struct reader *reader, const char *id)
{
    const char *name = strstr(reader->log.line, id) + strlen(id);
    uint64_t system_id;

    name += *name == ' ';
    pattern_system_id(id, &system_id);
    uint32_t host = dict_add(&reader->hosts, name, strcspn(name, " "), NULL);

    if (host == reader->host_ids.count)
        vec_push(&reader->host_ids, system_id);
    else if (reader->host_ids.at[host] != system_id)
        reader->host_ids.at[host] = 0;
}

static bool is_like_header(const char *line)
{
    struct fields fields;

    return pattern_match("*.00-00*0x*<bits>", line, &fields) ||
           pattern_match("*.00-00 Sequence", line, &fields);
}

static bool is_like_link(const char *line)
{
    struct fields fields;

    return (strcasestr(line, "metric") || strcasestr(line, "cost") || strcasestr(line, "nbr")) &&
           pattern_match("*<node>", line, &fields);
}

static void read_unknown(struct reader *reader)
{
    const char *line = reader->log.line;
    struct fields fields;

    if (reader->only)
        answer_check_unknown(reader, dialect_find_rule(reader->only->lines, &reader->log, &fields));
    if (pattern_match("*<system> *", line, &fields)) {
        learn_host(reader, fields.word);
    } else if (!reader->dialect || reader_record(reader)->key.type ||
               reader->dump->databases.at[reader_entry(reader)->database].lsdb.protocol !=
                   LSDB_ISIS) {
        return;
    } else if (is_like_header(line)) {
        /* Its lines must not pass for those of the LSP before. */
        reader_warn(reader, reader_entry(reader)->database, true,
                    "line %d looks like the start of an LSP, but was not understood",
                    reader->log.number);
        close_entry(reader);
    } else if (!reader_entry(reader)->unread_line && is_like_link(line)) {
        reader_entry(reader)->unread_line = reader->log.number;
    }
}

static void read_line(struct reader *reader)
{
    const struct dialect *dialect = reader->dialect;
    struct fields fields;
    const struct line_rule *rule = NULL;

    if (dialect &&
        !(dialect->headers_first && dialect_find_rule(dialect->headers, &reader->log, &fields)))
        rule = dialect_find_rule(dialect->lines, &reader->log, &fields);
    if (rule) {
        if (rule->act)
            rule->act(reader, &fields, rule->option);
        if (reader_entry(reader)->parts & rule->part & READER_ONCE)
            reader_doubt(reader);
        reader_entry(reader)->parts |= rule->part;
        reader_entry(reader)->lines++;
    } else if (read_heading(reader)) {
        return;
    } else if (!reader->only && log_is_prompt(&reader->log)) {
        close_entry(reader);
        reader->process = reader->vrf = NULL;
        reader->in_ospfv3 = false;
        reader->listing++;
    } else {
        read_unknown(reader);
    }
}

static int read_entries(struct reader *reader, struct error *err)
{
    while (log_next(&reader->log)) {
        read_line(reader);
        if (reader->dump->databases.count > READER_MAX_DATABASES)
            return fail_at(err, reader->document->file, reader->log.number,
                           "there are more levels and areas than the limit of %d",
                           READER_MAX_DATABASES);
    }
    close_entry(reader);
    return 0;
}

/* Leaves out what a mere list of LSPs shows, second copies, and LSAs whose header is cut short. */
static void drop_useless_entries(struct reader *reader)
{
    uint32_t kept = 0;

    vec_each (entry, &reader->entries) {
        const struct lsdb_key *key = &entry->record->key;
        bool ospf = reader->dump->databases.at[entry->database].lsdb.protocol == LSDB_OSPF;

        if (ospf && !(key->type && key->origin) && entry->listed && !entry->superseded)
            reader_warn(reader, entry->database, true,
                        "the LSA on line %d does not say whose it is, and was left out",
                        entry->record->line);
        if ((entry->lines || entry->record->purged) && !entry->superseded &&
            (!ospf || (key->type && key->origin)))
            reader->entries.at[kept++] = *entry;
        else
            lsdb_record_free(entry->record);
    }
    reader->entries.count = kept;
}

/* In order of key, which lsdb_put takes fastest. Of two copies the fuller comes first, and stays.
 */
static int compare_entries(const void *a, const void *b)
{
    const struct entry *x = a, *y = b;
    const struct lsdb_key *p = &x->record->key, *q = &y->record->key;

    return COMPARE(p->origin, q->origin) ?: COMPARE(p->number, q->number) ?: COMPARE(p->type, q->type) ?: COMPARE(y->lines, x->lines) ?: COMPARE(x->record->line, y->record->line);
}

static struct lsdb *externals_of(const struct lsdb_dump *dump, const struct lsdb_dumped *area)
{
    vec_each (externals, &dump->externals) {
        if (!strcmp(externals->instance, area->instance) &&
            lsdb_same_igp(&externals->lsdb, &area->lsdb))
            return &externals->lsdb;
    }
    return NULL;
}

static struct lsdb *home_of(struct lsdb_dump *dump, const struct entry *entry)
{
    struct lsdb_dumped *database = &dump->databases.at[entry->database];

    if (database->lsdb.protocol != LSDB_OSPF || entry->record->key.type != OSPF_EXTERNAL)
        return &database->lsdb;
    if (!externals_of(dump, database))
        vec_push(&dump->externals,
                 (struct lsdb_dumped){{LSDB_OSPF, .ospfv3 = database->lsdb.ospfv3},
                                      .instance = database->instance});
    return externals_of(dump, database);
}

/* WARNED is for the entry's database, which says only once that it lacks flags. */
static void warn_of_gaps(struct reader *reader, const struct entry *entry, bool *warned)
{
    if (entry->unread_line)
        reader_warn(reader, entry->database, true,
                    "line %d looks like a link, but was not understood", entry->unread_line);
    if (entry->listed < entry->announced && !entry->record->purged)
        reader_warn(
            reader, entry->database, true, "the LSA on line %d has %u %s, but the text shows %u",
            entry->record->line, entry->announced,
            entry->record->key.type == OSPF3_PREFIXES ? "prefixes" : "links", entry->listed);
    if (entry->lacks_flags && !*warned)
        reader_warn(
            reader, entry->database, false,
            "this output does not show the overload bit; \"show isis database extensive\" does");
    *warned |= entry->lacks_flags;
}

static int store_entries(struct reader *reader, struct error *err)
{
    bool *warned = xcalloc(reader->dump->databases.count, sizeof *warned);
    int result = 0;

    vec_sort(&reader->entries, compare_entries);
    vec_each (entry, &reader->entries) {
        int line = entry->record->line;
        struct lsdb *home = home_of(reader->dump, entry);

        if (!lsdb_find(home, entry->record->key))
            warn_of_gaps(reader, entry, &warned[entry->database]);
        enum lsdb_outcome outcome = lsdb_put(home, entry->record, err);

        entry->record = NULL;
        if (outcome == LSDB_REFUSED) {
            result = fail_at(err, reader->document->file, line, "%s", err->message);
            break;
        }
    }
    free(warned);
    return result;
}

static int read_all(struct reader *reader, struct error *err)
{
    int result = read_entries(reader, err);

    if (!result && reader->only)
        result = answer_check_entries(reader, err);
    if (!result) {
        ospf_resolve_names(reader);
        drop_useless_entries(reader);
        systems_identify(reader);
        drop_useless_entries(reader);
        result = store_entries(reader, err);
    }
    vec_each (entry, &reader->entries)
        lsdb_record_free(entry->record);
    vec_free(&reader->entries);
    vec_free(&reader->host_ids);
    dict_free(&reader->hosts);
    dict_free(&reader->area_names);
    vec_free(&reader->area_ids);
    dict_free(&reader->names);
    return result;
}

int lsdb_dump_read(struct lsdb_dump *dump, struct document *document, const char *text,
                   struct error *err)
{
    return read_all(&(struct reader){dump, document, text, .log.rest = text}, err);
}

int lsdb_answer_read(struct lsdb_dump *dump, struct document *document, enum lsdb_speaker speaker,
                     const char *text, struct error *err)
{
    static const struct dialect *const spoken[] = {
        [LSDB_FRR_ISIS] = &isis_frr_dialect,
        [LSDB_FRR_OSPF] = &ospf_ios_dialect,
        [LSDB_FRR_OSPF6] = &ospf6_frr_dialect,
        [LSDB_BIRD] = &ospf_bird_dialect,
    };
    struct reader reader = {dump, document, text, .log.rest = text, .only = spoken[speaker]};

    if (answer_check_bytes(&reader, err) || read_all(&reader, err) || answer_settle(&reader, err))
        return -1;
    vec_each (database, &dump->databases) {
        if (lsdb_dump_add_externals(dump, database, err))
            return -1;
    }
    return 0;
}

int lsdb_dump_add_externals(const struct lsdb_dump *dump, struct lsdb_dumped *area,
                            struct error *err)
{
    const struct lsdb *externals = externals_of(dump, area);

    for (uint32_t i = 0; externals && i < externals->records.count; i++) {
        const struct lsdb_record *record = externals->records.at[i];
        struct lsdb_record *copy = xcalloc(1, sizeof *copy);

        *copy = (struct lsdb_record){record->key, record->sequence, .purged = record->purged,
                                     .line = record->line};
        vec_each (prefix, &record->prefixes)
            vec_push(&copy->prefixes, *prefix);
        if (lsdb_put(&area->lsdb, copy, err) == LSDB_REFUSED)
            return -1;
    }
    return 0;
}

void lsdb_dump_free(struct lsdb_dump *dump)
{
    vec_each (database, &dump->databases) {
        lsdb_free(&database->lsdb);
        vec_free(&database->warnings);
    }
    vec_each (externals, &dump->externals)
        lsdb_free(&externals->lsdb);
    vec_free(&dump->databases);
    vec_free(&dump->externals);
}
