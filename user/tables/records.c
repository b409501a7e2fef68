#include "tables/records.h"

#include <endian.h>
#include <string.h>

fib_ref arena_add(arena_t *arena, size_t size)
{
    size_t start = arena_size(arena), words = record_padded(size) / 8;

    vec_reserve(arena, words);
    memset(arena->at + arena->count, 0, words * 8);
    arena->count += words;
    /* Past FIB_MAX_BYTES refs are meaningless, and tables_link refuses the image. */
    return start;
}

struct fib_pattern record_pattern(const struct prefix *prefix)
{
    struct fib_pattern pattern;

    memcpy(pattern.bits, prefix->address.bytes, sizeof pattern.bits);
    for (int word = 0; word < 2; word++) {
        int length = prefix->length - 64 * word;

        pattern.bits[word] = be64toh(pattern.bits[word]);
        pattern.mask[word] = length <= 0 ? 0 : length >= 64 ? ~0ULL : ~(~0ULL >> length);
    }
    return pattern;
}

struct address record_address(unsigned version, const __u64 bits[2])
{
    const uint64_t wire[2] = {htobe64(bits[0]), htobe64(bits[1])};
    struct address address = {.version = version};

    memcpy(address.bytes, wire, sizeof wire);
    return address;
}

size_t record_list_size(const struct fib *fib, unsigned length)
{
    return length * (size_t)(fib->flags & FIB_SRV6 ? 16 : 4);
}

static unsigned pushed_by(const struct repair *repair)
{
    bool has_hop = repair->kind == FIB_REPAIR_TUNNEL || repair->kind == FIB_REPAIR_DIRECT;

    return has_hop ? repair->hop.push.length : 0;
}

size_t repair_size(const struct fib *fib, const struct repair *repair)
{
    return sizeof(struct fib_repair) + record_padded(record_list_size(fib, pushed_by(repair)));
}

void repair_write(const struct fib *fib, struct fib_repair *record, fib_ref ref,
                  const struct repair *repair)
{
    *record = (struct fib_repair){
        .target = repair->key.target,
        .kind = repair->kind,
        .protects = repair->protects,
        .hop = {.port = repair->hop.port,
                .length = pushed_by(repair),
                .list = ref + sizeof *record},
    };
    memcpy(record->failed, repair->key.failed, sizeof record->failed);
    memcpy(record + 1, repair->hop.push.sids, record_list_size(fib, record->hop.length));
}

bool repair_publish(struct fib *fib, fib_ref ref)
{
    const struct fib_repair *record = (void *)((char *)fib + ref);
    fib_ref *slots = (void *)((char *)fib + fib->repairs);
    uint32_t hash = fib_repair_hash(record->failed, record->target);

    for (unsigned probe = 0; probe < FIB_MAX_PROBES; probe++) {
        fib_ref *slot = &slots[(hash + probe) & fib->repair_mask];

        if (!*slot) {
            /* A packet that sees the slot must see the record. */
            __atomic_store_n(slot, ref, __ATOMIC_RELEASE);
            return true;
        }
    }
    return false;
}
