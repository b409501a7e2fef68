/* RFC 3630 and 4203 (traffic engineering), 7770 (router information), 7684 (extended prefixes and
 * links) and 8665 (SR-MPLS). */
#include "lsdb/wire/ospf_opaque.h"

/* The first byte of the Link State ID. */
enum {
    OPAQUE_TE = 1,
    OPAQUE_ROUTER_INFORMATION = 4,
    OPAQUE_EXTENDED_PREFIX = 7,
    OPAQUE_EXTENDED_LINK = 8,
};

enum {
    TE_TYPE = 1,
    TE_NEIGHBOR = 2,
    TE_LOCAL4 = 3,
    TE_REMOTE4 = 4,
    TE_BANDWIDTH = 6,
    TE_LINK_IDS = 11,
    TE_SRLGS = 16,
    TE_DELAY = 27,
};

enum {
    INFORMATION_HOSTNAME = 7,
    INFORMATION_SRGB = 9,
    INFORMATION_MSD = 12,
    INFORMATION_SRLB = 14,
};

#define TE_LINK 2
#define EXTENDED_TLV 1
#define EXTENDED_SID 2
#define EXTENDED_LAN_SID 3
#define EXTENDED_REMOTE4 8
#define EXTENDED_LINK_IDS 9
/* From the range for private use. FRR gives the neighbour's address there. */
#define EXTENDED_VENDOR_REMOTE4 32768
#define LINK_TRANSIT 2

static lsdb_id neighbor_of(unsigned link_type, uint32_t link_id)
{
    return link_type == LINK_TRANSIT ? lsdb_ospf_lan(link_id) : lsdb_ospf_router(link_id);
}

static void read_link_ids(struct cursor *value, struct lsdb_adjacency *detail)
{
    detail->local_id = cursor_number(value, 4);
    detail->remote_id = cursor_number(value, 4);
}

static void read_te_link(struct cursor *value, struct lsdb_record *record)
{
    struct lsdb_adjacency detail = {0};
    uint32_t link_type = 0, link_id = 0;

    for (struct tlv tlv; cursor_ospf_tlv(value, &tlv);) {
        switch (tlv.type) {
        case TE_TYPE:
            link_type = cursor_number(&tlv.value, 1);
            break;
        case TE_NEIGHBOR:
            link_id = cursor_number(&tlv.value, 4);
            break;
        case TE_LOCAL4:
            detail.local4 = cursor_address(&tlv.value, 4);
            break;
        case TE_REMOTE4:
            detail.remote4 = cursor_address(&tlv.value, 4);
            break;
        case TE_BANDWIDTH:
            detail.capacity = cursor_bandwidth(&tlv.value);
            break;
        case TE_LINK_IDS:
            read_link_ids(&tlv.value, &detail);
            break;
        case TE_SRLGS:
            while (tlv.value.left)
                vec_push(&detail.srlgs, cursor_number(&tlv.value, 4));
            break;
        case TE_DELAY:
            detail.delay_us = cursor_number(&tlv.value, 4) & 0xffffff;
            break;
        default:
            break;
        }
    }
    detail.neighbor = neighbor_of(link_type, link_id);
    vec_push(&record->details, detail);
}

/* A size, and a sub-TLV that holds the first label. FRR gives that sub-TLV a length of 4, with the
 * label in the first three bytes all the same. */
static void read_label_range(struct cursor *value, struct lsdb_range *range)
{
    uint32_t count = cursor_number(value, 4) >> 8;
    struct tlv first;

    if (cursor_ospf_tlv(value, &first))
        lsdb_range_add(range, cursor_number(&first.value, 3) & CURSOR_LABEL_MASK, count);
}

/* FRR sends the depth with type 0, which is reserved, in place of 1. */
static void read_msds(struct cursor *value, struct lsdb_record *record)
{
    if (value->left >= 2 && !value->at[0])
        record->msd = value->at[1];
    cursor_msds(value, record);
}

static void read_information(struct tlv *tlv, struct lsdb_record *record)
{
    if (tlv->type == INFORMATION_HOSTNAME)
        record->hostname = record->hostname ?: cursor_name(&tlv->value);
    else if (tlv->type == INFORMATION_SRGB)
        read_label_range(&tlv->value, &record->srgb);
    else if (tlv->type == INFORMATION_SRLB)
        read_label_range(&tlv->value, &record->srlb);
    else if (tlv->type == INFORMATION_MSD)
        read_msds(&tlv->value, record);
}

