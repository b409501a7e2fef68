/* IS-IS and OSPFv2 as Nokia's SR OS prints them. A metric often stands on the line before the
 * neighbour or prefix that it is for, and is held until then. */
#include <string.h>

#include "lsdb/text/isis_actions.h"
#include "lsdb/text/ospf_actions.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

static void open_lsp(struct reader *reader, const struct fields *fields, unsigned option)
{
    reader->level = fields->number == 1 ? 1 : 2;
    isis_open(reader, fields, option);
}

static void set_lifetime(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader_record(reader)->sequence = fields->sequence;
    reader_record(reader)->purged = !fields->lifetime;
}

static void set_attributes(struct reader *reader, const struct fields *fields, unsigned option)
{
    const char *line = reader->log.line;

    (void)fields, (void)option;
    reader_record(reader)->overload = pattern_has_word(line, "OV") ||
                                      pattern_has_word(line, "OL") ||
                                      pattern_has_word(line, "Overload");
    reader_record(reader)->attached = pattern_has_word(line, "ATT");
}

static void set_system(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct entry *entry = reader_entry(reader);

    (void)option;
    entry->has_system_id = pattern_system_id(fields->word, &entry->system_id);
}

/* A TLV is of the standard topology, unless an "MT ID" follows. */
static void start_tlv(struct reader *reader, const struct fields *fields, unsigned item)
{
    (void)fields;
    reader->in = (struct entry_state){.link_type = item};
}

static void set_link_metric(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    if (reader_adjacency(reader))
        reader_adjacency(reader)->metric = fields->metric & 0xffffff;
}

/* A "D" among the flags in brackets is the down bit. */
static void hold_metric(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.number = fields->metric;
    reader->in.flags = strstr(reader->log.line, "(D") ? ISIS_DOWN : 0;
}

static void hold_length(struct reader *reader, const struct fields *fields, unsigned flags)
{
    reader->in.prefix.length = fields->count < 32 ? fields->count : 32;
    reader->in.flags = flags;
}

static void hold_address(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.id = fields->address;
}

static void add_narrow_neighbor(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct fields whole = *fields;

    whole.metric = reader->in.number;
    isis_add_neighbor(reader, &whole, option);
}

/* The line has a prefix, or its address, or its mask. */
static void add_prefix(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct fields whole = {.metric = reader->in.number, .prefix = fields->prefix};

    if (fields->data.version)
        whole.prefix = reader_masked(&reader->in.id, &fields->data);
    else if (fields->address.version)
        whole.prefix = (struct prefix){fields->address, reader->in.prefix.length};
    if (reader->in.link_type == ITEM_LOCATOR &&
        (reader->in.flags || pattern_has_other_algorithm(reader->log.previous)))
        reader_start_item(reader, ITEM_NONE);
    else if (reader->in.link_type == ITEM_LOCATOR)
        isis_add_locator(reader, &whole, 0);
    else if (whole.prefix.address.version)
        isis_add_prefix(reader, &whole, option | reader->in.flags);
}

/* The flags run together, as in "RNnP". */
static void set_prefix_sid(struct reader *reader, const struct fields *fields, unsigned option)
{
    struct lsdb_record *record = reader_record(reader);
    const char *flags = fields->word;

    (void)option;
    record->flexible_algorithms |= fields->count != 0;
    if (reader->in.item == ITEM_PREFIX && !fields->count)
        vec_last(&record->prefixes)->sid = (struct lsdb_prefix_sid){true,
                                                                    strchr(flags, 'N'),
                                                                    strchr(flags, 'R'),
                                                                    strstr(flags, "nP"),
                                                                    strchr(flags, 'E'),
                                                                    fields->number};
}

static const struct line_rule isis_titles[] = {
    {"Rtr*ISIS Instance <word> Database", reader_set_process},
    {"Displaying Level <number> database", isis_set_level},
    {"Level (<number>) LSP Count"},
    {0},
};

static const struct line_rule isis_headers[] = {
    {"LSP ID: <lsp> Level: L<number>", open_lsp},
    {0},
};

