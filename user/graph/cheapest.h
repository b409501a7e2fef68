/* One cheapest path under the caller's own costs. The distances with nothing failed guide the
 * search (A*), so a short detour sees little of the graph. */
#pragma once

#include "graph/distances.h"
#include "graph/heap.h"

/* What an arc costs beyond its metric, or UNREACHABLE to forbid it. */
typedef distance_t arc_penalty(const void *context, uint32_t arc);

/* Scratch space for one thread. */
struct path_search {
    const struct distances *distances;
    distance_t *cost;
    uint32_t *way_in;
    u32_vec reached;
    heap_t heap;
};

struct path_search path_search_new(const struct distances *distances);
void path_search_free(struct path_search *search);

/* Replaces PATH with the arcs from one router to another, and returns their cost or UNREACHABLE.
 * Ties fall the same way in whatever order the file lists routers and links. */
distance_t path_search_cheapest(struct path_search *search, uint32_t from, uint32_t to,
                                arc_penalty *penalty, const void *context, u32_vec *path);

void path_append(u32_vec *path, const uint32_t *arcs, uint32_t count);
/* Replaces BACK with the same links in the other direction. */
void path_reverse(const u32_vec *path, u32_vec *back);
