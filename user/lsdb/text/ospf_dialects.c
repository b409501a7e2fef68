/* OSPFv2 as each vendor prints it. pattern.h explains the patterns. */
#include "lsdb/text/ospf_actions.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* Cisco's layout, which FRR and EOS follow: a block of "key: value" lines for each LSA. */

static const struct line_rule ios_titles[] = {
    {"OSPFv3 Router with ID", ospf_set_process, true},
    {"OSPF Router with ID*Process ID <word>", ospf_set_process},
    {"OSPF Router with ID*Instance ID <word>", ospf_set_process},
    {"OSPF Router with ID (<address>", ospf_set_process},
    {"OSPF Router with ID", ospf_set_process},
    {"OSPF Instance: <word>", ospf_set_process},
    {"VRF Name:", reader_set_vrf},
    {"*Link States (Area <address>", ospf_set_area},
    {"*Link States (Area <number>)", ospf_set_area},
    {"*Opaque-LSA (Area <address>", ospf_set_area},
    {0},
};

static const struct line_rule ios_headers[] = {
    {"LS age: MAXAGE", ospf_open, OSPF_MAX_AGE},
    {"LS age: <lifetime>", ospf_open},
    {0},
};

static const struct line_rule ios_lines[] = {
    {"LS Type: Router", ospf_set_type, LSDB_OSPF_ROUTER_LSA},
    {"LS Type: Network", ospf_set_type, LSDB_OSPF_NETWORK_LSA},
    {"LS Type:*Boundary", ospf_set_type, OSPF_BOUNDARY},
    {"LS Type:*ASBR", ospf_set_type, OSPF_BOUNDARY},
    {"Link State ID: <address> (AS Boundary", ospf_set_id, OSPF_BOUNDARY,
     .part = OSPF_HAS_ID | OSPF_HAS_FLAGS},
    {"Link State ID: <address> (summary Network", ospf_set_id,
     .part = OSPF_HAS_ID | OSPF_HAS_FLAGS},
    {"LS Type: Summary", ospf_set_type, OSPF_SUMMARY},
    {"LS Type:*NSSA", ospf_set_type, OSPF_NSSA_EXTERNAL},
    {"LS Type:*Opaque", ospf_set_type, OSPF_OPAQUE},
    {"LS Type:*External", ospf_set_type, OSPF_EXTERNAL},
    {"Link State ID: <address>", ospf_set_id, .part = OSPF_HAS_ID},
    {"Advertising Router: <address>", ospf_set_origin, .part = OSPF_HAS_ORIGIN},
    {"Advertising Router: <word>", ospf_set_named_origin},
    {"LS Seq Number: <hex>", ospf_set_sequence, .part = OSPF_HAS_SEQUENCE},
    {"Length: <count>", ospf_set_length, .part = OSPF_HAS_LENGTH},
    {"Options:"},
    {"LS Flags:"},
    {"Checksum:"},
    {"Number of TOS metrics:"},

    {"Number of Links: <count>", ospf_announce_links, .part = OSPF_HAS_COUNT},
    {"Link connected to*Virtual", ospf_start_link, OSPF_VIRTUAL},
    {"Link connected to*Stub", ospf_start_link, OSPF_STUB},
    {"Link connected to*Transit", ospf_start_link, OSPF_TRANSIT},
    {"Link connected to*Broadcast", ospf_start_link, OSPF_TRANSIT},
    {"Link connected to*point-to-point", ospf_start_link, OSPF_POINT_TO_POINT},
    {"Link connected to", ospf_start_odd_link, OSPF_POINT_TO_POINT},
    {"(Link ID)*: <address>", ospf_set_link_id},
    {"(Link Data)*: <address>", ospf_set_link_data},
    {"TOS 0 Metric*: <metric>", ospf_set_metric},
    {"Network Mask: /<number>", ospf_set_mask, .part = OSPF_HAS_PREFIX},
    {"Network Mask: <address>", ospf_set_mask},
    {"Attached Router: <address>", ospf_add_member},
    {"Metric Type: <number>", ospf_set_metric_type, .part = OSPF_HAS_FLAGS},
    {"TOS: 0 Metric: <metric>", ospf_set_metric, .part = OSPF_HAS_METRIC},
    {"MTID: 0 Metric: <metric>", ospf_set_metric},
    {"Metric: <metric>", ospf_set_metric, .part = OSPF_HAS_METRIC},
    {"*Forward*Address: <address>", ospf_set_forward, .part = OSPF_HAS_ADDRESS},

    /* Opaque LSAs. */
    {"Link-Type: <number>", ospf_start_link},
    {"Link Type: <number>", ospf_start_link},
    {"Link-Type:*(<number>)", ospf_start_link},
    {"Link-ID: <address>", ospf_set_link_id},
    {"Link ID: <address>", ospf_set_link_id},
    {"Link Data: <address>", ospf_set_link_data},
    {"#0: <address>", reader_set_local, .after = "Local Interface IP"},
    {"#0: <address>", reader_set_remote, .after = "Remote Interface IP"},
    {"Remote Interface Address: <address>", reader_set_remote},
    {"*Interface Address: <address>", reader_set_local},
    {"Neighbor Address: <address>", reader_set_remote},
    {"Maximum Bandwidth: <real>", reader_set_capacity, READER_BYTES},
    {"<word> Average Link Delay: <number>", reader_set_delay},
    {"Hostname: <word>", reader_set_hostname},
    {"Node Maximum Stack Depth = <number>", reader_set_msd},
    {"Type: 1, Value <number>", reader_set_msd},
    {"*Segment Routing Local", ospf_start_range, ITEM_SRLB},
    {"*Segment Routing*Range", ospf_start_range, ITEM_SRGB},
    {"Range Size*<count>", ospf_set_size},
    {"*Extended Prefix Range", ospf_start_foreign},
    {"*Extended Prefix", ospf_start_range, ITEM_NONE},
    {"Address: <prefix>", ospf_add_sid_prefix},
    {"Prefix: <prefix>", ospf_add_sid_prefix},
    {"*LAN*Adj", ospf_start_sid, OSPF_LAN_SID},
    {"*Sub-TLV", ospf_start_sid, OSPF_OWN_SID},
    {"Neighbor ID: <address>", ospf_set_peer},
    {"Flags: <number>", ospf_set_flags},
    {"Flags:", ospf_set_flags},
    {"Algo*: <word>", ospf_set_algorithm},
    {"SID Label = <number>", ospf_set_value},
    {"SID*: <number>", ospf_set_value},
    {"Index: <number>", ospf_set_value},
    {"Label: <number>", ospf_set_value},
    {0},
};

