#include "tables/contest.h"

#include "tables/records.h"

/* How many of the image's prefixes sort before PREFIX or are equal to it. */
static uint32_t count_up_to(const struct fib *fib, const struct prefix *prefix)
{
    struct fib_pattern wanted = record_pattern(prefix);
    uint32_t low = 0, high = fib->prefix_count;

    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        const struct fib_prefix *record = image_prefix_record(fib, middle);
        int order = COMPARE(record->version, prefix->address.version)
                        ?: COMPARE(record->pattern.bits[0], wanted.bits[0])
                        ?: COMPARE(record->pattern.bits[1], wanted.bits[1])
                               ?: COMPARE(record->length, prefix->length);

        if (order <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Whatever holds a prefix is the last one that sorts no later, or encloses that one. */
uint32_t contest_find_holder(const struct fib *fib, const struct prefix *prefix)
{
    struct fib_pattern wanted = record_pattern(prefix);
    uint32_t count = count_up_to(fib, prefix);

    for (const struct fib_prefix *record = count ? image_prefix_record(fib, count - 1) : NULL;
         record; record = image_at(fib, record->enclosing)) {
        if (record->version == prefix->address.version && record->length <= prefix->length &&
            fib_matches(&record->pattern, wanted.bits[0], wanted.bits[1]))
            return record - image_prefix_record(fib, 0);
    }
    return NONE;
}

bool contest_has_inside(const struct fib *fib, const struct prefix *prefix)
{
    uint32_t next = count_up_to(fib, prefix);
    struct prefix following;

    if (next == fib->prefix_count)
        return false;
    image_prefix(fib, next, &following);
    return prefix_contains(prefix, &following.address);
}

/* The direct index holds routes and no marks, so the prefix's runs are sent on to the trie. That is
 * always right, and lasts until the next image. */
static void leave_to_trie(struct fib *fib, const struct fib_prefix *prefix)
{
    const unsigned run_slots = 1U << FIB_RUN_BITS, quarters = 1U << FIB_QUARTER_BITS;
    const unsigned shift = 64 - FIB_BLOCK_BITS - FIB_QUARTER_BITS - FIB_RUN_BITS;
    const fib_ref *blocks = image_at(fib, fib->ipv4_direct);
    uint32_t last = (prefix->pattern.bits[0] | ~prefix->pattern.mask[0]) >> shift;

    for (uint32_t slot = prefix->pattern.bits[0] >> shift; slot <= last; slot++) {
        fib_ref block = blocks[slot / run_slots / quarters];
        fib_ref ref = (block & ~7U) + (slot / run_slots % quarters * 8 << (block & 7));
        struct fib_runs *runs = (struct fib_runs *)((char *)fib + ref);
        unsigned run = __builtin_popcountll(runs->starts << (run_slots - 1 - slot % run_slots)) - 1;

        if (runs->routes[run] == prefix->route)
            __atomic_store_n(&runs->routes[run], FIB_ASK_TRIE, __ATOMIC_RELAXED);
    }
}

void contest_mark(struct fib *fib, uint32_t number, enum fib_contest contested)
{
    struct fib_prefix *prefix = (struct fib_prefix *)((char *)fib + fib->prefixes) + number;

    if (prefix->contested == contested)
        return;
    prefix->contested = contested;
    if (contested && prefix->version == 4 && fib->ipv4_direct)
        leave_to_trie(fib, prefix);
}

struct fib_exits *contest_own_exits(struct fib *fib, uint32_t number)
{
    struct fib_route *route =
        (struct fib_route *)((char *)fib + image_prefix_record(fib, number)->route);

    if (route->action != FIB_LOCAL || !(route->flags & FIB_HAS_EXITS))
        return NULL;
    return (struct fib_exits *)((struct fib_steer *)(route + 1) + route->count);
}

void contest_yield_prefix(struct fib *fib, uint32_t number)
{
    fib_ref route = image_prefix_record(fib, number)->route;

    /* One store sets the action and clears the flags. */
    __atomic_store_n((uint16_t *)((char *)fib + route), htole16(FIB_LOCAL), __ATOMIC_RELAXED);
    contest_mark(fib, number, FIB_UNCONTESTED);
}

void contest_yield_label(struct fib *fib, uint32_t label)
{
    const fib_ref *directory = image_at(fib, fib->labels);
    fib_ref page = directory && label < LABEL_LIMIT ? directory[label >> FIB_LABEL_PAGE_BITS] : 0;

    if (page)
        __atomic_store_n((fib_ref *)((char *)fib + page) + label % FIB_LABEL_PAGE_SIZE, 0,
                         __ATOMIC_RELAXED);
}
