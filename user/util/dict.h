/* A set of byte strings that numbers its members 0, 1, 2... in order of arrival, so that values
 * live in plain arrays beside it. Zero is an empty one. */
#pragma once

#include <stdbool.h>

#include "util/vec.h"

struct dict {
    VEC(uint8_t) bytes; /* the keys, end to end */
    u32_vec ends;       /* where each key ends */
    uint64_t *slots;    /* hash << 32 | number + 1 */
    uint32_t mask;
};

/* The same on every machine and in every release: default indexes and ids are made from it. */
uint64_t dict_hash_bytes(const void *key, size_t size);

/* The key's number, or NONE. */
uint32_t dict_find(const struct dict *dict, const void *key, size_t size);
/* The key's number; adds it if it is new. ADDED may be NULL. */
uint32_t dict_add(struct dict *dict, const void *key, size_t size, bool *added);
/* Unaligned, and valid until the next dict_add. SIZE may be NULL. */
const void *dict_key(const struct dict *dict, uint32_t number, size_t *size);
void dict_clear(struct dict *dict);
void dict_free(struct dict *dict);

static inline uint32_t dict_count(const struct dict *dict)
{
    return dict->ends.count;
}
