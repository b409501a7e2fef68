/* The LSAs of RFC 2328 appendix A.4, and of RFC 3101 (not-so-stubby areas). */
#include "lsdb/ospf.h"

#include "lsdb/wire/ospf3.h"
#include "lsdb/wire/ospf_opaque.h"

#define DO_NOT_AGE 0x8000 /* RFC 1793 */
#define FLUSH_SECONDS 60
#define ROUTER_IS_HOST 0x80 /* RFC 8770 */
#define EXTERNAL_TYPE_2 0x80

struct lsdb_key ospf_lsa_key(const uint8_t *lsa)
{
    bool malformed = false;
    struct cursor header = {lsa + 4, 8, &malformed};
    uint32_t id = cursor_number(&header, 4);

    return (struct lsdb_key){lsdb_ospf_router(cursor_number(&header, 4)), id, lsa[3]};
}

bool ospf_lsa_is_global(const uint8_t *lsa)
{
    return lsa[3] == OSPF_EXTERNAL || lsa[3] == OSPF_GLOBAL_OPAQUE;
}

static void read_router_link(struct cursor *body, struct lsdb_record *record)
{
    uint32_t id = cursor_number(body, 4);
    struct cursor data = cursor_take(body, 4);
    unsigned type = cursor_number(body, 1), other_metrics = cursor_number(body, 1);
    uint32_t metric = cursor_number(body, 2);
    struct lsdb_prefix stub = {.metric = metric};

    cursor_take(body, (size_t)4 * other_metrics);
    if (type == OSPF_STUB && cursor_masked_prefix(&data, lsdb_address(id), &stub.prefix))
        vec_push(&record->prefixes, stub);
    else if (type == OSPF_VIRTUAL)
        vec_push(&record->virtual_links, lsdb_ospf_router(id));
    else if (type == OSPF_POINT_TO_POINT || type == OSPF_TRANSIT)
        vec_push(
            &record->adjacencies,
            (struct lsdb_adjacency){type == OSPF_TRANSIT ? lsdb_ospf_lan(id) : lsdb_ospf_router(id),
                                    metric, .local4 = cursor_address(&data, 4)});
}

static void read_router(struct cursor *body, struct lsdb_record *record)
{
    record->overload = cursor_number(body, 2) >> 8 & ROUTER_IS_HOST;
    for (unsigned links = cursor_number(body, 2); links && !*body->malformed; links--)
        read_router_link(body, record);
}

static void read_network(struct cursor *body, struct lsdb_record *record)
{
    struct lsdb_prefix subnet = {0};

    if (cursor_masked_prefix(body, lsdb_address(record->key.number), &subnet.prefix))
        vec_push(&record->prefixes, subnet);
    while (body->left)
        vec_push(&record->adjacencies,
                 (struct lsdb_adjacency){.neighbor = lsdb_ospf_router(cursor_number(body, 4))});
}

/* Summaries and externals start alike: a mask, a byte of flags and a metric. */
static void read_destination(struct cursor *body, struct lsdb_record *record)
{
    struct lsdb_prefix prefix = {.route = LSDB_INTER_AREA};
    bool has_prefix = cursor_masked_prefix(body, lsdb_address(record->key.number), &prefix.prefix);
    unsigned flags = cursor_number(body, 1);

    prefix.metric = cursor_number(body, 3);
    if (record->key.type >= OSPF_EXTERNAL) {
        uint32_t forward = cursor_number(body, 4);

        prefix.route = flags & EXTERNAL_TYPE_2 ? LSDB_EXTERNAL_2 : LSDB_EXTERNAL_1;
        if (forward)
            prefix.forward = lsdb_address(forward);
    }
    if (prefix.metric == OSPF_UNREACHABLE)
        return;
    if (record->key.type == OSPF_BOUNDARY)
        vec_push(&record->boundaries,
                 (struct lsdb_boundary){lsdb_ospf_router(record->key.number), prefix.metric});
    else if (has_prefix)
        vec_push(&record->prefixes, prefix);
}

static void read_body(struct cursor *body, struct lsdb_record *record)
{
    switch (record->key.type) {
    case LSDB_OSPF_ROUTER_LSA:
        read_router(body, record);
        break;
    case LSDB_OSPF_NETWORK_LSA:
        read_network(body, record);
        break;
    case OSPF_SUMMARY:
    case OSPF_BOUNDARY:
    case OSPF_EXTERNAL:
    case OSPF_NSSA_EXTERNAL:
        read_destination(body, record);
        break;
    case OSPF_OPAQUE:
    case OSPF_GLOBAL_OPAQUE:
        ospf_decode_opaque(body, record);
        break;
    default:
        break;
    }
}

static int read_lsa(const struct lsdb *lsdb, const uint8_t *lsa, size_t size, uint64_t now,
                    struct lsdb_record *record, struct error *err)
{
    bool malformed = false;
    struct cursor cursor = {lsa, size, &malformed};
    unsigned age = cursor_number(&cursor, 2);

    cursor_take(&cursor, 10); /* options, and the key */
    record->sequence = cursor_number(&cursor, 4);
    record->checksum = cursor_number(&cursor, 2);
    size_t length = cursor_number(&cursor, 2);

    if (length < OSPF_LSA_HEADER_SIZE || length > size)
        return fail_input(err, "it gives its length as %zu bytes, but has %zu", length, size);
    if (!cursor_checksum_holds(lsa + 2, length - 2))
        return fail_input(err, "its checksum is wrong");
    if (!lsdb->ospfv3 && record->key.type == LSDB_OSPF_ROUTER_LSA &&
        record->key.origin != lsdb_ospf_router(record->key.number))
        return fail_input(err, "it describes another router than its sender");
    record->purged = (age & ~DO_NOT_AGE) >= OSPF_MAX_AGE;
    if (record->purged) {
        record->expires = now + FLUSH_SECONDS;
        return 0;
    }
    record->expires = age & DO_NOT_AGE ? 0 : now + OSPF_MAX_AGE - age;
    cursor.left = length - OSPF_LSA_HEADER_SIZE;
    cursor_keep(cursor, record);
    if (lsdb->ospfv3)
        ospf3_decode(&cursor, lsdb->instance_id, record);
    else
        read_body(&cursor, record);
    return malformed ? fail_input(err, "its contents are malformed") : 0;
}

enum lsdb_outcome ospf_receive(struct lsdb *lsdb, const uint8_t *lsa, size_t size, uint64_t now,
                               struct error *err)
{
    if (size < OSPF_LSA_HEADER_SIZE)
        return fail_input(err, "the LSA ends inside its header");
    struct lsdb_record *record = xcalloc(1, sizeof *record);

    record->key = ospf_lsa_key(lsa);
    /* OSPFv3's function code has 13 bits. None of those from 256 on is read. */
    if (lsdb->ospfv3 && lsa[2] & 0x1f)
        record->key.type = UINT8_MAX;
    if (!read_lsa(lsdb, lsa, size, now, record, err))
        return lsdb_put(lsdb, record, err);
    error_prefix(err, "LSA %s of type %u from %s",
                 lsdb_id_text(LSDB_OSPF, lsdb_ospf_router(record->key.number)).text,
                 record->key.type, lsdb_id_text(LSDB_OSPF, record->key.origin).text);
    lsdb_record_free(record);
    return LSDB_REFUSED;
}
