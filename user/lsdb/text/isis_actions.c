#include "lsdb/text/isis_actions.h"

#include <string.h>

#define OTHER_MT 0xfff
/* A prefix that costs more is not for routing (RFC 5305 section 4). */
#define MAX_PATH_METRIC 0xfe000000

void isis_set_level(struct reader *reader, const struct fields *fields, unsigned option)
{
    reader->level = fields->number == 1 ? 1 : 2;
    reader->listing++;
    reader->in_ospfv3 = false;
    if (*fields->word)
        reader_set_process(reader, fields, option);
}

void isis_start_counting(struct reader *reader, const struct fields *fields, unsigned option)
{
    if (reader->unfinished)
        reader_fault(reader, reader->unfinished, "the list that starts here does not end");
    isis_set_level(reader, fields, option);
    reader->unfinished = reader->log.number;
    reader->first_listed = reader->entries.count;
}

void isis_check_count(struct reader *reader, const struct fields *fields, unsigned option)
{
    uint32_t count = reader->entries.count - reader->first_listed;

    (void)option;
    if (!reader->unfinished || fields->count != count)
        reader_fault(reader, reader->log.number,
                     "this counts %u LSPs, but %u were read after a title", fields->count,
                     reader->unfinished ? count : 0);
    reader->unfinished = 0;
}

void isis_open(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct entry *entry = reader_open(reader, LSDB_ISIS);
    struct lsdb_record *record = entry->record;
    const char *line = reader->log.line;
    struct fields received;

    entry->name = reader_name(reader, fields->word);
    /* EOS prints the LSP's id a second time, with the system id. */
    entry->has_system_id = pattern_system_id(fields->word, &entry->system_id) ||
                           (pattern_match("*<lsp>*<lsp>", line, &received) &&
                            pattern_system_id(received.word, &entry->system_id));
    record->key = (struct lsdb_key){.origin = fields->pseudonode, fields->fragment};
    entry->is_own = strchr(line, '*');
    record->sequence = fields->sequence;
    record->purged = !fields->lifetime;
    line += strcspn(line, "<");
    record->overload = fields->overload || strstr(line, "Overload");
    record->attached = fields->attached || strstr(line, "Att");
    reader->in.summary = option == ISIS_WITH_SUMMARY;
}

void isis_set_attributes(struct reader *reader, const struct fields *fields, unsigned option)
{
    enum {
        OVERLOAD = 0x04,
        ATTACHED = 0x78
    };

    (void)option;
    reader_record(reader)->overload = fields->number & OVERLOAD;
    reader_record(reader)->attached = fields->number & ATTACHED;
}

void isis_end_summary(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader), *whole = xcalloc(1, sizeof *whole);

    (void)fields, (void)option;
    *whole = (struct lsdb_record){record->key,
                                  record->sequence,
                                  .purged = record->purged,
                                  .line = record->line,
                                  .overload = record->overload,
                                  .attached = record->attached};
    lsdb_record_free(record);
    reader_entry(reader)->record = whole;
    reader->in = (struct entry_state){0};
}

void isis_set_summary_index(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.number = fields->number + 1;
}

/* The digest's index is taken to be that of the cheapest IPv4 host route, which is the loopback. */
void isis_close_summary(struct reader *reader)
{
    struct lsdb_prefix *loopback = NULL;
    struct entry *entry = reader_entry(reader);

    if (!reader->in.summary || !entry->lines)
        return;
    vec_each (prefix, &entry->record->prefixes) {
        if (prefix->prefix.address.version == 4 && prefix->prefix.length == 32 &&
            (!loopback || prefix->metric < loopback->metric))
            loopback = prefix;
    }
    if (loopback && reader->in.number)
        loopback->sid =
            (struct lsdb_prefix_sid){.present = true, .node = true, .index = reader->in.number - 1};
    entry->lacks_flags = true;
}

void isis_end_item(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)fields, (void)option;
    reader_start_item(reader, ITEM_NONE);
}

void isis_set_ipv6_overload(struct reader *reader, const struct fields *fields, unsigned option)
{
    bool set = fields->overload || strcasestr(reader->log.line, "overload");

    (void)option;
    reader_record(reader)->ipv6_overload = set ? LSDB_SET : LSDB_CLEAR;
}

void isis_set_area(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);

    (void)option;
    record->area = record->area
                       ?: xasprintf("%.*s", (int)strspn(fields->word, "0123456789abcdefABCDEF."),
                                    fields->word);
}

void isis_set_router_id(struct reader *reader, const struct fields *fields, unsigned weak)
{
    struct lsdb_record *record = reader_record(reader);

    reader_start_item(reader, ITEM_NONE);
    /* A capability that was leaked from the other level describes another router. */
    reader->in.skipped = pattern_has_word(reader->log.line, "D:1");
    if (fields->address.version == 4 && !reader->in.skipped && !(weak && record->router_id.version))
        record->router_id = fields->address;
}

