#include "protect/stand_in.h"

#include <string.h>

uint16_t stand_in_group_id(const char *name)
{
    return dict_hash_bytes(name, strlen(name)) % UINT16_MAX + 1;
}

static int compare(const struct topology *topology, const distance_t *distance,
                   const struct candidate *a, const struct candidate *b)
{
    if (!topology || a->router == b->router)
        return COMPARE(a->which, b->which);
    return COMPARE(distance[a->router], distance[b->router])
               ?: COMPARE(topology->routers.at[a->router].index,
                          topology->routers.at[b->router].index);
}

const struct candidate *stand_in_choose(const struct topology *topology, const distance_t *distance,
                                        const candidate_vec *candidates, uint16_t group)
{
    const struct candidate *best = NULL;

    vec_each (candidate, candidates) {
        if (candidate->group == group &&
            (!topology || distance[candidate->router] != UNREACHABLE) &&
            (!best || compare(topology, distance, candidate, best) < 0))
            best = candidate;
    }
    return best;
}
