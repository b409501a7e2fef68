/* Builds the direct index of a large IPv4 table; see struct fib_runs. */
#include <string.h>

#include "tables/records.h"

#define BLOCKS (1U << FIB_BLOCK_BITS)
#define RUN_SLOTS (1U << FIB_RUN_BITS)
#define INDEXED_BITS (FIB_BLOCK_BITS + FIB_RUN_BITS)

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

static fib_ref add_runs(arena_t *arena, const fib_ref slots[RUN_SLOTS])
{
    fib_ref routes[RUN_SLOTS];
    uint64_t starts = 0;
    unsigned count = 0;

    for (unsigned slot = 0; slot < RUN_SLOTS; slot++) {
        if (slot && slots[slot] == slots[slot - 1])
            continue;
        starts |= 1ULL << slot;
        routes[count++] = slots[slot];
    }

    fib_ref ref = arena_add(arena, sizeof(struct fib_runs) + count * sizeof *routes);
    struct fib_runs *runs = arena_at(arena, ref);
    runs->starts = starts;
    memcpy(runs->routes, routes, count * sizeof *routes);
    return ref;
}

/* A prefix comes before those inside it, so painting in order leaves the longest on top. */
static void paint(fib_ref slots[RUN_SLOTS], const struct fib_prefix *prefix)
{
    fib_ref *first = &slots[leading_bits(prefix, INDEXED_BITS) % RUN_SLOTS];

    if (prefix->length > INDEXED_BITS)
        *first = FIB_ASK_TRIE;
    else if (prefix->length > FIB_BLOCK_BITS)
        fill(first, 1U << (INDEXED_BITS - prefix->length), prefix->route);
}

void direct_build(arena_t *arena, uint32_t ipv4_count)
{
    fib_ref *covers = xcalloc(BLOCKS, sizeof *covers);
    fib_ref index = arena_add(arena, BLOCKS * sizeof(fib_ref)), runs = 0;
    fib_ref slots[RUN_SLOTS], before[RUN_SLOTS];

    for (uint32_t number = 0; number < ipv4_count; number++) {
        const struct fib_prefix *prefix = prefix_at(arena, number);

        if (prefix->length <= FIB_BLOCK_BITS)
            fill(&covers[leading_bits(prefix, FIB_BLOCK_BITS)],
                 1U << (FIB_BLOCK_BITS - prefix->length), prefix->route);
    }
    for (uint32_t block = 0, next = 0; block < BLOCKS; block++) {
        fill(slots, RUN_SLOTS, covers[block]);
        while (next < ipv4_count && leading_bits(prefix_at(arena, next), FIB_BLOCK_BITS) == block)
            paint(slots, prefix_at(arena, next++));
        if (!runs || memcmp(slots, before, sizeof slots) != 0)
            runs = add_runs(arena, slots);
        memcpy(before, slots, sizeof slots);
        ((fib_ref *)arena_at(arena, index))[block] = runs;
    }
    arena_fib(arena)->ipv4_direct = index;
    free(covers);
}