void isis_announce_mt(struct reader *reader, const struct fields *fields, unsigned at_once)
{
    reader->in.announced_mt = fields->number & OTHER_MT;
    if (at_once)
        reader->in.mt = reader->in.announced_mt;
}

static uint16_t mt_of_line(const char *line)
{
    struct fields fields;

    if (pattern_match("*COST:* MT: <number>", line, &fields))
        return fields.number & OTHER_MT;
    if (strcasestr(line, "multicast") || strstr(line, "-mgmt") || strstr(line, "-dstsrc"))
        return OTHER_MT;
    if (strstr(line, "MT-IPv6") || strcasestr(line, "IPv6 Unicast") || strstr(line, "ipv6-unicast"))
        return LSDB_MT_IPV6;
    if (strcasestr(line, "IPv4 Unicast") || strstr(line, "MT-IPv4"))
        return LSDB_MT_STANDARD;
    return strstr(line, "MT (") || strstr(line, "(MT-") ? OTHER_MT : LSDB_MT_STANDARD;
}

static void start_item(struct reader *reader, const struct fields *fields, enum item item,
                       unsigned option)
{
    char line[LOG_MAX_LINE + 1], *name;

    /* A neighbour's name may hold any word. */
    memcpy(line, reader->log.line, strlen(reader->log.line) + 1);
    if (item == ITEM_ADJACENCY && (name = strstr(line, fields->word)) &&
        name[strlen(fields->word)] == '.')
        memset(name, '?', strlen(fields->word));
    reader_start_item(reader, item);
    if (option & ISIS_CONTINUED)
        return;
    reader->in.narrow = option & ISIS_NARROW;
    reader->in.mt = option & ISIS_IN_ANNOUNCED_MT ? reader->in.announced_mt : mt_of_line(line);
}

static lsdb_id printed_node(struct reader *reader, const struct fields *fields)
{
    return lsdb_isis_id(reader_name(reader, fields->word), fields->pseudonode);
}

void isis_add_neighbor(struct reader *reader, const struct fields *fields, unsigned option)
{
    start_item(reader, fields, ITEM_ADJACENCY, option);
    vec_push(&reader_record(reader)->adjacencies,
             (struct lsdb_adjacency){printed_node(reader, fields), fields->metric & 0xffffff,
                                     reader->in.mt, .narrow = reader->in.narrow});
}

void isis_add_srlg_link(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_start_item(reader, ITEM_DETAIL);
    vec_push(&reader_record(reader)->details,
             (struct lsdb_adjacency){.neighbor = printed_node(reader, fields)});
}

void isis_add_prefix(struct reader *reader, const struct fields *fields, unsigned option)
{
    const char *line = reader->log.line;
    bool down = option & ISIS_DOWN || pattern_has_word(line, "down") ||
                strcasestr(line, "interarea") || strstr(line, "InAr") || strstr(line, "(D");

    start_item(reader, fields, fields->metric <= MAX_PATH_METRIC ? ITEM_PREFIX : ITEM_NONE, option);
    if (reader->in.item == ITEM_PREFIX)
        vec_push(
            &reader_record(reader)->prefixes,
            (struct lsdb_prefix){.prefix = fields->prefix.address.version
                                               ? fields->prefix
                                               : reader_masked(&fields->address, &fields->data),
                                 .metric = fields->metric,
                                 .route = down ? LSDB_INTER_AREA : LSDB_INTERNAL,
                                 .mt = reader->in.mt,
                                 .narrow = reader->in.narrow});
}

/* FRR spells the flags out. */
void isis_set_prefix_sid(struct reader *reader, const struct fields *fields, unsigned spelled)
{
    struct lsdb_record *record = reader_record(reader);
    const char *line = reader->log.line;

    if (reader->in.item != ITEM_PREFIX)
        return;
    struct lsdb_prefix_sid *sid = &vec_last(&record->prefixes)->sid;

    if (pattern_has_other_algorithm(line))
        record->flexible_algorithms = true;
    else if (!sid->present && spelled)
        *sid = (struct lsdb_prefix_sid){true,
                                        pattern_has_word(line, "NODE"),
                                        pattern_has_word(line, "READVERTISED"),
                                        pattern_has_word(line, "NO-PHP"),
                                        pattern_has_word(line, "EXPLICIT-NULL"),
                                        fields->number};
    else if (!sid->present && !pattern_has_flag(line, 'V'))
        *sid = (struct lsdb_prefix_sid){true,
                                        pattern_has_flag(line, 'N'),
                                        pattern_has_flag(line, 'R'),
                                        pattern_has_flag(line, 'P'),
                                        pattern_has_flag(line, 'E'),
                                        fields->number};
}