static unsigned frr_parts(unsigned type)
{
    const unsigned route = OSPF_HAS_PREFIX | OSPF_HAS_METRIC | OSPF_HAS_FLAGS;

    switch (type) {
    case LSDB_OSPF_ROUTER_LSA:
        return OSPF_HAS_HEADER | OSPF_HAS_COUNT;
    case LSDB_OSPF_NETWORK_LSA:
        return OSPF_HAS_HEADER | OSPF_HAS_PREFIX;
    case OSPF_SUMMARY:
    case OSPF_BOUNDARY:
        return OSPF_HAS_HEADER | route;
    case OSPF_EXTERNAL:
    case OSPF_NSSA_EXTERNAL:
        return OSPF_HAS_HEADER | route | OSPF_HAS_ADDRESS;
    default:
        return OSPF_HAS_HEADER;
    }
}

const struct dialect ospf_ios_dialect = {
    "IOS or FRR", "\"show ip ospf database router\" and \"show ip ospf database network\"",
    ios_titles,   ios_headers,
    ios_lines,    .parts = frr_parts};

/* Junos. In an opaque LSA, a value stands on the line below its name. */

static const struct line_rule junos_titles[] = {
    {"OSPF3*database", ospf_set_process, true},
    {"OSPF database, Area <address>", ospf_set_area, true},
    {"OSPF link state database, Area <address>", ospf_set_area, true},
    {0},
};

/* A star before the id marks the router's own LSAs. */
#define HEADER(type) type "*<address> <data> <sequence> <lifetime> 0x"

static const struct line_rule junos_headers[] = {
    {HEADER("Router"), ospf_open_whole, LSDB_OSPF_ROUTER_LSA},
    {HEADER("Network"), ospf_open_whole, LSDB_OSPF_NETWORK_LSA},
    {HEADER("Summary"), ospf_open_whole, OSPF_SUMMARY},
    {HEADER("ASBRSum"), ospf_open_whole, OSPF_BOUNDARY},
    {HEADER("Extern"), ospf_open_whole, OSPF_EXTERNAL},
    {HEADER("NSSA"), ospf_open_whole, OSPF_NSSA_EXTERNAL},
    {HEADER("Opaq"), ospf_open_whole, OSPF_OPAQUE},
    {0},
};

static const struct line_rule junos_lines[] = {
    {"bits*link count <count>", ospf_announce_links},
    {"id <address>, data <data>,*(<number>)", ospf_start_link},
    {"Topology count:*metric: <metric>", ospf_set_metric},
    {"TOS count*metric <metric>", ospf_set_metric},
    {"mask <address>", ospf_set_mask},
    {"attached router <address>", ospf_add_member},
    {"Topology default (ID 0) -*Metric: <metric>", ospf_set_metric},
    {"TOS 0x0, metric <metric>", ospf_set_metric},
    {"Type: <number>, Metric: <metric>, Fwd addr: <address>", ospf_add_external},
    {"Type <number>, TOS 0x0, metric <metric>, fwd addr <address>", ospf_add_external},

    {"<number> <end>", ospf_start_link, .after = "Link Type ("},
    {"<address>", ospf_set_link_id, .after = "Link Id ("},
    {"<address>", ospf_set_link_data, .after = "Link Data ("},
    {"<address>", reader_set_local, .after = "LocIfAdr ("},
    {"<address>", reader_set_remote, .after = "RemIfAdr ("},
    {"<real> G", reader_set_capacity, READER_GBIT, .after = "MaxBW ("},
    {"<real> M", reader_set_capacity, READER_MBIT, .after = "MaxBW ("},
    {"SID/Label Range (", ospf_start_range, ITEM_SRGB},
    {"Extended Prefix Range (", ospf_start_foreign},
    {"Extended Prefix (", ospf_start_range, ITEM_NONE},
    {"<count>", ospf_set_size, .after = "Range Size ("},
    {"<count>", ospf_set_size, .after = "Prefix Length ("},
    {"<address>", ospf_add_sid_prefix, .after = "Prefix ("},
    {"Prefix Sid (", ospf_start_sid, OSPF_OWN_SID},
    {"Adjacency Sid (", ospf_start_sid, OSPF_OWN_SID},
    {"LAN Adjacency Sid (", ospf_start_sid, OSPF_LAN_SID},
    {"<address>", ospf_set_peer, .after = "Neighbor ID ("},
    {"<number>", ospf_set_flags, .after = "Flags ("},
    {"<word>", ospf_set_algorithm, .after = "Algorithm ("},
    {"<number>", ospf_set_value, .after = "SID ("},
    {"<number>", ospf_set_value, .after = "Label ("},
    {0},
};

const struct dialect ospf_junos_dialect = {"Junos", "\"show ospf database extensive\"",
                                           junos_titles, junos_headers, junos_lines};
