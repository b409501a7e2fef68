/* Text has no checksum, so an answer is held to all that it says of itself: counts, lengths, last
 * lines, and the lines that each kind of LSA has. Other lines of FRR's are skipped, since each
 * version prints a few more. */
#include "lsdb/text/answer.h"

#include <string.h>

#include "lsdb/ospf.h"

int answer_check_bytes(const struct reader *reader, struct error *err)
{
    const char *file = reader->document->file, *at = reader->log.rest;
    int line = 1;

    for (; *at; line += *at++ == '\n') {
        if ((unsigned char)*at < ' ' && !strchr("\t\n\r", *at))
            return fail_at(err, file, line, "the answer is garbled: it has the byte 0x%02x", *at);
    }
    if (at > reader->log.rest && at[-1] != '\n')
        return fail_at(err, file, line, "the answer is cut short inside this line");
    return 0;
}

/* Without its title, an area's LSAs would pass for those of the area before. */
static bool is_like_title(const char *line)
{
    struct fields fields;

    return strstr(line, "(Area") || strstr(line, "Link States (") || strstr(line, "Scoped") ||
           strstr(line, "State Database") || pattern_match("*Area <address>", line, &fields);
}

void answer_check_unknown(struct reader *reader, const struct line_rule *rule)
{
    const char *line = reader->log.line;
    bool is_link = strstr(line, "(Metric") || strstr(line, "Reachability:");

    /* FRR starts a complaint with "%". */
    if (rule || reader->only->knows_every_line || *line == '%' ||
        (reader->only == &isis_frr_dialect ? is_link : is_like_title(line)))
        reader_fault(reader, reader->log.number, "this line was not understood: %.120s", line);
}

static void check_entry(struct reader *reader, const struct entry *entry)
{
    const struct lsdb_record *record = entry->record;
    unsigned needed = reader->only->parts ? reader->only->parts(record->key.type) : 0;

    if (entry->doubtful_line)
        reader_fault(reader, entry->doubtful_line,
                     "this line is garbled, or one before it is missing");
    else if (needed && (!record->key.type || (entry->parts & needed) != needed))
        reader_fault(reader, record->line, "the LSA that starts here lacks a line");
    else if (entry->listed != entry->announced)
        reader_fault(reader, record->line,
                     "the LSA that starts here should list %u items, but lists %u",
                     entry->announced, entry->listed);
}

int answer_check_entries(struct reader *reader, struct error *err)
{
    vec_each (entry, &reader->entries)
        check_entry(reader, entry);
    if (reader->unfinished)
        reader_fault(reader, reader->log.number, "it ends here, before its last line");
    if (reader->entries.count && !reader->entries.at->listing &&
        reader->entries.at->record->key.type != OSPF_EXTERNAL)
        reader_fault(reader, reader->entries.at->record->line, "no title names the area or level");
    if (!reader->fault)
        return 0;
    return fail_at(err, reader->document->file, reader->fault_line, "the answer is not whole: %s",
                   reader->fault);
}

int answer_settle(struct reader *reader, struct error *err)
{
    struct lsdb_dump *dump = reader->dump;
    uint32_t kept = 0;

    vec_each (database, &dump->databases) {
        if (database->lsdb.strangers.count)
            return fail_at(err, reader->document->file, 0,
                           "the answer is garbled: the neighbour \"%.60s\" is no system id",
                           database->lsdb.strangers.at->name);
    }
    vec_each (database, &dump->databases) {
        if (database->lsdb.records.count) {
            dump->databases.at[kept++] = *database;
        } else {
            lsdb_free(&database->lsdb);
            vec_free(&database->warnings);
        }
    }
    dump->databases.count = kept;
    return 0;
}
