/* BIRD's "show ospf state", which is alike in versions 1 to 3 and for OSPFv2 and OSPFv3.
 *
 * It lists routers and LANs rather than LSAs, without sequence numbers, interface ids or the
 * addresses of links. Each becomes one record, and a router's externals another. */
#include <string.h>

#include "lsdb/text/ospf_actions.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* Nothing says which version it is but the area's prefixes. One of OSPFv2 always has some. */
static bool is_ospfv3(const struct reader *reader, bool otherwise)
{
    struct log log = reader->log;
    struct fields fields;

    while (log_next(&log) && !pattern_match("area <address>", log.line, &fields)) {
        if (pattern_match("*<prefix>", log.line, &fields))
            return fields.prefix.address.version == 6;
    }
    return otherwise;
}

/* One answer lists its areas in order. */
static void set_area(struct reader *reader, const struct fields *fields, unsigned option)
{
    bool continues = reader->listing && lsdb_number(&fields->address) > reader->area;
    bool ospfv3 = is_ospfv3(reader, !continues || reader->ospfv3);

    (void)option;
    ospf_set_area(reader, fields, true);
    reader->ospfv3 = ospfv3;
}

static void open_record(struct reader *reader, unsigned type, lsdb_id origin, uint32_t number)
{
    reader_open(reader, LSDB_OSPF)->record->key = (struct lsdb_key){origin, number, type};
}

static void open_router(struct reader *reader, const struct fields *fields, unsigned type)
{
    uint32_t id = lsdb_number(&fields->address);

    open_record(reader, type, lsdb_ospf_router(id), reader->ospfv3 ? 0 : id);
}

static void open_lan(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    open_record(reader, LSDB_OSPF_NETWORK_LSA, 0, lsdb_number(&fields->prefix.address));
    vec_push(&reader_record(reader)->prefixes, (struct lsdb_prefix){.prefix = fields->prefix});
}

static void open_ospf3_lan(struct reader *reader, const struct fields *fields, unsigned option)
{
    uint32_t designated = lsdb_number(&fields->address);

    (void)option;
    open_record(reader, LSDB_OSPF_NETWORK_LSA, lsdb_ospf_router(designated), fields->number);
    reader_record(reader)->lan = lsdb_ospf3_lan(designated, fields->number);
}

static void set_distance(struct reader *reader, const struct fields *fields, unsigned option)
{
    const struct lsdb_key *key = &reader_record(reader)->key;

    (void)option;
    if (!fields->number && key->type == LSDB_OSPF_ROUTER_LSA)
        reader->dump->databases.at[reader_entry(reader)->database].local = key->origin;
}

/* What a former designated router has left behind would pass for the same LAN. */
static void set_unreachable(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)fields, (void)option;
    reader_entry(reader)->superseded = reader_record(reader)->key.type == LSDB_OSPF_NETWORK_LSA;
}

static void add_link(struct reader *reader, const struct fields *fields, unsigned type)
{
    struct lsdb_record *record = reader_record(reader);
    uint32_t id = lsdb_number(fields->address.version ? &fields->address : &fields->prefix.address);
    lsdb_id to = type == OSPF_TRANSIT ? lsdb_ospf3_lan(id, fields->number) : lsdb_ospf_router(id);

    if (record->key.type != LSDB_OSPF_ROUTER_LSA)
        reader_doubt(reader);
    else if (type == OSPF_VIRTUAL)
        vec_push(&record->virtual_links, to);
    else
        vec_push(&record->adjacencies,
                 (struct lsdb_adjacency){to, .metric = fields->metric & UINT16_MAX});
}

static void add_member(struct reader *reader, const struct fields *fields, unsigned option)
{
    if (reader_record(reader)->key.type != LSDB_OSPF_NETWORK_LSA)
        reader_doubt(reader);
    ospf_add_member(reader, fields, option);
    reader_entry(reader)->announced = reader_entry(reader)->listed;
}

static void add_prefix(struct reader *reader, const struct fields *fields, unsigned route)
{
    if (fields->metric < OSPF_UNREACHABLE)
        vec_push(&reader_record(reader)->prefixes,
                 (struct lsdb_prefix){fields->prefix, fields->metric, route});
}

