#include "lsdb/wire/cursor.h"

#include <string.h>

#define MSD_BASE_MPLS 1
#define MSD_SRV6_ENCAPS 44

struct cursor cursor_take(struct cursor *cursor, size_t size)
{
    struct cursor part = {cursor->at, size, cursor->malformed};

    if (size > cursor->left) {
        *cursor->malformed = true;
        part.left = cursor->left = 0;
    }
    cursor->at += part.left;
    cursor->left -= part.left;
    return part;
}

uint64_t cursor_number(struct cursor *cursor, size_t size)
{
    struct cursor part = cursor_take(cursor, size);
    uint64_t number = 0;

    for (size_t i = 0; i < part.left; i++)
        number = number << 8 | part.at[i];
    return number;
}

struct cursor cursor_take_counted(struct cursor *cursor)
{
    return cursor_take(cursor, cursor_number(cursor, 1));
}

struct prefix cursor_prefix(struct cursor *cursor, unsigned version, unsigned length)
{
    struct prefix prefix = {.address.version = version};

    if (length > address_bits(&prefix.address)) {
        cursor_take(cursor, SIZE_MAX);
        return prefix;
    }
    struct cursor part = cursor_take(cursor, (length + 7) / 8);

    memcpy(prefix.address.bytes, part.at, part.left);
    prefix.length = length;
    return prefix;
}

struct address cursor_address(struct cursor *cursor, unsigned version)
{
    return cursor_prefix(cursor, version, version == 4 ? 32 : 128).address;
}

bool cursor_masked_prefix(struct cursor *cursor, struct address address, struct prefix *prefix)
{
    uint32_t host_bits = ~cursor_number(cursor, 4);

    *prefix = (struct prefix){address, 32 - __builtin_popcount(host_bits)};
    return !(host_bits & (host_bits + 1));
}

double cursor_bandwidth(struct cursor *cursor)
{
    uint32_t bits = cursor_number(cursor, 4);
    float bytes;

    memcpy(&bytes, &bits, sizeof bytes);
    return bytes >= 1 && bytes < 1e16F ? 8.0 * bytes : 0;
}

char *cursor_name(struct cursor *cursor)
{
    struct cursor name = cursor_take(cursor, cursor->left);

    return name.left && name.at[0] ? xasprintf("%.*s", (int)name.left, name.at) : NULL;
}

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

bool cursor_sid(struct cursor *cursor, struct lsdb_sid *sid)
{
    unsigned code = cursor_number(cursor, 2);
    struct address address = cursor_address(cursor, 6);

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

static bool next_tlv(struct cursor *cursor, size_t field_size, struct tlv *tlv)
{
    if (!cursor->left || *cursor->malformed)
        return false;
    tlv->type = cursor_number(cursor, field_size);
    tlv->value = cursor_take(cursor, cursor_number(cursor, field_size));
    return true;
}

bool cursor_isis_tlv(struct cursor *cursor, struct tlv *tlv)
{
    return next_tlv(cursor, 1, tlv);
}

bool cursor_ospf_tlv(struct cursor *cursor, struct tlv *tlv)
{
    if (!next_tlv(cursor, 2, tlv))
        return false;
    /* Some routers leave the last sub-TLV's padding outside the TLV that holds it. */
    size_t padding = -tlv->value.left % 4;

    cursor_take(cursor, padding < cursor->left ? padding : cursor->left);
    return true;
}

void cursor_msds(struct cursor *cursor, struct lsdb_record *record)
{
    while (cursor->left >= 2) {
        unsigned type = cursor_number(cursor, 1), depth = cursor_number(cursor, 1);

        if (type == MSD_BASE_MPLS)
            record->msd = depth;
        else if (type == MSD_SRV6_ENCAPS)
            record->srv6_msd = depth;
    }
}

void cursor_keep(struct cursor cursor, struct lsdb_record *record)
{
    vec_reserve(&record->body, cursor.left);
    memcpy(record->body.at + record->body.count, cursor.at, cursor.left);
    record->body.count += cursor.left;
}

bool cursor_checksum_holds(const uint8_t *bytes, size_t size)
{
    uint64_t sum = 0, sum_of_sums = 0;

    for (size_t i = 0; i < size; i++) {
        sum += bytes[i];
        sum_of_sums += sum;
    }
    return sum % 255 == 0 && sum_of_sums % 255 == 0;
}