static void read_extended_prefix(struct cursor *value, struct lsdb_record *record)
{
    enum {
        INTRA_AREA = 1,
        NODE = 0x40
    };
    enum {
        NO_PHP = 0x40,
        EXPLICIT_NULL = 0x10,
        VALUE = 0x08
    };
    unsigned route_type = cursor_number(value, 1), length = cursor_number(value, 1);
    unsigned family = cursor_number(value, 1), prefix_flags = cursor_number(value, 1);

    if (family || !length)
        return;
    struct cursor address = cursor_take(value, 4);
    struct lsdb_prefix prefix = {cursor_prefix(&address, 4, length), .route = LSDB_SID_ONLY};

    for (struct tlv tlv; cursor_ospf_tlv(value, &tlv);) {
        if (tlv.type != EXTENDED_SID)
            continue;
        unsigned flags = cursor_number(&tlv.value, 2) >> 8, mt = cursor_number(&tlv.value, 1);
        unsigned algorithm = cursor_number(&tlv.value, 1);

        record->flexible_algorithms |= algorithm != 0;
        if (mt || algorithm || flags & VALUE || tlv.value.left != 4 || prefix.sid.present)
            continue;
        prefix.sid = (struct lsdb_prefix_sid){
            true,           prefix_flags & NODE,   route_type > INTRA_AREA,
            flags & NO_PHP, flags & EXPLICIT_NULL, cursor_number(&tlv.value, 4)};
        vec_push(&record->prefixes, prefix);
    }
}

/* One that the router does not protect by itself is preferred. A SID for a group of adjacencies
 * does not name one link. */
static void read_adjacency_sid(struct cursor *value, bool on_lan, struct lsdb_adjacency *detail)
{
    enum {
        BACKUP = 0x80,
        VALUE = 0x40,
        GROUP = 0x10
    };
    unsigned flags = cursor_number(value, 4) >> 24;
    uint32_t *label = on_lan ? &lsdb_peer(detail, lsdb_ospf_router(cursor_number(value, 4)))->label
                             : &detail->label;

    if (flags & VALUE && !(flags & GROUP) && (!*label || !(flags & BACKUP)))
        *label = cursor_number(value, 3) & CURSOR_LABEL_MASK;
}

static void read_extended_link(struct cursor *value, struct lsdb_record *record)
{
    unsigned link_type = cursor_number(value, 4) >> 24;
    struct lsdb_adjacency detail = {.neighbor = neighbor_of(link_type, cursor_number(value, 4))};

    detail.local4 = cursor_address(value, 4);
    for (struct tlv tlv; cursor_ospf_tlv(value, &tlv);) {
        if (tlv.type == EXTENDED_SID || tlv.type == EXTENDED_LAN_SID)
            read_adjacency_sid(&tlv.value, tlv.type == EXTENDED_LAN_SID, &detail);
        else if (tlv.type == EXTENDED_LINK_IDS)
            read_link_ids(&tlv.value, &detail);
        else if ((tlv.type == EXTENDED_REMOTE4 || tlv.type == EXTENDED_VENDOR_REMOTE4) &&
                 tlv.value.left == 4)
            detail.remote4 = cursor_address(&tlv.value, 4);
    }
    vec_push(&record->details, detail);
}

void ospf_decode_opaque(struct cursor *body, struct lsdb_record *record)
{
    unsigned kind = record->key.number >> 24;

    if (kind != OPAQUE_TE && kind != OPAQUE_ROUTER_INFORMATION && kind != OPAQUE_EXTENDED_PREFIX &&
        kind != OPAQUE_EXTENDED_LINK)
        return;
    for (struct tlv tlv; cursor_ospf_tlv(body, &tlv);) {
        if (kind == OPAQUE_ROUTER_INFORMATION)
            read_information(&tlv, record);
        else if (kind == OPAQUE_TE && tlv.type == TE_LINK)
            read_te_link(&tlv.value, record);
        else if (kind == OPAQUE_EXTENDED_PREFIX && tlv.type == EXTENDED_TLV)
            read_extended_prefix(&tlv.value, record);
        else if (kind == OPAQUE_EXTENDED_LINK && tlv.type == EXTENDED_TLV)
            read_extended_link(&tlv.value, record);
    }
}
