/* IS-IS as each vendor prints it. pattern.h explains the patterns. */
#include "lsdb/text/isis_actions.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* FRR. Its LSPs carry host names, but its neighbours are system ids. */

static const struct line_rule frr_titles[] = {
    {"Area <word> <end>", reader_set_process},
    {"IS-IS Level-<number> link-state database", isis_start_counting},
    {"<count> LSPs <end>", isis_check_count},
    {0},
};

static const struct line_rule frr_headers[] = {
    {"<lsp> <count> 0x<hex> 0x*<lifetime> <bits>", isis_open},
    {"<lsp> <count> 0x<hex> 0x*(<number>) <bits>", isis_open},
    /* An LSP that isisd has only asked for. Without a lifetime it counts as purged. */
    {"<lsp> <count> 0x<hex> 0x*none", isis_open},
    {0},
};

static const struct line_rule frr_lines[] = {
    {"Area Address: <word>", isis_set_area},
    {"Hostname: <rest>", reader_set_hostname},
    {"MT Router Info: ipv6-unicast", isis_set_ipv6_overload},
    {"TE Router ID: <address>", isis_set_router_id},
    {"Router Capability: <address>", isis_set_router_id, true},
    {"Segment Routing:*Base: <first> Range: <count>", isis_add_range, ITEM_SRGB},
    {"SR Local Block Base: <first> Range: <count>", isis_add_range, ITEM_SRLB},
    {"Node Maximum SID Depth: <number>", reader_set_msd},
    {"Extended Reachability: <node> (Metric: <metric>", isis_add_neighbor},
    {"MT Reachability: <node> (Metric: <metric>", isis_add_neighbor},
    {"IS Reachability: <node> (Metric: <metric>", isis_add_neighbor, ISIS_NARROW},
    {"Local Interface IP*: <address>", reader_set_local},
    {"Remote Interface IP*: <address>", reader_set_remote},
    {"Link Local ID: <first>", reader_set_link_ids},
    {"Link Remote ID: <number>", reader_set_link_ids},
    {"Maximum Bandwidth: <real>", reader_set_capacity, READER_BYTES},
    {"<word> Average Link Delay: <number>", reader_set_delay},
    {"Adjacency-SID: <number>", isis_set_label},
    {"Lan-Adjacency-SID: <number>", isis_hold_label},
    {"Neighbor-ID: <word>", isis_set_held_label, .after = "Lan-Adjacency-SID"},
    {"SRv6 End.X SID: <address>", isis_add_sid, LSDB_END_X},
    {"Shared Risk Link Group: Neighbor <node>", isis_add_srlg_link},
    {"Interface IP Address: <address>", reader_set_local},
    {"SRLG Values:", reader_add_srlgs},
    {"IP Reachability: <prefix> (Metric: <metric>", isis_add_prefix, ISIS_NARROW},
    {"*Reachability: <prefix> (Metric: <metric>", isis_add_prefix},
    {"SR Prefix-SID Index: <number>", isis_set_prefix_sid, true},
    {"SRv6 Locator: <prefix>", isis_add_locator},
    {"SRv6 End SID*SID value: <address>", isis_add_sid, LSDB_END},
    {0},
};

const struct dialect isis_frr_dialect = {"FRR", "\"show isis database detail\"", frr_titles,
                                         frr_headers, frr_lines};

/* Cisco IOS, IOS XE and IOS XR. */

static const struct line_rule ios_titles[] = {
    {"Tag <word> <end>", reader_set_process},
    {"IS-IS <word> (Level-<number>) Link State Database", isis_set_level},
    {"IS-IS Level-<number> Link State Database", isis_set_level},
    {"IS-IS Level-<number> LSP", isis_set_level},
    {0},
};

static const struct line_rule ios_headers[] = {
    {"<lsp> 0x<hex> 0x*<lifetime>*<bits>", isis_open},
    {0},
};

