#include "util/aggregate.h"

static bool find_whole(const struct prefix *low, const struct prefix *high, struct prefix *whole)
{
    if (!low->length || low->length != high->length || address_equal(&low->address, &high->address))
        return false;
    *whole = prefix_network(&(struct prefix){low->address, low->length - 1});
    return prefix_contains(whole, &high->address);
}

uint32_t prefixes_aggregate(struct prefix *prefixes, uint32_t count, unsigned shortest,
                            const struct dict *barred)
{
    uint32_t kept = 0;
    struct prefix whole;

    if (count)
        qsort(prefixes, count, sizeof *prefixes, prefix_compare);
    for (uint32_t i = 0; i < count; i++) {
        prefixes[kept++] = prefixes[i];
        while (kept > 1 && find_whole(&prefixes[kept - 2], &prefixes[kept - 1], &whole) &&
               whole.length >= shortest && dict_find(barred, &whole, sizeof whole) == NONE)
            prefixes[--kept - 1] = whole;
    }
    return kept;
}
