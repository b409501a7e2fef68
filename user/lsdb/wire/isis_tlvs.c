/* RFC 1195 and 5305 (IPv4), 5308 (IPv6), 5120 (topologies), 5307 (SRLGs), 8667 (SR-MPLS) and 9352
 * (SRv6). */
#include "lsdb/wire/isis_tlvs.h"

enum {
    TLV_NARROW_NEIGHBORS = 2,
    TLV_NEIGHBORS = 22,
    TLV_LOCATORS = 27,
    TLV_NARROW_INTERNAL = 128,
    TLV_NARROW_EXTERNAL = 130,
    TLV_ROUTER_ID = 134,
    TLV_IPV4 = 135,
    TLV_HOSTNAME = 137,
    TLV_SRLGS = 138,
    TLV_IPV6_SRLGS = 139,
    TLV_MT_NEIGHBORS = 222,
    TLV_MT_IPV4 = 235,
    TLV_IPV6 = 236,
    TLV_MT_IPV6 = 237,
    TLV_CAPABILITY = 242,
};

enum {
    NEIGHBOR_LINK_IDS = 4,
    NEIGHBOR_LOCAL4 = 6,
    NEIGHBOR_REMOTE4 = 8,
    NEIGHBOR_BANDWIDTH = 9,
    NEIGHBOR_LOCAL6 = 12,
    NEIGHBOR_REMOTE6 = 13,
    NEIGHBOR_ADJACENCY_SID = 31,
    NEIGHBOR_LAN_SID = 32,
    NEIGHBOR_DELAY = 33,
    NEIGHBOR_END_X = 43,
    NEIGHBOR_LAN_END_X = 44,
};

enum {
    CAPABILITY_SRGB = 2,
    CAPABILITY_SRLB = 22,
    CAPABILITY_MSD = 23,
};

#define PREFIX_SID 3
#define LOCATOR_END_SID 5
#define NODE_ID_SIZE 7
#define NARROW_METRIC_MASK 0x3f
/* A prefix that costs more is not for routing. */
#define MAX_PATH_METRIC 0xfe000000

/* The codes of RFC 8986 section 10.2 and RFC 9800. In each run the flavors count up as bits. */
static const struct behavior_run {
    uint16_t first, last;
    enum lsdb_behavior behavior;
    unsigned flavors;
    bool compressed;
} behavior_runs[] = {
    {1, 4, LSDB_END, 0, false},
    {5, 8, LSDB_END_X, 0, false},
    {18, 18, LSDB_END_DT6, 0, false},
    {19, 19, LSDB_END_DT4, 0, false},
    {20, 20, LSDB_END_DT46, 0, false},
    {28, 31, LSDB_END, LSDB_USD, false},
    {32, 35, LSDB_END_X, LSDB_USD, false},
    {43, 50, LSDB_END, 0, true},
    {52, 59, LSDB_END_X, 0, true},
    {62, 62, LSDB_END_DT6, 0, true},
    {63, 63, LSDB_END_DT4, 0, true},
    {64, 64, LSDB_END_DT46, 0, true},
};

/* Reads a behaviour and a SID, and returns whether the behaviour is a known one. */
static bool read_sid(struct cursor *value, struct lsdb_sid *sid)
{
    unsigned code = cursor_number(value, 2);
    struct address address = cursor_address(value, 6);

    for (size_t i = 0; i < ARRAY_SIZE(behavior_runs); i++) {
        const struct behavior_run *run = &behavior_runs[i];

        if (code >= run->first && code <= run->last) {
            *sid = (struct lsdb_sid){address, run->behavior, run->flavors + code - run->first,
                                     run->compressed};
            return true;
        }
    }
    return false;
}

static uint16_t read_mt(struct cursor *value)
{
    return cursor_number(value, 2) & 0xfff;
}

/* Sub-TLVs come after a byte that gives their size. */
static struct cursor take_sub_tlvs(struct cursor *value)
{
    return cursor_take(value, cursor_number(value, 1));
}

