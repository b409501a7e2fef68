#include "lsdb/text/reader.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#include "topology/syntax/text.h"

static uint32_t find_database(struct reader *reader, enum lsdb_protocol protocol)
{
    uint32_t scope = protocol == LSDB_ISIS ? reader->level ?: 2 : reader->area;
    const char *process = reader->process ?: "", *vrf = reader->vrf;
    struct lsdb lsdb = {protocol, scope, .ospfv3 = protocol == LSDB_OSPF && reader->ospfv3};
    char name[2 * LOG_MAX_LINE + 2];

    snprintf(name, sizeof name, "%s%s%s", process, vrf && *process ? ":" : "", vrf ?: "");
    text_make_printable(name);
    vec_each (database, &reader->dump->databases) {
        if (lsdb_same_igp(&database->lsdb, &lsdb) && database->lsdb.scope == scope &&
            !strcmp(database->instance, name))
            return database - reader->dump->databases.at;
    }
    vec_push(&reader->dump->databases,
             (struct lsdb_dumped){lsdb, .instance = pool_strdup(&reader->document->pool, name),
                                  .local = protocol == LSDB_OSPF ? reader->local : 0});
    return reader->dump->databases.count - 1;
}

struct entry *reader_open(struct reader *reader, enum lsdb_protocol protocol)
{
    struct entry entry = {xcalloc(1, sizeof *entry.record), .listing = reader->listing};

    entry.database = find_database(reader, protocol);
    entry.record->line = reader->log.number;
    vec_push(&reader->entries, entry);
    reader->in = (struct entry_state){0};
    return reader_entry(reader);
}

void reader_start_item(struct reader *reader, enum item item)
{
    reader->in.item = item;
    reader->in.indent = reader->log.indent;
    reader->in.skipped = false;
    reader->in.flags = 0;
}

struct lsdb_adjacency *reader_adjacency(struct reader *reader)
{
    struct lsdb_record *record = reader_record(reader);

    if (reader->in.item == ITEM_ADJACENCY)
        return vec_last(&record->adjacencies);
    return reader->in.item == ITEM_DETAIL ? vec_last(&record->details) : NULL;
}

uint32_t reader_name(struct reader *reader, const char *name)
{
    return dict_add(&reader->names, name, strlen(name) + 1, NULL);
}

struct prefix reader_masked(const struct address *address, const struct address *mask)
{
    struct prefix prefix = {.address = *address};

    for (unsigned i = 0; i < 4; i++)
        prefix.length += __builtin_popcount(mask->bytes[i]);
    return prefix;
}

void reader_warn(struct reader *reader, uint32_t database, bool incomplete, const char *format, ...)
{
    char text[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    vec_push(&reader->dump->databases.at[database].warnings,
             (struct warning){pool_strdup(&reader->document->pool, text), incomplete});
}

void reader_doubt(struct reader *reader)
{
    reader_entry(reader)->doubtful_line = reader_entry(reader)->doubtful_line ?: reader->log.number;
}

void reader_fault(struct reader *reader, int line, const char *format, ...)
{
    char text[256];
    va_list arguments;

    if (reader->fault)
        return;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    reader->fault = pool_strdup(&reader->document->pool, text_make_printable(text));
    reader->fault_line = line;
}

void reader_set_process(struct reader *reader, const struct fields *fields, unsigned option)
{
    char *name = pool_strdup(&reader->document->pool, fields->word);

    (void)option;
    name[strcspn(name, ":")] = '\0';
    reader->process = strcmp(name, "null") != 0 && strcasecmp(name, "default") != 0 ? name : NULL;
    reader_set_vrf(reader, fields, 0);
}

void reader_set_vrf(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct fields found;

    (void)fields, (void)option;
    if (pattern_match("*VRF Name: <word>", reader->log.line, &found) ||
        pattern_match("*VRF: <word>", reader->log.line, &found))
        reader->vrf = strcmp(found.word, "default") != 0
                          ? pool_strdup(&reader->document->pool, found.word)
                          : NULL;
}

void reader_set_hostname(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);

    (void)option;
    reader_start_item(reader, ITEM_NONE);
    /* NX-OS goes on with the name's length. */
    const char *end = strstr(fields->word, " Length :") ?: strchr(fields->word, '\0');
    int size = end - fields->word < UINT8_MAX ? (int)(end - fields->word) : UINT8_MAX;

    record->hostname =
        record->hostname ?: text_make_printable(xasprintf("%.*s", size, fields->word));
}

/* An adjacency may have a depth of its own, which is not the router's. */
void reader_set_msd(struct reader *reader, const struct fields *fields, unsigned srv6)
{
    struct lsdb_record *record = reader_record(reader);

    if (!reader_adjacency(reader) && fields->number <= UINT8_MAX)
        *(srv6 ? &record->srv6_msd : &record->msd) = fields->number;
}

static void set_once(struct address *ipv4, struct address *ipv6, const struct address *address)
{
    struct address *place = address->version == 4 ? ipv4 : ipv6;

    if (!place->version && !address_equal(address, &(struct address){.version = address->version}))
        *place = *address;
}

/* With NESTED, only a line that is indented below the adjacency belongs to it. */
void reader_set_local(struct reader *reader, const struct fields *fields, unsigned nested)
{
    struct lsdb_adjacency *adjacency = reader_adjacency(reader);

    if (adjacency && (!nested || reader->log.indent > reader->in.indent))
        set_once(&adjacency->local4, &adjacency->local6, &fields->address);
}

void reader_set_remote(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_adjacency *adjacency = reader_adjacency(reader);

    (void)option;
    if (adjacency)
        set_once(&adjacency->remote4, &adjacency->remote6, &fields->address);
}

/* <first> is the local id and <number> the remote one. */
void reader_set_link_ids(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_adjacency *adjacency = reader_adjacency(reader);

    (void)option;
    if (adjacency) {
        adjacency->local_id = fields->first ?: adjacency->local_id;
        adjacency->remote_id = fields->number ?: adjacency->remote_id;
    }
}

void reader_set_capacity(struct reader *reader, const struct fields *fields, unsigned unit)
{
    struct lsdb_adjacency *adjacency = reader_adjacency(reader);

    if (adjacency)
        adjacency->capacity = fields->real * unit;
}

void reader_set_delay(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_adjacency *adjacency = reader_adjacency(reader);

    (void)option;
    if (adjacency)
        adjacency->delay_us = fields->number & 0xffffff;
}

void reader_add_srlgs(struct reader *reader, const struct fields *fields, unsigned option)
{
    char *at = strchr(reader->log.line, ':');

    (void)fields, (void)option;
    while (reader->in.item == ITEM_DETAIL && at && *at) {
        if (*at == '[')
            at = strchr(at, ']');
        else if (isdigit((unsigned char)*at))
            vec_push(&reader_adjacency(reader)->srlgs,
                     strtoul(at, &at, strncmp(at, "0x", 2) ? 10 : 16));
        else
            at++;
    }
}