void isis_add_range(struct reader *reader, const struct fields *fields, unsigned item)
{
    struct lsdb_record *record = reader_record(reader);

    if (!reader->in.skipped)
        lsdb_range_add(item == ITEM_SRGB ? &record->srgb : &record->srlb, fields->first,
                       fields->count);
}

/* Of several, the best is one for IPv4 that the router does not protect by itself. */
static void offer_label(struct reader *reader, const char *line, const char *neighbor,
                        uint32_t label)
{
    struct lsdb_adjacency *adjacency = reader_adjacency(reader);

    if (!adjacency || pattern_has_flag(line, 'S'))
        return;
    uint32_t *place =
        *neighbor ? &lsdb_peer(adjacency, lsdb_isis_id(reader_name(reader, neighbor), 0))->label
                  : &adjacency->label;

    if (!*place || !(pattern_has_flag(line, 'F') || pattern_has_flag(line, 'B')))
        *place = label;
}

void isis_set_label(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    offer_label(reader, reader->log.line, fields->word, fields->number);
}

void isis_hold_label(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.number = fields->number;
}

void isis_set_held_label(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    offer_label(reader, reader->log.previous, fields->word, reader->in.number);
}

void isis_add_locator(struct reader *reader, const struct fields *fields, unsigned option)
{
    const char *line = reader->log.line;

    reader_start_item(reader, ITEM_LOCATOR);
    reader->in.skipped = fields->prefix.address.version != 6 || pattern_has_word(line, "D:1") ||
                         pattern_has_word(line, "Down");
    if (!reader->in.skipped)
        vec_push(&reader_record(reader)->locators, fields->prefix);
    isis_set_algorithm(reader, fields, option);
}

void isis_set_algorithm(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);
    const char *line = reader->log.line;
    bool other = pattern_has_other_algorithm(line);

    (void)fields, (void)option;
    record->flexible_algorithms |= other;
    if (reader->in.item == ITEM_LOCATOR && !reader->in.skipped &&
        (other || pattern_has_flag(line, 'D'))) {
        record->locators.count--;
        reader->in.skipped = true;
    }
}

void isis_hold_behavior(struct reader *reader, const struct fields *fields, unsigned behavior)
{
    static const struct {
        const char *word;
        enum lsdb_behavior behavior;
        bool compressed;
    } names[] = {
        {"uN", LSDB_END, true},       {"uA", LSDB_END_X, true},       {"DT4", LSDB_END_DT4, false},
        {"DT6", LSDB_END_DT6, false}, {"DT46", LSDB_END_DT46, false}, {"uDT4", LSDB_END_DT4, true},
        {"uDT6", LSDB_END_DT6, true}, {"uDT46", LSDB_END_DT46, true},
    };
    const char *line = reader->log.line;
    struct lsdb_sid *sid = &reader->in.sid;

    (void)fields;
    *sid =
        (struct lsdb_sid){.behavior = behavior, .compressed = pattern_has_word(line, "NEXT-CSID")};
    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        if (pattern_has_word(line, names[i].word))
            *sid = (struct lsdb_sid){.behavior = names[i].behavior,
                                     .compressed = sid->compressed || names[i].compressed};
    }
    sid->flavors = (pattern_has_word(line, "PSP") ? LSDB_PSP : 0) |
                   (pattern_has_word(line, "USP") ? LSDB_USP : 0) |
                   (pattern_has_word(line, "USD") ? LSDB_USD : 0);
    reader->in.has_sid = !pattern_has_other_algorithm(line) && !strstr(line, "REPLACE");
}

void isis_add_held_sid(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_adjacency *adjacency = reader_adjacency(reader);
    struct lsdb_sid sid = reader->in.sid;
    bool usable = reader->in.has_sid && fields->address.version == 6 &&
                  !pattern_has_other_algorithm(reader->log.line);

    (void)option;
    sid.address = fields->address;
    reader->in.has_sid = false;
    if (usable && sid.behavior == LSDB_END_X && adjacency &&
        !adjacency->sids[sid.compressed].address.version)
        adjacency->sids[sid.compressed] = sid;
    else if (usable && sid.behavior != LSDB_END_X && reader->in.item == ITEM_LOCATOR &&
             !reader->in.skipped)
        vec_push(&reader_record(reader)->sids, sid);
}

void isis_add_sid(struct reader *reader, const struct fields *fields, unsigned behavior)
{
    isis_hold_behavior(reader, fields, behavior);
    isis_add_held_sid(reader, fields, 0);
}
