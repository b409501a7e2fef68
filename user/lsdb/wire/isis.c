/* The header of an LSP, and the entries that stand for it in sequence number PDUs. */
#include "lsdb/isis.h"

#include "lsdb/wire/isis_tlvs.h"

#define DISCRIMINATOR 0x83
#define PDU_LEVEL_1_LSP 18
#define PDU_LEVEL_2_LSP 20
#define LSP_HEADER_SIZE 27
#define LSP_CHECKSUM_START 12
#define LSP_ATTACHED 0x08
#define LSP_OVERLOAD 0x04
#define ZERO_AGE_SECONDS 60

unsigned isis_lsp_level(const uint8_t *pdu, size_t size)
{
    unsigned type = size > 4 && pdu[0] == DISCRIMINATOR ? pdu[4] & 0x1f : 0;

    return type == PDU_LEVEL_1_LSP ? 1 : type == PDU_LEVEL_2_LSP ? 2 : 0;
}

/* Returns the remaining lifetime. */
static unsigned read_entry(const uint8_t *entry, struct lsdb_record *record)
{
    bool malformed = false;
    struct cursor cursor = {entry, ISIS_ENTRY_SIZE, &malformed};
    unsigned lifetime = cursor_number(&cursor, 2);

    record->key.origin = cursor_number(&cursor, 7);
    record->key.number = cursor_number(&cursor, 1);
    record->sequence = cursor_number(&cursor, 4);
    record->checksum = cursor_number(&cursor, 2);
    record->purged = !lifetime;
    return lifetime;
}

struct lsdb_key isis_entry_key(const uint8_t *entry)
{
    struct lsdb_record record = {0};

    read_entry(entry, &record);
    return record.key;
}

bool isis_entry_is_news(const struct lsdb *lsdb, const uint8_t *entry)
{
    struct lsdb_record record = {0};

    read_entry(entry, &record);
    const struct lsdb_record *held = lsdb_find(lsdb, record.key);

    return record.sequence && (held ? lsdb_compare(lsdb, &record, held) > 0 : !record.purged);
}

static uint8_t *put_number(uint8_t *at, uint64_t number, unsigned size)
{
    while (size--)
        *at++ = number >> 8 * size;
    return at;
}

void isis_write_entry(const struct lsdb_record *record, uint64_t now, uint8_t *entry)
{
    /* A lifetime of 0 would announce a purge. */
    uint64_t lifetime = record->expires > now ? record->expires - now : 1;

    entry = put_number(entry, record->purged ? 0 : lifetime, 2);
    entry = put_number(entry, record->key.origin, 7);
    entry = put_number(entry, record->key.number, 1);
    entry = put_number(entry, record->sequence, 4);
    put_number(entry, record->checksum, 2);
}

/* Sets *SIZE to the LSP's own, without the frame's padding. */
static int check_header(const struct lsdb *lsdb, const uint8_t *pdu, size_t *size,
                        struct error *err)
{
    unsigned level = isis_lsp_level(pdu, *size);

    if (!level)
        return fail_input(err, "the packet is not an IS-IS LSP");
    if (level != lsdb->scope)
        return fail_input(err, "the LSP is of level %u, not %u", level, lsdb->scope);
    if (*size < LSP_HEADER_SIZE)
        return fail_input(err, "the LSP ends inside its header");
    if (pdu[1] != LSP_HEADER_SIZE || pdu[2] != 1 || (pdu[3] && pdu[3] != 6) || pdu[5] != 1)
        return fail_input(err, "the LSP is not of version 1 with system ids of 6 bytes");
    size_t length = pdu[8] << 8 | pdu[9];

    if (length < LSP_HEADER_SIZE || length > *size)
        return fail_input(err, "the LSP gives its length as %zu bytes, but has %zu", length, *size);
    *size = length;
    return 0;
}

static int read_contents(const uint8_t *pdu, size_t size, struct lsdb_record *record,
                         struct error *err)
{
    bool malformed = false;
    struct cursor cursor = {pdu + LSP_HEADER_SIZE, size - LSP_HEADER_SIZE, &malformed};
    uint8_t flags = pdu[LSP_HEADER_SIZE - 1];

    if (!record->sequence)
        return fail_input(err, "its sequence number is 0");
    if (!record->checksum ||
        !cursor_checksum_holds(pdu + LSP_CHECKSUM_START, size - LSP_CHECKSUM_START))
        return fail_input(err, "its checksum is wrong");
    record->attached = flags & LSP_ATTACHED;
    record->overload = flags & LSP_OVERLOAD;
    vec_push(&record->body, flags);
    for (struct tlv tlv; cursor_isis_tlv(&cursor, &tlv);) {
        /* A digest differs in every refresh. */
        if (tlv.type != ISIS_TLV_AUTHENTICATION) {
            vec_push(&record->body, tlv.type);
            vec_push(&record->body, tlv.value.left);
            cursor_keep(tlv.value, record);
        }
        isis_decode_tlv(&tlv, record);
        if (malformed)
            return fail_input(err, "TLV %u is malformed", tlv.type);
    }
    return 0;
}

enum lsdb_outcome isis_receive(struct lsdb *lsdb, const uint8_t *pdu, size_t size, uint64_t now,
                               struct error *err)
{
    if (check_header(lsdb, pdu, &size, err))
        return LSDB_REFUSED;
    struct lsdb_record *record = xcalloc(1, sizeof *record);

    record->expires = now + (read_entry(pdu + ISIS_LSP_ENTRY_OFFSET, record) ?: ZERO_AGE_SECONDS);
    if (record->purged || !read_contents(pdu, size, record, err))
        return lsdb_put(lsdb, record, err);
    error_prefix(err, "LSP %s.%02x-%02x", lsdb_id_text(LSDB_ISIS, record->key.origin).text,
                 (uint8_t)record->key.origin, record->key.number);
    lsdb_record_free(record);
    return LSDB_REFUSED;
}