static const struct line_rule isis_lines[] = {
    {"Sequence: <sequence>*Lifetime: <lifetime>", set_lifetime},
    {"Attributes:", set_attributes},
    {"SYS ID: <system>", set_system},
    {"Area Address: (<number>) <word>", isis_set_area},
    {"Area Address"},
    {"IS-Hostname: <rest>", reader_set_hostname},
    {"Router ID: <address>", isis_set_router_id},
    {"Router Cap: <address>", isis_set_router_id, true},
    {"SRGB Base: <first>, Range: <count>", isis_add_range, ITEM_SRGB},
    {"Node MSD Cap: BMI: <number>", reader_set_msd},
    {"SRv6 Locator: <end>", start_tlv, ITEM_LOCATOR},
    {"*IS Nbrs", start_tlv},
    {"*Reach: <end>", start_tlv},
    {"*Reach.: <end>", start_tlv},
    {"MT ID: <number> <end>", isis_announce_mt},
    {"Nbr: <node>", isis_add_neighbor, ISIS_IN_ANNOUNCED_MT, .before = "Default Metric: <metric>"},
    {"Default Metric: <metric>", set_link_metric, .after = "Nbr:"},
    {"Default Metric: <metric>", hold_metric},
    {"Default Metric: (*) <metric>", hold_metric},
    {"Metric: (*) <metric>", hold_metric},
    {"Neighbor: <node>", add_narrow_neighbor, ISIS_NARROW},
    {"IF Addr: <address>", reader_set_local},
    {"IPv6 Addr: <address>", reader_set_local},
    {"Nbr IP*: <address>", reader_set_remote},
    {"LclId: <first>", reader_set_link_ids},
    {"RmtId: <number>", reader_set_link_ids},
    {"MaxLink BW: <real> k", reader_set_capacity, READER_KBIT},
    {"Adj-SID:*Label: <number>", isis_set_label},
    {"Control Info: D*prefLen <count>", hold_length, ISIS_DOWN},
    {"Control Info:*prefLen <count>", hold_length},
    {"Prefix: <prefix>", add_prefix, ISIS_IN_ANNOUNCED_MT},
    {"Prefix: <address>", add_prefix, ISIS_IN_ANNOUNCED_MT},
    {"IP Address: <address>", hold_address},
    {"IP Mask: <data>", add_prefix, ISIS_NARROW},
    {"Prefix-SID Index: <number>, Algo: <count>, Flags: <word>", set_prefix_sid},
    {0},
};

const struct dialect isis_nokia_dialect = {"Nokia", "\"show router isis database detail\"",
                                           isis_titles, isis_headers, isis_lines};

/* An external's area is "N/A". */
static void open_lsa(struct reader *reader, const struct fields *fields, unsigned option)
{
    if (fields->address.version)
        ospf_set_area(reader, fields, option);
    ospf_open(reader, fields, 0);
    reader_record(reader)->key.origin = lsdb_ospf_router(lsdb_number(&fields->data));
}

static void set_link_ends(struct reader *reader, const struct fields *fields, unsigned option)
{
    (void)option;
    reader->in.id = fields->address;
    reader->in.data = fields->data;
}

static void add_members(struct reader *reader, const struct fields *fields, unsigned option)
{
    ospf_add_member(reader, fields, option);
    if (fields->data.version)
        ospf_add_member(reader, &(struct fields){.address = fields->data}, option);
}

/* The second column holds a summary's metric, or an external's forwarding address. */
static void set_mask(struct reader *reader, const struct fields *fields, unsigned has_metric)
{
    ospf_set_mask(reader, fields, 0);
    ospf_set_forward(reader, &(struct fields){.address = fields->data}, 0);
    if (has_metric)
        ospf_set_metric(reader, fields, 0);
}

static const struct line_rule ospf_titles[] = {
    {"Rtr*OSPFv2 Instance <word> Link State Database", ospf_set_process},
    {"Rtr*OSPFv3 Instance <word> Link State Database", ospf_set_process, true},
    {"OSPFv2 (<word>) Link State Database", ospf_set_process},
    {"OSPFv3 (<word>) Link State Database", ospf_set_process, true},
    {0},
};

static const struct line_rule ospf_headers[] = {
    {"Area Id: <address> Adv Router Id: <data>", open_lsa},
    {"Area Id: N/A Adv Router Id: <data>", open_lsa},
    {0},
};

static const struct line_rule ospf_lines[] = {
    {"Link State Id: <address>", ospf_set_id},
    {"LSA Type: Router", ospf_set_type, LSDB_OSPF_ROUTER_LSA},
    {"LSA Type: Network", ospf_set_type, LSDB_OSPF_NETWORK_LSA},
    {"LSA Type: Summary", ospf_set_type, OSPF_SUMMARY},
    {"LSA Type: AS*Summ", ospf_set_type, OSPF_BOUNDARY},
    {"LSA Type: AS Ext", ospf_set_type, OSPF_EXTERNAL},
    {"LSA Type: NSSA", ospf_set_type, OSPF_NSSA_EXTERNAL},
    {"Sequence No: <sequence>", ospf_set_sequence},
    {"Age: <lifetime>", ospf_set_age},
    {"Flags:*Link Count: <count>", ospf_announce_links},
    {"Link Type (<number>): <rest>", ospf_set_link_type},
    {"*): <address>*): <data>", set_link_ends, .after = "Link Type ("},
    {"No of TOS*Metric-0 (<number>): <metric>", ospf_set_metric},
    {"Network Mask: <address> Metric-0: <metric>", set_mask, true},
    {"Network Mask: <address> Fwd*: <data>", set_mask},
    {"Network Mask: <address>", set_mask},
    {"Router Id (<number>): <address> Router Id (<number>): <data>", add_members},
    {"Router Id (<number>): <address>", add_members},
    {"Metric Type: Type <number> Metric-0: <metric>", ospf_add_external},
    {0},
};

const struct dialect ospf_nokia_dialect = {"Nokia", "\"show router ospf database detail\"",
                                           ospf_titles, ospf_headers, ospf_lines};