static const struct line_rule ios_lines[] = {
    {"Area Address: <word>", isis_set_area},
    {"Area Address"},
    {"Tag:"},
    {"MT: IPv6 Unicast <bits>", isis_set_ipv6_overload},
    {"Hostname: <rest>", reader_set_hostname},
    {"Router ID: <address>", isis_set_router_id},
    {"Router Cap: <address>", isis_set_router_id, true},
    {"*SRGB Base: <first> Range: <count>", isis_add_range, ITEM_SRGB},
    {"*SRLB Base: <first> Range: <count>", isis_add_range, ITEM_SRLB},
    {"SR Local Block: Base: <first> Range: <count>", isis_add_range, ITEM_SRLB},
    {"Label Imposition: <number>", reader_set_msd},
    {"MSD: <number>", reader_set_msd},
    {"SRH Max*encaps: <number>", reader_set_msd, true},
    {"Metric: <metric> ES"},
    {"Metric: <metric> IS-Extended*<node>", isis_add_neighbor},
    {"Metric: <metric> MT (*IS-Extended*<node>", isis_add_neighbor},
    {"Metric: <metric> IS (MT*<node>", isis_add_neighbor},
    {"Metric: <metric> IS <node>", isis_add_neighbor, ISIS_NARROW},
    {"Metric: <metric> IP*<address> <data>", isis_add_prefix, ISIS_NARROW},
    {"Metric: <metric> IP <prefix>", isis_add_prefix, ISIS_NARROW},
    {"Metric: <metric>*<prefix>", isis_add_prefix},
    {"Interface IP*: <address>", reader_set_local},
    {"Neighbor IP*: <address>", reader_set_remote},
    {"Local Interface ID: <first>, Remote Interface ID: <number>", reader_set_link_ids},
    {"Local Interface ID: <first>", reader_set_link_ids},
    {"Remote Interface ID: <number>", reader_set_link_ids},
    {"Physical*BW: <real> k", reader_set_capacity, READER_KBIT},
    {"Link Average Delay: <number>", reader_set_delay},
    {"Uni Link Delay(Avg.)*Value: <number>", reader_set_delay},
    {"ADJ-SID:*Adjacency-sid: <number>", isis_set_label},
    {"LAN-ADJ-SID:*Adjacency-sid: <number> System ID: <word>", isis_set_label},
    {"Adjacency SID Value: <number>", isis_set_label},
    {"END.X SID: <address>", isis_add_sid, LSDB_END_X},
    {"*SRLG: <node>", isis_add_srlg_link},
    {"SRLGs: *", reader_add_srlgs},
    {"[<number>]:", reader_add_srlgs},
    {"Prefix-SID Index: <number>", isis_set_prefix_sid},
    {"SRv6 Locator:*<prefix>", isis_add_locator},
    {"END SID: <address>", isis_add_sid, LSDB_END},
    {"SID Binding", isis_end_item},
    {0},
};

const struct dialect isis_ios_dialect = {"IOS XE or XR", "\"show isis database verbose\"",
                                         ios_titles, ios_headers, ios_lines};

/* Cisco NX-OS. A TLV's later items have no label. */

static const struct line_rule nxos_titles[] = {
    {"IS-IS Process: <word>", reader_set_process},
    {0},
};

static const struct line_rule nxos_headers[] = {
    {"<lsp> 0x<hex> 0x*<lifetime>*<bits>/", isis_open},
    {0},
};

static const struct line_rule nxos_lines[] = {
    {"Area Address: <word>", isis_set_area},
    {"Area Address"},
    {"Hostname: <rest>", reader_set_hostname},
    {"Router ID: <address>", isis_set_router_id},
    {"Capability: Router-Id: <address>", isis_set_router_id, true},
    {"SR-Range: <first> - <number> (<count>", isis_add_range, ITEM_SRGB},
    {"TopoId: <number> <end>", isis_announce_mt},
    {"Mt*: TopoId: <number> <end>", isis_announce_mt, true},
    {"Extended IS: <node> Metric: <metric>", isis_add_neighbor},
    {"MtExtend IS: <node> Metric: <metric>", isis_add_neighbor, ISIS_IN_ANNOUNCED_MT},
    {"IS*: <node> Metric: <metric>", isis_add_neighbor, ISIS_NARROW},
    {"<node> Metric: <metric>", isis_add_neighbor, ISIS_CONTINUED},
    {"Interface IP Address: <address>", reader_set_local},
    {"IP Neighbor Address: <address>", reader_set_remote},
    {"ADJ-SID: <number>", isis_set_label},
    {"<prefix> Metric: <metric>", isis_add_prefix, ISIS_CONTINUED},
    {"*: <prefix> Metric: <metric>", isis_add_prefix},
    {"Prefix-SID: <number>", isis_set_prefix_sid},
    {0},
};

const struct dialect isis_nxos_dialect = {"NX-OS", "\"show isis database detail\"", nxos_titles,
                                          nxos_headers, nxos_lines};

/* Junos. "detail" prints a digest of each LSP, and "extensive" goes on to its TLVs. */

static const struct line_rule junos_titles[] = {
    {"IS-IS level <number> link-state database", isis_set_level},
    {0},
};

static const struct line_rule junos_headers[] = {
    {"<lsp> Sequence: <sequence>,*Lifetime: <lifetime>", isis_open, ISIS_WITH_SUMMARY},
    {"<lsp> 0x<hex> 0x*<lifetime> L", isis_open},
    {0},
};