static void add_nssa_external(struct reader *reader, const struct fields *fields, unsigned option)
{
    bool type_2 = !strcmp(fields->word, "metric2");
    struct fields via;

    if (!type_2 && strcmp(fields->word, "metric") != 0)
        reader_doubt(reader);
    add_prefix(reader, fields, type_2 ? LSDB_EXTERNAL_2 : LSDB_EXTERNAL_1);
    if (fields->metric < OSPF_UNREACHABLE &&
        pattern_match("*via <address>", reader->log.line, &via))
        ospf_set_forward(reader, &via, option);
}

/* They are printed in the areas that the router is in, and hold in all. */
static void add_external(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_key key = reader_record(reader)->key;

    if (key.type != OSPF_EXTERNAL)
        open_record(reader, OSPF_EXTERNAL, key.origin, key.number);
    add_nssa_external(reader, fields, option);
}

static void add_boundary(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    if (fields->metric < OSPF_UNREACHABLE)
        vec_push(&reader_record(reader)->boundaries,
                 (struct lsdb_boundary){lsdb_ospf_router(lsdb_number(&fields->address)),
                                        fields->metric});
}

/* On the control socket, a code starts each answer, and 0000 is the last line. */
static void set_finished(struct reader *reader, const struct fields *fields, unsigned finished)
{
    (void)fields;
    reader->unfinished = finished ? 0 : reader->log.number;
}

static const struct line_rule titles[] = {
    {"area <address> <end>", set_area},
    {"other ASBRs <end>"},
    {"BIRD <word> ready."},
    {"0001 BIRD <word> ready."},
    {"1016- <end>", set_finished},
    {"0000 <end>", set_finished, true},
    {0},
};

/* A router's first line is also that of a LAN's member. The line after it tells them apart. */
static const struct line_rule headers[] = {
    {"router <address> <end>", open_router, LSDB_OSPF_ROUTER_LSA,
     .before = "distance <number> <end>"},
    {"router <address> <end>", open_router, LSDB_OSPF_ROUTER_LSA, .before = "unreachable <end>"},
    {"router <address> <end>", open_router, OSPF_EXTERNAL, .before = "external <prefix> metric"},
    {"network <prefix> <end>", open_lan, .before = "dr <address>"},
    {"network [<address>-<number>] <end>", open_ospf3_lan},
    {0},
};

static const struct line_rule lines[] = {
    {"router <address> metric <metric> <end>", add_link, OSPF_POINT_TO_POINT},
    {"stubnet <prefix> metric <metric> <end>", add_prefix, LSDB_INTERNAL},
    {"distance <number> <end>", set_distance, .part = READER_ONCE},
    {"unreachable <end>", set_unreachable, .part = READER_ONCE},
    {"router <address> <end>", add_member},
    {"dr <address> <end>", ospf_set_origin},
    {"address <prefix> <end>", add_prefix, LSDB_INTERNAL},
    {"network <prefix> metric <metric> <end>", add_link, OSPF_TRANSIT},
    {"network [<address>-<number>] metric <metric> <end>", add_link, OSPF_TRANSIT},
    {"network [<address>] metric <metric> <end>", add_link, OSPF_TRANSIT},
    {"vlink <address> metric <metric> <end>", add_link, OSPF_VIRTUAL},
    {"xnetwork <prefix> metric <metric> <end>", add_prefix, LSDB_INTER_AREA},
    {"xrouter <address> metric <metric> <end>", add_boundary},
    {"external <prefix> <word> <metric>", add_external},
    {"nssa-ext <prefix> <word> <metric>", add_nssa_external},
    {0},
};

static unsigned parts(unsigned type)
{
    return type == OSPF_EXTERNAL ? 0 : READER_ONCE;
}

const struct dialect ospf_bird_dialect = {"BIRD",
                                          "\"show ospf state\"",
                                          titles,
                                          headers,
                                          lines,
                                          .parts = parts,
                                          .knows_every_line = true,
                                          .headers_first = true};
