/* OSPFv3 as FRR's ospf6d prints it: a block of "key: value" lines for each LSA. */
#include <string.h>

#include "lsdb/text/ospf_actions.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define OTHER_LSA UINT8_MAX
#define ROUTER_LINK_SIZE 16

static void set_area(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    ospf_set_area(reader, fields, true);
    reader->ospfv3 = true;
    reader->unfinished = reader->log.number;
}

/* The externals come last, and have a title even if there are none. */
static void start_externals(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)fields, (void)option;
    reader->ospfv3 = true;
    reader->unfinished = 0;
}

static void open_lsa(struct reader *reader, const struct fields *fields, unsigned type)
{
    reader->ospfv3 = true;
    ospf_open(reader, fields, 0);
    reader_record(reader)->key.type = type;
}

/* Only a type that FRR itself does not know may be printed as a number. */
static void open_odd_lsa(struct reader *reader, const struct fields *fields, unsigned type)
{
    open_lsa(reader, fields, type);
    reader_doubt(reader);
}

static void set_length(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);

    ospf_set_length(reader, fields, option);
    if (record->key.type == LSDB_OSPF_NETWORK_LSA)
        record->lan = lsdb_ospf3_lan(record->key.origin >> 8, record->key.number);
    if (record->key.type == LSDB_OSPF_ROUTER_LSA && fields->count > OSPF_LSA_HEADER_SIZE)
        reader_entry(reader)->announced = (fields->count - OSPF_LSA_HEADER_SIZE) / ROUTER_LINK_SIZE;
}

static void set_options(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_record(reader)->overload = !strstr(fields->word, "|R|") || !strstr(fields->word, "|V6");
}

static void start_link(struct reader *reader, const struct fields *fields, unsigned type)
{
    reader->in = (struct entry_state){.link_type = type, .number = fields->metric & UINT16_MAX};
}

static void set_interface(struct reader *reader, const struct fields *fields, unsigned remote)
{
    *(remote ? &reader->in.id : &reader->in.data) = fields->address;
}

static void end_link(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);
    struct entry_state *in = &reader->in;
    uint32_t router = lsdb_number(&fields->address), remote = lsdb_number(&in->id);
    struct lsdb_adjacency link = {lsdb_ospf3_lan(router, remote), in->number,
                                  .local_id = lsdb_number(&in->data)};

    (void)option;
    if (!in->link_type || !in->id.version || !in->data.version)
        return;
    if (in->link_type != OSPF_TRANSIT) {
        link.neighbor = lsdb_ospf_router(router);
        link.remote_id = remote;
    }
    if (in->link_type == OSPF_VIRTUAL)
        vec_push(&record->virtual_links, link.neighbor);
    else
        vec_push(&record->adjacencies, link);
    reader_entry(reader)->listed++;
    in->link_type = 0;
}

static void announce_prefixes(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    if (reader_record(reader)->key.type == OSPF3_PREFIXES)
        reader_entry(reader)->announced = fields->count;
}

static void refer_to_lan(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_record(reader)->lan =
        lsdb_ospf3_lan(lsdb_number(&fields->data), lsdb_number(&fields->address));
}

/* A prefix with the option NU is not for routing. */
static void start_prefix(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)fields, (void)option;
    reader->in.skipped = pattern_has_word(reader->log.line, "NU");
}

static void set_external_bits(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.flags = *fields->word == 'E';
}

static void add_prefix(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);
    struct lsdb_prefix prefix = {fields->prefix, reader->in.number};

    (void)option;
    if (record->key.type == OSPF_SUMMARY)
        prefix.route = LSDB_INTER_AREA;
    else if (record->key.type == OSPF_EXTERNAL || record->key.type == OSPF_NSSA_EXTERNAL)
        prefix.route = reader->in.flags ? LSDB_EXTERNAL_2 : LSDB_EXTERNAL_1;
    else if (record->key.type != OSPF3_PREFIXES)
        return;
    if (!reader->in.skipped && prefix.metric < OSPF_UNREACHABLE)
        vec_push(&record->prefixes, prefix);
}

static void hold_metric(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.number = fields->metric;
}

/* In an LSA of many prefixes, each has its metric after it. */
static void end_prefix(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);

    (void)option;
    if (!reader->in.skipped && record->prefixes.count)
        vec_last(&record->prefixes)->metric = fields->metric;
    reader_entry(reader)->listed++;
}

static void add_boundary(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    if (reader->in.number < OSPF_UNREACHABLE)
        vec_push(&reader_record(reader)->boundaries,
                 (struct lsdb_boundary){lsdb_ospf_router(lsdb_number(&fields->address)),
                                        reader->in.number});
}

static void set_link_local(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_record(reader)->link_local = fields->address;
}

