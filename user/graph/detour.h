/* The way round a set of links: a shortest path of the remaining network, spelled in the fewest
 * segments that are safe on every equal-cost branch. */
#pragma once

#include "graph/segments.h"

struct detour {
    distance_t length;
    uint32_t via; /* the first arc */
    /* What follows it, without the target's own segment. Valid until the next search. */
    const struct segment *segments;
    uint32_t segment_count;
};

/* Working memory for one thread. The distances must outlive it. */
struct detour_search;

struct detour_search *detour_search_new(const struct distances *distances);
void detour_search_free(struct detour_search *search);

/* False if the AVOIDED links, which may repeat, cut TARGET off from SOURCE. The two must differ.
 * It keeps to routers and adjacencies that have segments. Ties depend on link ids alone. */
bool detour_find(struct detour_search *search, uint32_t source, uint32_t target,
                 const u32_vec *avoided, struct detour *detour);