static const struct line_rule junos_lines[] = {
    {"IPV4 Index: <number>", isis_set_summary_index},
    {"Start Index:*Size: <count>, Label-Range: [<first>", isis_add_range, ITEM_SRGB},
    {"*IS neighbor: <node> Metric: <metric>", isis_add_neighbor},
    {"Checksum:*Attributes: <number>", isis_set_attributes},
    {"TLVs:", isis_end_summary},
    {"Area address: <word>", isis_set_area},
    {"Hostname: <rest>", reader_set_hostname},
    {"IP router id: <address>", isis_set_router_id},
    {"Router Capability: Router ID <address>", isis_set_router_id, true},
    {"SPRING Capability*Range: <count>, SID-Label: <first>", isis_add_range, ITEM_SRGB},
    {"Base MPLS Imposition MSD*Value: <number>", reader_set_msd},
    {"*IS extended neighbor: <node>, Metric: default <metric>", isis_add_neighbor},
    {"IS neighbor: <node>,*default <metric>", isis_add_neighbor, ISIS_NARROW},
    {"IP address: <address>", reader_set_local, true},
    {"IPv6 address: <address>", reader_set_local, true},
    {"Neighbor's IP*: <address>", reader_set_remote},
    {"Local interface index: <first>, Remote interface index: <number>", reader_set_link_ids},
    {"Maximum bandwidth: <real> G", reader_set_capacity, READER_GBIT},
    {"Maximum bandwidth: <real> M", reader_set_capacity, READER_MBIT},
    {"Maximum bandwidth: <real> k", reader_set_capacity, READER_KBIT},
    {"Unidirectional link delay: <number>", reader_set_delay},
    {"P2P IPv<count> Adj-SID: <number>", isis_set_label},
    {"LAN IPv<count> Adj-SID: <number>,*Neighbor: <word>", isis_set_label},
    {"P2P SRV6 END-X-SID: <address>", isis_add_sid, LSDB_END_X},
    {"*prefix: <prefix>,*default <metric>", isis_add_prefix, ISIS_NARROW},
    {"*prefix: <prefix> Metric: <metric>", isis_add_prefix},
    {"*prefix: <prefix> Metric <metric>", isis_add_prefix},
    {"<word> SID, Flags:*Value: <number>", isis_set_prefix_sid},
    {"SRv6 Locator: <prefix>", isis_add_locator},
    {"SRv6 SID: <address>", isis_add_sid, LSDB_END},
    {0},
};

const struct dialect isis_junos_dialect = {"Junos",      "\"show isis database extensive\"",
                                           junos_titles, junos_headers,
                                           junos_lines,  isis_close_summary};

/* Arista EOS. */

static const struct line_rule eos_titles[] = {
    {"IS-IS Instance: <word>", reader_set_process},
    {"ISIS Instance: <word>", reader_set_process},
    {"IS-IS Level <number> Link State Database", isis_set_level},
    {"ISIS Level <number> Link State Database", isis_set_level},
    {0},
};

/* A letter may come first: H for a clash of host names, U for an unreachable router. */
static const struct line_rule eos_headers[] = {
    {"*<lsp> <sequence> <number> <lifetime> <count> L", isis_open},
    {"*<lsp> <sequence> <number> <lifetime> L", isis_open},
    {0},
};

static const struct line_rule eos_lines[] = {
    {"Area address*: <word>", isis_set_area},
    {"Area address"},
    {"<word> <end>", isis_set_area, .after = "Area addresses: <end>"},
    {"Hostname: <rest>", reader_set_hostname},
    {"TE IPv4 router ID: <address>", isis_set_router_id},
    {"Router Capabilities: Router Id: <address>", isis_set_router_id, true},
    {"Router Capabilities: <address>", isis_set_router_id, true},
    {"SRGB Base: <first> Range: <count>", isis_add_range, ITEM_SRGB},
    {"SRLB Base: <first> Range: <count>", isis_add_range, ITEM_SRLB},
    {"Base MPLS imposition*): <number>", reader_set_msd},
    {"IS Neighbor (Narrow*: <node> Metric: <metric>", isis_add_neighbor, ISIS_NARROW},
    {"IS Neighbor*: <node> Metric: <metric>", isis_add_neighbor},
    {"*Interface Address: <address>", reader_set_local, true},
    {"*Neighbor Address: <address>", reader_set_remote},
    {"Maximum link BW: <real> G", reader_set_capacity, READER_GBIT},
    {"Maximum link BW: <real> M", reader_set_capacity, READER_MBIT},
    {"Adj-sid: <number>", isis_set_label},
    {"LAN-Adj-sid: <number>*system ID: <word>", isis_set_label},
    {"Reachability (Narrow*: <prefix> Metric: <metric>", isis_add_prefix, ISIS_NARROW},
    {"Reachability*: <prefix> Metric: <metric>", isis_add_prefix},
    {"SR Prefix-SID: <number>", isis_set_prefix_sid},
    {"SRv6 Locator: <prefix>", isis_add_locator},
    {"Metric: <metric> Algorithm:", isis_set_algorithm, .after = "SRv6 Locator"},
    {"SRv6 SID End.X", isis_hold_behavior, LSDB_END_X},
    {"SRv6 SID End", isis_hold_behavior, LSDB_END},
    {"SID: <address>", isis_add_held_sid},
    {"Segment Binding", isis_end_item},
    {0},
};

const struct dialect isis_eos_dialect = {"EOS", "\"show isis database detail\"", eos_titles,
                                         eos_headers, eos_lines};
