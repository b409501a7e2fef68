/* IS-IS and OSPFv2 as Huawei's VRP prints them. */
#include <string.h>

#include "lsdb/text/isis_actions.h"
#include "lsdb/text/ospf_actions.h"

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* With segment routing, a neighbour is listed once without SIDs, and again with them. */
static void add_neighbor_again(struct reader *reader, const struct fields *fields, unsigned option)
{
    isis_add_neighbor(reader, fields, option);

    lsdb_adjacency_vec *all = &reader_record(reader)->adjacencies;
    const struct lsdb_adjacency *again = vec_last(all);

    for (struct lsdb_adjacency *bare = all->at; bare < again; bare++) {
        if (bare->neighbor == again->neighbor && bare->metric == again->metric &&
            bare->mt == again->mt && !bare->narrow && !bare->label && !bare->peers.count &&
            !bare->sids[0].address.version) {
            memmove(bare, bare + 1, (again - bare) * sizeof *bare);
            all->count--;
            return;
        }
    }
}

static const struct line_rule isis_titles[] = {
    {"Database information for ISIS(<word>", reader_set_process},
    {"Level-<number> Link State Database", isis_set_level},
    {0},
};

static const struct line_rule isis_headers[] = {
    {"<lsp> 0x<hex> 0x*<lifetime> <count> <bits>", isis_open},
    {0},
};

/* A star after the kind of prefix marks one that was leaked. */
static const struct line_rule isis_lines[] = {
    {"SOURCE"},
    {"HOST NAME <rest>", reader_set_hostname},
    {"AREA ADDR <word>", isis_set_area},
    {"Router ID <address>", isis_set_router_id},
    {"Router Cap <address>", isis_set_router_id, true},
    {"*SRGB Base: <first> Range: <count>", isis_add_range, ITEM_SRGB},
    {"+NBR ID <node> COST: <metric>", add_neighbor_again, .before = "Adj-Sid"},
    {"+NBR ID <node> COST: <metric>", add_neighbor_again, .before = "SRv6-X-Sid"},
    {"+NBR ID <node> COST: <metric>", isis_add_neighbor},
    {"+MT NBR ID <node> COST: <metric>", add_neighbor_again, .before = "SRv6-X-Sid"},
    {"+MT NBR ID <node> COST: <metric>", isis_add_neighbor},
    {"NBR ID <node> COST: <metric>", isis_add_neighbor, ISIS_NARROW},
    {"Adj-Sid <number>", isis_set_label},
    {"Lan-Adj-Sid <number> <word>", isis_set_label},
    {"SRv6-X-Sid <address>", isis_add_sid, LSDB_END_X},
    {"+IP-Extended <address> <data> COST: <metric>", isis_add_prefix},
    {"+IP-Extended*<address> <data> COST: <metric>", isis_add_prefix, ISIS_DOWN},
    {"IP-Internal <address> <data> COST: <metric>", isis_add_prefix, ISIS_NARROW},
    {"IP-External <address> <data> COST: <metric>", isis_add_prefix, ISIS_NARROW},
    {"IP-*<address> <data> COST: <metric>", isis_add_prefix, ISIS_NARROW | ISIS_DOWN},
    {"IPV6 <prefix> COST: <metric>", isis_add_prefix},
    {"IPV6*<prefix> COST: <metric>", isis_add_prefix, ISIS_DOWN},
    {"Prefix-Sid <number>", isis_set_prefix_sid},
    {"SRv6 Locator <prefix>", isis_add_locator},
    {"SRv6 End Sid <address>", isis_add_sid, LSDB_END},
    {0},
};

const struct dialect isis_huawei_dialect = {"Huawei", "\"display isis lsdb verbose\"", isis_titles,
                                            isis_headers, isis_lines};

static void open_lsa(struct reader *reader, const struct fields *fields, unsigned type)
{
    ospf_open(reader, fields, 0);
    ospf_set_type(reader, fields, type);
}

static const struct line_rule ospf_titles[] = {
    {"OSPF Process <word> with Router ID <address>", ospf_set_process},
    {"OSPFv3 Process <word> with Router ID", ospf_set_process, true},
    {"Area: <address> <end>", ospf_set_area},
    {0},
};

#define HEADER(type, number)                                        \
    {                                                               \
        "Type: " type " <end>", open_lsa, number, .before = "Ls id" \
    }

static const struct line_rule ospf_headers[] = {
    HEADER("Router", LSDB_OSPF_ROUTER_LSA), HEADER("Network", LSDB_OSPF_NETWORK_LSA),
    HEADER("Sum-Net", OSPF_SUMMARY),        HEADER("Sum-Asbr", OSPF_BOUNDARY),
    HEADER("External", OSPF_EXTERNAL),      HEADER("NSSA", OSPF_NSSA_EXTERNAL),
    HEADER("Opq-<word>", OSPF_OPAQUE),      {0},
};

/* Some links have a star before them. */
static const struct line_rule ospf_lines[] = {
    {"Ls id: <address>", ospf_set_id},
    {"Adv rtr: <address>", ospf_set_origin},
    {"Ls age: <lifetime>", ospf_set_age},
    {"Len: <count>", ospf_set_length},
    {"seq#: <hex>", ospf_set_sequence},
    {"Link count: <count>", ospf_announce_links},
    {"*Link ID: <address>", ospf_set_link_id},
    {"Data: <address>", ospf_set_link_data},
    {"Link Type: <word>", ospf_set_link_type},
    {"Metric: <metric>", ospf_set_metric},
    {"Net mask: <address>", ospf_set_mask},
    {"Attached Router <address>", ospf_add_member},
    {"TOS 0 Metric: <metric>", ospf_set_metric},
    {"E type: <number>", ospf_set_metric_type},
    {"Forwarding Address: <address>", ospf_set_forward},
    {0},
};

const struct dialect ospf_huawei_dialect = {
    "Huawei", "\"display ospf lsdb router\" and \"display ospf lsdb network\"", ospf_titles,
    ospf_headers, ospf_lines};
