/* Builds the direct index of a large IPv4 table; see struct fib_runs. */
#include <string.h>

#include "tables/records.h"

#define BLOCKS (1U << FIB_BLOCK_BITS)
#define RUN_SLOTS (1U << FIB_RUN_BITS)
#define QUARTERS (1U << FIB_QUARTER_BITS)
#define SLOTS ((size_t)QUARTERS * RUN_SLOTS)
#define INDEXED_BITS (FIB_BLOCK_BITS + FIB_QUARTER_BITS + FIB_RUN_BITS)
#define CACHE_LINE 64

static void fill(fib_ref *slots, uint32_t count, fib_ref route)
{
    while (count)
        slots[--count] = route;
}

static const struct fib_prefix *prefix_at(const arena_t *arena, uint32_t number)
{
    return (const struct fib_prefix *)arena_at(arena, arena_fib(arena)->prefixes) + number;
}

static uint32_t leading_bits(const struct fib_prefix *prefix, unsigned count)
{
    return prefix->pattern.bits[0] >> (64 - count);
}

static bool starts_run(const fib_ref *slots, unsigned slot)
{
    return slot % RUN_SLOTS == 0 || slots[slot] != slots[slot - 1];
}

/* The N of a block: the least that leaves room for each quarter's runs. */
static unsigned size_class(const fib_ref slots[SLOTS])
{
    unsigned class = 1, runs = 0;

    for (unsigned slot = 0; slot < SLOTS; slot++) {
        runs = (slot % RUN_SLOTS ? runs : 0) + starts_run(slots, slot);
        class += sizeof(struct fib_runs) + runs * sizeof *slots > 8U << class;
    }
    return class;
}

static uint32_t add_block(arena_t *arena, const fib_ref slots[SLOTS])
{
    unsigned class = size_class(slots), size = 8U << class;

    arena_add(arena, -arena_size(arena) % CACHE_LINE);
    fib_ref ref = arena_add(arena, (size_t)QUARTERS * size);
    for (unsigned slot = 0; slot < SLOTS; slot++) {
        struct fib_runs *runs = arena_at(arena, ref + slot / RUN_SLOTS * size);

        if (starts_run(slots, slot)) {
            runs->routes[__builtin_popcountll(runs->starts)] = slots[slot];
            runs->starts |= 1ULL << slot % RUN_SLOTS;
        }
    }
    return ref + class;
}

/* A prefix comes before those inside it, so painting in order leaves the longest on top. */
static void paint(fib_ref slots[SLOTS], const struct fib_prefix *prefix)
{
    fib_ref *first = &slots[leading_bits(prefix, INDEXED_BITS) % SLOTS];

    if (prefix->length > INDEXED_BITS)
        *first = FIB_ASK_TRIE;
    else if (prefix->length > FIB_BLOCK_BITS)
        fill(first, 1U << (INDEXED_BITS - prefix->length), prefix->route);
}

void direct_build(arena_t *arena, uint32_t ipv4_count)
{
    fib_ref *covers = xcalloc(BLOCKS, sizeof *covers);
    fib_ref index = arena_add(arena, BLOCKS * sizeof(fib_ref)), entry = 0;
    fib_ref slots[SLOTS], before[SLOTS];

    for (uint32_t number = 0; number < ipv4_count; number++) {
        const struct fib_prefix *prefix = prefix_at(arena, number);

        if (prefix->length <= FIB_BLOCK_BITS)
            fill(&covers[leading_bits(prefix, FIB_BLOCK_BITS)],
                 1U << (FIB_BLOCK_BITS - prefix->length), prefix->route);
    }
    for (uint32_t block = 0, next = 0; block < BLOCKS; block++) {
        fill(slots, SLOTS, covers[block]);
        while (next < ipv4_count && leading_bits(prefix_at(arena, next), FIB_BLOCK_BITS) == block)
            paint(slots, prefix_at(arena, next++));
        if (!entry || memcmp(slots, before, sizeof slots) != 0)
            entry = add_block(arena, slots);
        memcpy(before, slots, sizeof slots);
        ((fib_ref *)arena_at(arena, index))[block] = entry;
    }
    arena_fib(arena)->ipv4_direct = index;
    free(covers);
}
