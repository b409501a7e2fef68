/* Growable arrays. Zero is an empty one. The macros evaluate VEC more than once. */
#pragma once

#include "util/memory.h"

// NOLINTBEGIN(bugprone-macro-parentheses): these arguments are types and declared names
#define VEC(type)                 \
    struct {                      \
        type *at;                 \
        uint32_t count, capacity; \
    }

/* Declares ITEM as a pointer to each element in turn. */
#define vec_each(item, vec) \
    for (typeof(*(vec)->at) *item = (vec)->at; item && item < (vec)->at + (vec)->count; item++)
// NOLINTEND(bugprone-macro-parentheses)

typedef VEC(uint32_t) u32_vec;

static inline void *vec_grow(void *at, uint32_t *capacity, size_t needed, size_t size)
{
    if (at && needed <= *capacity)
        return at;
    if (needed > UINT32_MAX)
        abort();
    size_t grown = needed + needed / 2 + 4;

    *capacity = grown > UINT32_MAX ? UINT32_MAX : grown;
    return xrealloc(at, *capacity, size);
}

/* Makes room for EXTRA more elements. */
#define vec_reserve(vec, extra) \
    ((vec)->at =                \
         vec_grow((vec)->at, &(vec)->capacity, (size_t)(vec)->count + (extra), sizeof *(vec)->at))

/* Appends a value, which may be a compound literal. */
#define vec_push(vec, ...)                        \
    do {                                          \
        typeof(*(vec)->at) pushed_ = __VA_ARGS__; \
        vec_reserve(vec, 1);                      \
        (vec)->at[(vec)->count++] = pushed_;      \
    } while (0)

#define vec_last(vec) (&(vec)->at[(vec)->count - 1])

#define vec_sort(vec, compare) \
    ((vec)->count > 1 ? qsort((vec)->at, (vec)->count, sizeof *(vec)->at, compare) : (void)0)

#define vec_free(vec) (free((vec)->at), (vec)->at = NULL, (vec)->count = (vec)->capacity = 0)

/* -1, 0 or 1, for comparison functions. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static inline int compare_u32(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}