static struct lsdb_peer *read_peer(struct cursor *value, struct lsdb_adjacency *adjacency)
{
    return lsdb_peer(adjacency, lsdb_isis_id(cursor_number(value, NODE_ID_SIZE - 1), 0));
}

/* Of several, the best is one for IPv4 that the router does not protect by itself. A SID for a set
 * of adjacencies does not name one link. */
static void read_adjacency_sid(struct cursor *value, bool on_lan, struct lsdb_adjacency *adjacency)
{
    enum {
        IPV6 = 0x80,
        BACKUP = 0x40,
        VALUE = 0x20,
        SET = 0x08
    };
    unsigned flags = cursor_number(value, 2) >> 8; /* and a weight */
    uint32_t *label = on_lan ? &read_peer(value, adjacency)->label : &adjacency->label;

    if (flags & VALUE && !(flags & SET) && value->left == 3 &&
        (!*label || !(flags & (IPV6 | BACKUP))))
        *label = cursor_number(value, 3) & CURSOR_LABEL_MASK;
}

static void read_end_x(struct cursor *value, struct lsdb_sid *sids)
{
    struct lsdb_sid sid;

    cursor_take(value, 1); /* flags */
    unsigned algorithm = cursor_number(value, 1);
    cursor_take(value, 1); /* weight */
    if (read_sid(value, &sid) && !algorithm && sid.behavior == LSDB_END_X &&
        !sids[sid.compressed].address.version)
        sids[sid.compressed] = sid;
}

static void read_first_address(struct cursor *value, unsigned version, struct address *address)
{
    if (!address->version)
        *address = cursor_address(value, version);
}

static void read_neighbor_details(struct cursor details, struct lsdb_adjacency *adjacency)
{
    for (struct tlv tlv; cursor_isis_tlv(&details, &tlv);) {
        switch (tlv.type) {
        case NEIGHBOR_LINK_IDS:
            adjacency->local_id = cursor_number(&tlv.value, 4);
            adjacency->remote_id = tlv.value.left ? cursor_number(&tlv.value, 4) : 0;
            break;
        case NEIGHBOR_LOCAL4:
            read_first_address(&tlv.value, 4, &adjacency->local4);
            break;
        case NEIGHBOR_REMOTE4:
            read_first_address(&tlv.value, 4, &adjacency->remote4);
            break;
        case NEIGHBOR_LOCAL6:
            read_first_address(&tlv.value, 6, &adjacency->local6);
            break;
        case NEIGHBOR_REMOTE6:
            read_first_address(&tlv.value, 6, &adjacency->remote6);
            break;
        case NEIGHBOR_BANDWIDTH:
            adjacency->capacity = cursor_bandwidth(&tlv.value);
            break;
        case NEIGHBOR_DELAY:
            adjacency->delay_us = cursor_number(&tlv.value, 4) & 0xffffff;
            break;
        case NEIGHBOR_ADJACENCY_SID:
        case NEIGHBOR_LAN_SID:
            read_adjacency_sid(&tlv.value, tlv.type == NEIGHBOR_LAN_SID, adjacency);
            break;
        case NEIGHBOR_END_X:
            read_end_x(&tlv.value, adjacency->sids);
            break;
        case NEIGHBOR_LAN_END_X:
            read_end_x(&tlv.value, read_peer(&tlv.value, adjacency)->sids);
            break;
        default:
            break;
        }
    }
}

static void read_neighbors(struct cursor *value, uint16_t mt, struct lsdb_record *record)
{
    while (value->left) {
        struct lsdb_adjacency adjacency = {cursor_number(value, NODE_ID_SIZE), .mt = mt};

        adjacency.metric = cursor_number(value, 3);
        read_neighbor_details(take_sub_tlvs(value), &adjacency);
        vec_push(&record->adjacencies, adjacency);
    }
}

/* The default metric is followed by three that nobody uses. */
static unsigned read_narrow_metric(struct cursor *value)
{
    return cursor_number(value, 4) >> 24;
}

