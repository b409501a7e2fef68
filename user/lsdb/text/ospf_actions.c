#include "lsdb/text/ospf_actions.h"

#include <string.h>

/* RFC 7684 section 2.1, and RFC 8665 sections 5 and 6.1. */
enum {
    PREFIX_NODE = 0x40,
    SID_NO_PHP = 0x40,
    SID_EXPLICIT_NULL = 0x10,
    SID_VALUE = 0x08,
    ADJACENCY_BACKUP = 0x80,
    ADJACENCY_GROUP = 0x10,
};

void ospf_set_process(struct reader *reader, const struct fields *fields, unsigned version3)
{
    reader->in_ospfv3 = version3;
    reader->dump->has_ospfv3 |= version3;
    reader->local = lsdb_ospf_router(lsdb_number(&fields->address));
    if (*fields->word)
        reader_set_process(reader, fields, 0);
}

void ospf_set_area(struct reader *reader, const struct fields *fields, unsigned version2)
{
    reader->in_ospfv3 &= !version2;
    reader->ospfv3 = false;
    reader->area = fields->address.version ? lsdb_number(&fields->address) : fields->number;
    reader->listing++;
}

void ospf_open(struct reader *reader, const struct fields *fields, unsigned age)
{
    reader_open(reader, LSDB_OSPF)->record->purged = (age ?: fields->lifetime) == OSPF_MAX_AGE;
}

void ospf_open_whole(struct reader *reader, const struct fields *fields, unsigned type)
{
    ospf_open(reader, fields, 0);
    reader_record(reader)->key = (struct lsdb_key){lsdb_ospf_router(lsdb_number(&fields->data)),
                                                   lsdb_number(&fields->address), type};
    reader_record(reader)->sequence = fields->sequence;
}

void ospf_set_type(struct reader *reader, const struct fields *fields, unsigned type)
{
    (void)fields;
    reader_record(reader)->key.type = reader_record(reader)->key.type ?: type;
}

void ospf_set_id(struct reader *reader, const struct fields *fields, unsigned type)
{
    reader_record(reader)->key.type = type ?: reader_record(reader)->key.type;
    reader_record(reader)->key.number = lsdb_number(&fields->address);
}

void ospf_set_origin(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_record(reader)->key.origin = lsdb_ospf_router(lsdb_number(&fields->address));
}

void ospf_set_named_origin(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);

    reader_entry(reader)->name = reader_name(reader, fields->word);
    reader_entry(reader)->has_named_origin = true;
    reader_doubt(reader);
    if (record->key.type == LSDB_OSPF_ROUTER_LSA)
        reader_set_hostname(reader, fields, option);
}

/* A router LSA's id is that of its router. A name that has none stands for an id of its own. */
void ospf_resolve_names(struct reader *reader)
{
    uint32_t *ids = xcalloc(dict_count(&reader->names), sizeof *ids);

    vec_each (entry, &reader->entries) {
        if (entry->has_named_origin && entry->record->key.type == LSDB_OSPF_ROUTER_LSA)
            ids[entry->name] = entry->record->key.number;
    }
    vec_each (entry, &reader->entries) {
        struct lsdb_key *key = &entry->record->key;

        if (entry->has_named_origin && key->type == LSDB_OSPF_ROUTER_LSA)
            key->origin = lsdb_ospf_router(key->number);
        else if (entry->has_named_origin)
            key->origin = ids[entry->name]
                              ? lsdb_ospf_router(ids[entry->name])
                              : lsdb_named_id(dict_key(&reader->names, entry->name, NULL), 0);
    }
    free(ids);
}

void ospf_set_age(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_record(reader)->purged = fields->lifetime == OSPF_MAX_AGE;
}

void ospf_set_sequence(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_record(reader)->sequence = fields->sequence;
}

void ospf_set_length(struct reader *reader, const struct fields *fields, unsigned option)
{
    const unsigned fixed = OSPF_LSA_HEADER_SIZE + 4;

    (void)option;
    if (reader_record(reader)->key.type == LSDB_OSPF_NETWORK_LSA && fields->count > fixed)
        reader_entry(reader)->announced = (fields->count - fixed) / 4;
}

void ospf_announce_links(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    if (reader_record(reader)->key.type == LSDB_OSPF_ROUTER_LSA)
        reader_entry(reader)->announced = fields->count;
}

