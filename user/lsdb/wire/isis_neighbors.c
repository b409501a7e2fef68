#include "lsdb/wire/isis_neighbors.h"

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

#define NODE_ID_SIZE 7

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
    if (!cursor_sid(value, &sid))
        return;
    /* FRR 9.1 to 10.3 give uA the code 44, which is End with NEXT-CSID and PSP. */
    if (sid.behavior == LSDB_END && sid.compressed && sid.flavors == LSDB_PSP)
        sid = (struct lsdb_sid){sid.address, LSDB_END_X, .compressed = true};
    if (!algorithm && sid.behavior == LSDB_END_X && !sids[sid.compressed].address.version)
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

void isis_read_neighbors(struct cursor *value, uint16_t mt, struct lsdb_record *record)
{
    while (value->left) {
        struct lsdb_adjacency adjacency = {cursor_number(value, NODE_ID_SIZE), .mt = mt};

        adjacency.metric = cursor_number(value, 3);
        read_neighbor_details(cursor_take_counted(value), &adjacency);
        vec_push(&record->adjacencies, adjacency);
    }
}

void isis_read_narrow_neighbors(struct cursor *value, struct lsdb_record *record)
{
    cursor_take(value, 1); /* the virtual flag */
    while (value->left) {
        unsigned metric = isis_narrow_metric(value) & ISIS_NARROW_METRIC_MASK;

        vec_push(&record->adjacencies, (struct lsdb_adjacency){cursor_number(value, NODE_ID_SIZE),
                                                               metric, .narrow = true});
    }
}

void isis_read_srlgs(struct cursor *value, unsigned version, struct lsdb_record *record)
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