static void read_narrow_neighbors(struct cursor *value, struct lsdb_record *record)
{
    cursor_take(value, 1); /* the virtual flag */
    while (value->left) {
        unsigned metric = read_narrow_metric(value) & NARROW_METRIC_MASK;

        vec_push(&record->adjacencies, (struct lsdb_adjacency){cursor_number(value, NODE_ID_SIZE),
                                                               metric, .narrow = true});
    }
}

static void read_srlgs(struct cursor *value, unsigned version, struct lsdb_record *record)
{
    struct lsdb_adjacency detail = {.neighbor = cursor_number(value, NODE_ID_SIZE)};
    bool flag = cursor_number(value, 1) & 1; /* IPv4: numbered. IPv6: has the remote address */

    if (version == 6) {
        detail.local6 = cursor_address(value, 6);
        cursor_take(value, flag ? 16 : 0);
    } else if (flag) {
        detail.local4 = cursor_address(value, 4);
        cursor_take(value, 4);
    } else {
        detail.local_id = cursor_number(value, 4);
        cursor_take(value, 4);
    }
    while (value->left)
        vec_push(&detail.srlgs, cursor_number(value, 4));
    vec_push(&record->details, detail);
}

static void read_prefix_details(struct cursor details, struct lsdb_prefix *prefix,
                                struct lsdb_record *record)
{
    enum {
        READVERTISED = 0x80,
        NODE = 0x40,
        NO_PHP = 0x20,
        EXPLICIT_NULL = 0x10,
        VALUE = 0x08
    };

    for (struct tlv tlv; cursor_isis_tlv(&details, &tlv);) {
        if (tlv.type != PREFIX_SID)
            continue;
        unsigned flags = cursor_number(&tlv.value, 1), algorithm = cursor_number(&tlv.value, 1);

        record->flexible_algorithms |= algorithm != 0;
        if (!algorithm && !(flags & VALUE) && tlv.value.left == 4 && !prefix->sid.present)
            prefix->sid = (struct lsdb_prefix_sid){
                true,           flags & NODE,          flags & READVERTISED,
                flags & NO_PHP, flags & EXPLICIT_NULL, cursor_number(&tlv.value, 4)};
    }
}

static void read_prefixes(struct cursor *value, unsigned version, uint16_t mt,
                          struct lsdb_record *record)
{
    enum {
        DOWN = 0x80,
        IPV4_DETAILS = 0x40,
        IPV6_DETAILS = 0x20,
        IPV4_LENGTH = 0x3f
    };

    while (value->left) {
        struct lsdb_prefix prefix = {.metric = cursor_number(value, 4), .mt = mt};
        unsigned flags = cursor_number(value, 1);
        unsigned length = version == 4 ? flags & IPV4_LENGTH : cursor_number(value, 1);

        prefix.prefix = cursor_prefix(value, version, length);
        prefix.route = flags & DOWN ? LSDB_INTER_AREA : LSDB_INTERNAL;
        if (flags & (version == 4 ? IPV4_DETAILS : IPV6_DETAILS))
            read_prefix_details(take_sub_tlvs(value), &prefix, record);
        if (prefix.metric <= MAX_PATH_METRIC)
            vec_push(&record->prefixes, prefix);
    }
}

static void read_narrow_prefixes(struct cursor *value, bool external, struct lsdb_record *record)
{
    enum {
        DOWN = 0x80,
        EXTERNAL_METRIC = 0x40
    };

    while (value->left) {
        unsigned metric = read_narrow_metric(value);
        struct lsdb_prefix prefix = {.metric = metric & NARROW_METRIC_MASK, .narrow = true};

        prefix.route = external && metric & EXTERNAL_METRIC ? LSDB_EXTERNAL_2
                       : metric & DOWN                      ? LSDB_INTER_AREA
                                                            : LSDB_INTERNAL;
        if (cursor_masked_prefix(value, cursor_address(value, 4), &prefix.prefix))
            vec_push(&record->prefixes, prefix);
    }
}