/* In an opaque LSA, a link is a detail of one that the router LSA lists. */
void ospf_start_link(struct reader *reader, const struct fields *fields, unsigned type)
{
    struct lsdb_record *record = reader_record(reader);

    reader->in.link_type = type ?: fields->number;
    reader->in.id = fields->address;
    reader->in.data = fields->data;
    reader_start_item(reader, record->key.type == OSPF_OPAQUE ? ITEM_DETAIL : ITEM_NONE);
    if (reader->in.item == ITEM_DETAIL)
        vec_push(&record->details, (struct lsdb_adjacency){0});
}

static lsdb_id neighbor_of(const struct reader *reader)
{
    uint32_t id = lsdb_number(&reader->in.id);

    return reader->in.link_type == OSPF_TRANSIT ? lsdb_ospf_lan(id) : lsdb_ospf_router(id);
}

void ospf_start_odd_link(struct reader *reader, const struct fields *fields, unsigned type)
{
    ospf_start_link(reader, fields, type);
    reader_doubt(reader);
}

/* Every vendor's name for a type has one of these words. */
unsigned ospf_link_type(const char *name)
{
    static const struct {
        const char *word;
        unsigned type;
    } types[] = {{"virtual", OSPF_VIRTUAL},      {"stub", OSPF_STUB},
                 {"trans", OSPF_TRANSIT},        {"network", OSPF_TRANSIT},
                 {"point", OSPF_POINT_TO_POINT}, {"p2p", OSPF_POINT_TO_POINT},
                 {"p-2-p", OSPF_POINT_TO_POINT}};

    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        if (strcasestr(name, types[i].word))
            return types[i].type;
    }
    return 0;
}

void ospf_set_link_type(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.link_type = ospf_link_type(fields->word);
}

void ospf_set_link_id(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.id = fields->address;
    if (reader_adjacency(reader))
        reader_adjacency(reader)->neighbor = neighbor_of(reader);
}

void ospf_set_link_data(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.data = fields->address;
    reader_set_local(reader, fields, 0);
}

static void end_link(struct reader *reader, uint32_t metric)
{
    struct lsdb_record *record = reader_record(reader);
    struct entry_state *in = &reader->in;

    if (!in->link_type || in->id.version != 4)
        return;
    if (in->data.version != 4)
        reader_doubt(reader);
    if (in->link_type == OSPF_STUB)
        vec_push(
            &record->prefixes,
            (struct lsdb_prefix){.prefix = reader_masked(&in->id, &in->data), .metric = metric});
    else if (in->link_type == OSPF_VIRTUAL)
        vec_push(&record->virtual_links, neighbor_of(reader));
    else
        vec_push(&record->adjacencies,
                 (struct lsdb_adjacency){neighbor_of(reader), metric,
                                         .local4 = in->data.version == 4 ? in->data
                                                                         : (struct address){0}});
    reader_entry(reader)->listed++;
    in->link_type = 0;
}

void ospf_set_mask(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);
    struct address id = lsdb_address(record->key.number);

    (void)option;
    reader->in.prefix = fields->address.version
                            ? reader_masked(&id, &fields->address)
                            : (struct prefix){id, fields->number < 32 ? fields->number : 32};
    if (record->key.type == LSDB_OSPF_NETWORK_LSA && !record->prefixes.count)
        vec_push(&record->prefixes, (struct lsdb_prefix){.prefix = reader->in.prefix});
}

void ospf_add_member(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    if (reader_record(reader)->key.type != LSDB_OSPF_NETWORK_LSA)
        return;
    vec_push(&reader_record(reader)->adjacencies,
             (struct lsdb_adjacency){.neighbor = lsdb_ospf_router(lsdb_number(&fields->address))});
    reader_entry(reader)->listed++;
}

void ospf_set_metric_type(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.number = fields->number;
    vec_each (prefix, &reader_record(reader)->prefixes) {
        if (prefix->route == LSDB_EXTERNAL_2 && fields->number == 1)
            prefix->route = LSDB_EXTERNAL_1;
    }
}

/* The first metric counts. Any others are for other topologies. */
void ospf_set_metric(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);
    unsigned type = record->key.type;
    enum lsdb_route route = type == OSPF_SUMMARY     ? LSDB_INTER_AREA
                            : reader->in.number == 1 ? LSDB_EXTERNAL_1
                                                     : LSDB_EXTERNAL_2;

    (void)option;
    if (type == LSDB_OSPF_ROUTER_LSA)
        end_link(reader, fields->metric & UINT16_MAX);
    else if (fields->metric >= OSPF_UNREACHABLE || record->prefixes.count ||
             record->boundaries.count)
        return;
    else if (type == OSPF_BOUNDARY)
        vec_push(&record->boundaries,
                 (struct lsdb_boundary){lsdb_ospf_router(record->key.number), fields->metric});
    else if (type != OSPF_OPAQUE && reader->in.prefix.address.version)
        vec_push(&record->prefixes, (struct lsdb_prefix){.prefix = reader->in.prefix,
                                                         .metric = fields->metric,
                                                         .route = route,
                                                         .forward = reader->in.forward});
}

