/* The priority queue of Dijkstra's algorithm. An item may be pushed again with a smaller key; the
 * caller skips the stale entry when it comes out. Zero is an empty heap; vec_free frees it. */
#pragma once

#include "util/vec.h"

struct heap_entry {
    uint64_t key;
    uint32_t item;
};
typedef VEC(struct heap_entry) heap_t;

static inline void heap_push(heap_t *heap, uint64_t key, uint32_t item)
{
    vec_reserve(heap, 1);
    uint32_t at = heap->count++;

    for (; at && heap->at[(at - 1) / 2].key > key; at = (at - 1) / 2)
        heap->at[at] = heap->at[(at - 1) / 2];
    heap->at[at] = (struct heap_entry){key, item};
}

static inline struct heap_entry heap_pop(heap_t *heap)
{
    struct heap_entry top = heap->at[0], last = heap->at[--heap->count];
    uint32_t at = 0;

    for (uint32_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && heap->at[child + 1].key < heap->at[child].key;
        if (heap->at[child].key >= last.key)
            break;
        heap->at[at] = heap->at[child];
    }
    heap->at[at] = last;
    return top;
}