static const struct line_rule titles[] = {
    {"Area Scoped Link State Database (Area <address>", set_area},
    {"Area Scoped Link State Database (Area <number>)", set_area},
    {"I/F Scoped Link State Database (*in Area <address>", set_area},
    {"I/F Scoped Link State Database (*in Area <number>)", set_area},
    {"AS Scoped Link State Database", start_externals},
    {0},
};

#define HEADER(type) "Age: <lifetime> Type: " type

static const struct line_rule headers[] = {
    {HEADER("Router <end>"), open_lsa, LSDB_OSPF_ROUTER_LSA},
    {HEADER("Network <end>"), open_lsa, LSDB_OSPF_NETWORK_LSA},
    {HEADER("Inter-Prefix <end>"), open_lsa, OSPF_SUMMARY},
    {HEADER("Inter-Router <end>"), open_lsa, OSPF_BOUNDARY},
    {HEADER("AS-External <end>"), open_lsa, OSPF_EXTERNAL},
    {HEADER("NSSA <end>"), open_lsa, OSPF_NSSA_EXTERNAL},
    {HEADER("Type-7 <end>"), open_lsa, OSPF_NSSA_EXTERNAL},
    {HEADER("Link <end>"), open_lsa, LSDB_OSPF3_LINK_LSA},
    {HEADER("Intra-Prefix <end>"), open_lsa, OSPF3_PREFIXES},
    {HEADER("Grace"), open_lsa, OTHER_LSA},
    {HEADER("Unknown"), open_lsa, OTHER_LSA},
    {HEADER("0x"), open_lsa, OTHER_LSA},
    {HEADER(""), open_odd_lsa, OTHER_LSA},
    {0},
};

static const struct line_rule lines[] = {
    {"Link State ID: <address>", ospf_set_id, .part = OSPF_HAS_ID},
    {"Advertising Router: <address>", ospf_set_origin, .part = OSPF_HAS_ORIGIN},
    {"LS Sequence Number: <hex>", ospf_set_sequence, .part = OSPF_HAS_SEQUENCE},
    {"CheckSum:*Length: <count>", set_length, .part = OSPF_HAS_LENGTH},
    {"Duration:"},
    {"Bits:*Options: <word>", set_options, .part = OSPF_HAS_FLAGS},
    {"Type: Point-To-Point Metric: <metric>", start_link, OSPF_POINT_TO_POINT},
    {"Type: Transit-Network Metric: <metric>", start_link, OSPF_TRANSIT},
    {"Type: Virtual-Link Metric: <metric>", start_link, OSPF_VIRTUAL},
    {"Interface ID: <address>", set_interface},
    {"Neighbor Interface ID: <address>", set_interface, true},
    {"Neighbor Router ID: <address>", end_link},
    {"Attached Router: <address>", ospf_add_member},
    {"Number of Prefix: <count>", announce_prefixes, .part = OSPF_HAS_COUNT},
    {"Reference: Router", .part = OSPF_HAS_ADDRESS},
    {"Reference: Network Id: <address> Adv: <data>", refer_to_lan, .part = OSPF_HAS_ADDRESS},
    {"Bits: <word>", set_external_bits, .part = OSPF_HAS_FLAGS},
    {"Prefix Options:", start_prefix},
    {"Prefix: <prefix>", add_prefix, .part = OSPF_HAS_PREFIX},
    {"Metric: <metric>", end_prefix, .after = "Prefix: <prefix>"},
    {"Metric: <metric>", hold_metric, .part = OSPF_HAS_METRIC},
    {"Forwarding-Address: <address>", ospf_set_forward},
    {"Destination Router ID: <address>", add_boundary, .part = OSPF_HAS_ADDRESS},
    {"LinkLocal Address: <address>", set_link_local, .part = OSPF_HAS_ADDRESS},
    {0},
};

static unsigned parts(unsigned type)
{
    static const unsigned by_type[] = {
        [LSDB_OSPF_ROUTER_LSA] = OSPF_HAS_FLAGS,
        [OSPF_SUMMARY] = OSPF_HAS_METRIC | OSPF_HAS_PREFIX,
        [OSPF_BOUNDARY] = OSPF_HAS_METRIC | OSPF_HAS_ADDRESS,
        [OSPF_EXTERNAL] = OSPF_HAS_FLAGS | OSPF_HAS_METRIC | OSPF_HAS_PREFIX,
        [OSPF_NSSA_EXTERNAL] = OSPF_HAS_FLAGS | OSPF_HAS_METRIC | OSPF_HAS_PREFIX,
        [LSDB_OSPF3_LINK_LSA] = OSPF_HAS_ADDRESS,
        [OSPF3_PREFIXES] = OSPF_HAS_COUNT | OSPF_HAS_ADDRESS,
    };

    return OSPF_HAS_HEADER | (type < ARRAY_SIZE(by_type) ? by_type[type] : 0);
}

const struct dialect ospf6_frr_dialect = {
    "FRR", "\"show ipv6 ospf6 database detail\"", titles, headers, lines, .parts = parts};