void ospf_set_forward(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);

    (void)option;
    if (!lsdb_number(&fields->address))
        return;
    reader->in.forward = fields->address;
    if (record->prefixes.count)
        vec_last(&record->prefixes)->forward = fields->address;
}

void ospf_add_external(struct reader *reader, const struct fields *fields, unsigned option)
{
    ospf_set_metric_type(reader, fields, option);
    ospf_set_metric(reader, fields, option);
    ospf_set_forward(reader, fields, option);
}

void ospf_start_range(struct reader *reader, const struct fields *fields, unsigned item)
{
    (void)fields;
    reader_start_item(reader, item);
}

void ospf_start_foreign(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)fields, (void)option;
    reader_start_item(reader, ITEM_NONE);
    reader->in.skipped = true;
}

void ospf_set_size(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.number = fields->count;
}

/* The prefix's own flags have come before it, or come next. */
void ospf_add_sid_prefix(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_prefix prefix = {.prefix = fields->prefix, .route = LSDB_SID_ONLY};

    (void)option;
    if (fields->address.version)
        prefix.prefix =
            (struct prefix){fields->address, reader->in.number < 32 ? reader->in.number : 32};
    if (reader->in.item != ITEM_NONE || reader->in.skipped || prefix.prefix.address.version != 4 ||
        reader_record(reader)->key.type != OSPF_OPAQUE)
        return;
    prefix.sid.node = reader->in.flags & PREFIX_NODE;
    vec_push(&reader_record(reader)->prefixes, prefix);
    reader_start_item(reader, ITEM_PREFIX);
}

void ospf_start_sid(struct reader *reader, const struct fields *fields, unsigned whose)
{
    (void)fields;
    reader->in.flags = 0;
    reader->in.skipped = whose == OSPF_LAN_SID;
    reader->in.peer = 0;
}

void ospf_set_peer(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.peer = lsdb_ospf_router(lsdb_number(&fields->address));
    reader->in.skipped = false;
}

/* IOS XE names the bits. */
void ospf_set_flags(struct reader *reader, const struct fields *fields, unsigned option)
{
    const char *line = reader->log.line;
    bool adjacency = reader->in.item == ITEM_DETAIL;

    (void)option;
    reader->in.flags = fields->number;
    if (pattern_has_word(line, "N-bit") || pattern_has_word(line, "NP-bit"))
        reader->in.flags |= PREFIX_NODE | SID_NO_PHP;
    if (pattern_has_word(line, adjacency ? "B-bit" : "E-bit"))
        reader->in.flags |= adjacency ? ADJACENCY_BACKUP : SID_EXPLICIT_NULL;
    if (reader->in.item == ITEM_PREFIX && pattern_has_word(line, "N-bit"))
        vec_last(&reader_record(reader)->prefixes)->sid.node = true;
}

void ospf_set_algorithm(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    if (reader->in.item == ITEM_PREFIX && strcmp(fields->word, "0") != 0 &&
        strcmp(fields->word, "SPF") != 0)
        reader->in.skipped = reader_record(reader)->flexible_algorithms = true;
}

void ospf_set_value(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);
    struct lsdb_adjacency *detail = reader_adjacency(reader);
    enum item item = reader->in.skipped ? ITEM_NONE : reader->in.item;
    uint32_t flags = reader->in.flags;

    (void)option;
    if (item == ITEM_SRGB || item == ITEM_SRLB)
        lsdb_range_add(item == ITEM_SRGB ? &record->srgb : &record->srlb, fields->number,
                       reader->in.number);
    if (item == ITEM_DETAIL && !(flags & ADJACENCY_GROUP)) {
        uint32_t *label =
            reader->in.peer ? &lsdb_peer(detail, reader->in.peer)->label : &detail->label;

        if (!*label || !(flags & ADJACENCY_BACKUP))
            *label = fields->number;
    }
    if (item == ITEM_PREFIX && !(flags & SID_VALUE)) {
        struct lsdb_prefix_sid *sid = &vec_last(&record->prefixes)->sid;

        *sid = (struct lsdb_prefix_sid){
            true, sid->node, false, flags & SID_NO_PHP, flags & SID_EXPLICIT_NULL, fields->number};
    }
}
