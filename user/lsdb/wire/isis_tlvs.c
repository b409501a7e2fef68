/* RFC 1195 and 5305 (IPv4), 5308 (IPv6), 5120 (topologies), 5307 (SRLGs), 8667 (SR-MPLS) and 9352
 * (SRv6). */
#include "lsdb/wire/isis_tlvs.h"

#include <stdio.h>

#include "lsdb/wire/isis_neighbors.h"

enum {
    TLV_AREAS = 1,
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
    TLV_TOPOLOGIES = 229,
    TLV_MT_IPV4 = 235,
    TLV_IPV6 = 236,
    TLV_MT_IPV6 = 237,
    TLV_CAPABILITY = 242,
};

enum {
    CAPABILITY_SRGB = 2,
    CAPABILITY_SRLB = 22,
    CAPABILITY_MSD = 23,
};

#define PREFIX_SID 3
#define PREFIX_ATTRIBUTES 4
#define LOCATOR_END_SID 5
/* A prefix that costs more is not for routing. */
#define MAX_PATH_METRIC 0xfe000000

static uint16_t read_mt(struct cursor *value)
{
    return cursor_number(value, 2) & 0xfff;
}

/* One byte, and then groups of two. */
static char *read_area(struct cursor *value)
{
    char text[40] = "";
    size_t size = value->left ? cursor_number(value, 1) : 0, used = 0;

    for (size_t i = 0; i < size && i < value->left && i < 13; i++)
        used += snprintf(text + used, sizeof text - used, "%s%02x", i % 2 ? "." : "", value->at[i]);
    return used ? xstrdup(text) : NULL;
}

static void read_topologies(struct cursor *value, struct lsdb_record *record)
{
    enum {
        OVERLOAD = 0x8000
    };

    while (value->left >= 2) {
        unsigned entry = cursor_number(value, 2);

        if ((entry & 0xfff) == LSDB_MT_IPV6)
            record->ipv6_overload = entry & OVERLOAD ? LSDB_SET : LSDB_CLEAR;
    }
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
            read_prefix_details(cursor_take_counted(value), &prefix, record);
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
        unsigned metric = isis_narrow_metric(value);
        struct lsdb_prefix prefix = {.metric = metric & ISIS_NARROW_METRIC_MASK, .narrow = true};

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
        if (cursor_sid(&tlv.value, &sid) && sid.behavior != LSDB_END_X)
            vec_push(&record->sids, sid);
    }
}

/* Whether the attribute flags (RFC 7794) say that it comes from another level. */
static bool is_readvertised(struct cursor details)
{
    enum {
        READVERTISED = 0x40
    };

    for (struct tlv tlv; cursor_isis_tlv(&details, &tlv);) {
        if (tlv.type == PREFIX_ATTRIBUTES && tlv.value.left)
            return tlv.value.at[0] & READVERTISED;
    }
    return false;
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
        struct cursor details = cursor_take_counted(value);

        record->flexible_algorithms |= algorithm != 0;
        if (algorithm || flags & DOWN || is_readvertised(details))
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
        isis_read_narrow_neighbors(value, record);
        break;
    case TLV_NEIGHBORS:
    case TLV_MT_NEIGHBORS:
        isis_read_neighbors(value, tlv->type == TLV_NEIGHBORS ? 0 : read_mt(value), record);
        break;
    case TLV_SRLGS:
    case TLV_IPV6_SRLGS:
        isis_read_srlgs(value, tlv->type == TLV_SRLGS ? 4 : 6, record);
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
    case TLV_AREAS:
        record->area = record->area ?: read_area(value);
        break;
    case TLV_TOPOLOGIES:
        read_topologies(value, record);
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