static void read_locator_sids(struct cursor details, struct lsdb_record *record)
{
    struct lsdb_sid sid;

    for (struct tlv tlv; cursor_isis_tlv(&details, &tlv);) {
        if (tlv.type != LOCATOR_END_SID)
            continue;
        cursor_take(&tlv.value, 1); /* flags */
        if (read_sid(&tlv.value, &sid) && sid.behavior != LSDB_END_X)
            vec_push(&record->sids, sid);
    }
}

static void read_locators(struct cursor *value, struct lsdb_record *record)
{
    enum {
        DOWN = 0x80
    };

    read_mt(value);
    while (value->left) {
        cursor_take(value, 4); /* metric */
        unsigned flags = cursor_number(value, 1), algorithm = cursor_number(value, 1);
        struct prefix locator = cursor_prefix(value, 6, cursor_number(value, 1));
        struct cursor details = take_sub_tlvs(value);

        record->flexible_algorithms |= algorithm != 0;
        if (algorithm || flags & DOWN)
            continue;
        vec_push(&record->locators, locator);
        read_locator_sids(details, record);
    }
}

/* Each range is a size, and a sub-TLV that holds the first label. */
static void read_label_ranges(struct cursor *value, struct lsdb_range *range)
{
    struct tlv first;

    cursor_take(value, 1); /* flags */
    while (value->left) {
        uint32_t count = cursor_number(value, 3);

        if (cursor_isis_tlv(value, &first) && first.value.left == 3)
            lsdb_range_add(range, cursor_number(&first.value, 3) & CURSOR_LABEL_MASK, count);
    }
}

static void read_capability(struct cursor *value, struct lsdb_record *record)
{
    enum {
        DOWN = 0x02
    };
    struct address router_id = cursor_address(value, 4);

    /* One that was leaked from the other level describes another router. */
    if (cursor_number(value, 1) & DOWN)
        return;
    if (!record->router_id.version)
        record->router_id = router_id;
    for (struct tlv tlv; cursor_isis_tlv(value, &tlv);) {
        if (tlv.type == CAPABILITY_SRGB)
            read_label_ranges(&tlv.value, &record->srgb);
        else if (tlv.type == CAPABILITY_SRLB)
            read_label_ranges(&tlv.value, &record->srlb);
        else if (tlv.type == CAPABILITY_MSD)
            cursor_msds(&tlv.value, record);
    }
}

void isis_decode_tlv(struct tlv *tlv, struct lsdb_record *record)
{
    struct cursor *value = &tlv->value;

    switch (tlv->type) {
    case TLV_NARROW_NEIGHBORS:
        read_narrow_neighbors(value, record);
        break;
    case TLV_NEIGHBORS:
    case TLV_MT_NEIGHBORS:
        read_neighbors(value, tlv->type == TLV_NEIGHBORS ? 0 : read_mt(value), record);
        break;
    case TLV_SRLGS:
    case TLV_IPV6_SRLGS:
        read_srlgs(value, tlv->type == TLV_SRLGS ? 4 : 6, record);
        break;
    case TLV_NARROW_INTERNAL:
    case TLV_NARROW_EXTERNAL:
        read_narrow_prefixes(value, tlv->type == TLV_NARROW_EXTERNAL, record);
        break;
    case TLV_IPV4:
    case TLV_MT_IPV4:
        read_prefixes(value, 4, tlv->type == TLV_IPV4 ? 0 : read_mt(value), record);
        break;
    case TLV_IPV6:
    case TLV_MT_IPV6:
        read_prefixes(value, 6, tlv->type == TLV_IPV6 ? 0 : read_mt(value), record);
        break;
    case TLV_LOCATORS:
        read_locators(value, record);
        break;
    case TLV_CAPABILITY:
        read_capability(value, record);
        break;
    case TLV_ROUTER_ID:
        record->router_id = cursor_address(value, 4);
        break;
    case TLV_HOSTNAME:
        record->hostname = record->hostname ?: cursor_name(value);
        break;
    default:
        break;
    }
}
