/* The LSAs of RFC 5340 appendix A.4, with the address families of RFC 5838. */
#include "lsdb/wire/ospf3.h"

#include "lsdb/ospf.h"

#define OPTION_V6 0x01
#define OPTION_ROUTER 0x10
#define PREFIX_NO_UNICAST 0x01
#define EXTERNAL_TYPE_2 0x04
#define EXTERNAL_FORWARDS 0x02
#define FUNCTION_CODE 0x1fff
#define ROUTER_INFORMATION 12 /* RFC 7770 */
#define HOSTNAME_TLV 7        /* RFC 5642 */

static void read_router(struct cursor *body, unsigned version, struct lsdb_record *record)
{
    uint32_t options = cursor_number(body, 4);

    record->overload = !(options & OPTION_ROUTER) || (version == 6 && !(options & OPTION_V6));
    while (body->left) {
        unsigned type = cursor_number(body, 2) >> 8;
        uint32_t metric = cursor_number(body, 2), local = cursor_number(body, 4);
        uint32_t remote = cursor_number(body, 4), router = cursor_number(body, 4);

        if (type == OSPF_VIRTUAL)
            vec_push(&record->virtual_links, lsdb_ospf_router(router));
        else if (type == OSPF_TRANSIT)
            vec_push(&record->adjacencies, (struct lsdb_adjacency){lsdb_ospf3_lan(router, remote),
                                                                   metric, .local_id = local});
        else if (type == OSPF_POINT_TO_POINT)
            vec_push(&record->adjacencies,
                     (struct lsdb_adjacency){lsdb_ospf_router(router), metric, .local_id = local,
                                             .remote_id = remote});
    }
}

static void read_network(struct cursor *body, struct lsdb_record *record)
{
    record->lan = lsdb_ospf3_lan(record->key.origin >> 8, record->key.number);
    cursor_take(body, 4); /* options */
    while (body->left)
        vec_push(&record->adjacencies,
                 (struct lsdb_adjacency){.neighbor = lsdb_ospf_router(cursor_number(body, 4))});
}

/* Its metric is the 16 bits after its options, which only some LSAs use for that. Returns whether
 * it is for routing. */
static bool read_prefix(struct cursor *body, unsigned version, struct lsdb_prefix *prefix)
{
    unsigned length = cursor_number(body, 1), options = cursor_number(body, 1);

    prefix->metric = cursor_number(body, 2);
    struct cursor words = cursor_take(body, (size_t)4 * ((length + 31) / 32));

    prefix->prefix = cursor_prefix(&words, version, length);
    return !(options & PREFIX_NO_UNICAST);
}

/* Summaries and externals start alike: a byte of flags, a metric and a prefix. */
static void read_destination(struct cursor *body, unsigned version, struct lsdb_record *record)
{
    unsigned flags = cursor_number(body, 1);
    uint32_t metric = cursor_number(body, 3);
    struct lsdb_prefix prefix = {.route = LSDB_INTER_AREA};
    bool routed = read_prefix(body, version, &prefix) && metric != OSPF_UNREACHABLE;

    prefix.metric = metric;
    if (record->key.type != OSPF_SUMMARY) {
        prefix.route = flags & EXTERNAL_TYPE_2 ? LSDB_EXTERNAL_2 : LSDB_EXTERNAL_1;
        if (flags & EXTERNAL_FORWARDS)
            prefix.forward = cursor_address(body, version);
    }
    if (routed)
        vec_push(&record->prefixes, prefix);
}

static void read_boundary(struct cursor *body, struct lsdb_record *record)
{
    cursor_take(body, 5); /* options */
    uint32_t metric = cursor_number(body, 3), router = cursor_number(body, 4);

    if (metric != OSPF_UNREACHABLE)
        vec_push(&record->boundaries, (struct lsdb_boundary){lsdb_ospf_router(router), metric});
}

/* They are those of the advertising router, or of a LAN that it is the designated router of. */
static void read_prefixes(struct cursor *body, unsigned version, struct lsdb_record *record)
{
    unsigned count = cursor_number(body, 2), type = cursor_number(body, 2) & FUNCTION_CODE;
    uint32_t id = cursor_number(body, 4), router = cursor_number(body, 4);

    if (type == LSDB_OSPF_NETWORK_LSA)
        record->lan = lsdb_ospf3_lan(router, id);
    for (; count && !*body->malformed; count--) {
        struct lsdb_prefix prefix = {0};

        if (read_prefix(body, version, &prefix))
            vec_push(&record->prefixes, prefix);
    }
}

void ospf3_decode(struct cursor *body, unsigned instance_id, struct lsdb_record *record)
{
    unsigned version = instance_id >= 64 && instance_id < 128 ? 4 : 6;

    switch (record->key.type) {
    case LSDB_OSPF_ROUTER_LSA:
        read_router(body, version, record);
        break;
    case LSDB_OSPF_NETWORK_LSA:
        read_network(body, record);
        break;
    case OSPF_SUMMARY:
    case OSPF_EXTERNAL:
    case OSPF_NSSA_EXTERNAL:
        read_destination(body, version, record);
        break;
    case OSPF_BOUNDARY:
        read_boundary(body, record);
        break;
    case LSDB_OSPF3_LINK_LSA:
        cursor_take(body, 4); /* priority and options */
        record->link_local = cursor_address(body, version);
        break;
    case OSPF3_PREFIXES:
        read_prefixes(body, version, record);
        break;
    case ROUTER_INFORMATION:
        for (struct tlv tlv; cursor_ospf_tlv(body, &tlv);) {
            if (tlv.type == HOSTNAME_TLV && !record->hostname)
                record->hostname = cursor_name(&tlv.value);
        }
        break;
    default:
        break;
    }
}
