#include "util/dict.h"

#include <endian.h>
#include <string.h>

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

uint64_t dict_hash_bytes(const void *key, size_t size)
{
    const uint8_t *at = key;
    uint64_t hash = size, word;

    for (; size >= 8; size -= 8, at += 8) {
        memcpy(&word, at, 8);
        hash = mix(hash, le64toh(word));
    }
    for (word = 0; size; size--)
        word = word << 8 | at[size - 1];
    return mix(mix(hash, word), 0);
}

const void *dict_key(const struct dict *dict, uint32_t number, size_t *size)
{
    uint32_t start = number ? dict->ends.at[number - 1] : 0;

    if (size)
        *size = dict->ends.at[number] - start;
    return dict->bytes.at + start;
}

/* The slot that holds the key, or the empty one where it belongs. */
static uint64_t *probe(const struct dict *dict, uint32_t hash, const void *key, size_t size)
{
    for (uint32_t i = hash;; i++) {
        uint64_t *slot = &dict->slots[i & dict->mask];
        size_t held_size;

        if (!*slot)
            return slot;
        if (*slot >> 32 != hash)
            continue;
        const void *held = dict_key(dict, (uint32_t)*slot - 1, &held_size);
        if (held_size == size && (!size || !memcmp(held, key, size)))
            return slot;
    }
}

static void grow(struct dict *dict)
{
    uint32_t mask = dict->slots ? dict->mask * 2 + 1 : 15;
    uint64_t *slots = xcalloc((size_t)mask + 1, sizeof *slots);

    for (size_t i = 0; dict->slots && i <= dict->mask; i++) {
        uint32_t at = dict->slots[i] >> 32;

        if (!dict->slots[i])
            continue;
        while (slots[at & mask])
            at++;
        slots[at & mask] = dict->slots[i];
    }
    free(dict->slots);
    dict->slots = slots;
    dict->mask = mask;
}

uint32_t dict_find(const struct dict *dict, const void *key, size_t size)
{
    return dict->slots ? (uint32_t)*probe(dict, dict_hash_bytes(key, size), key, size) - 1 : NONE;
}

uint32_t dict_add(struct dict *dict, const void *key, size_t size, bool *added)
{
    if (!dict->slots || dict_count(dict) > dict->mask / 2)
        grow(dict);
    uint32_t hash = dict_hash_bytes(key, size);
    uint64_t *slot = probe(dict, hash, key, size);

    if (added)
        *added = !*slot;
    if (!*slot) {
        vec_reserve(&dict->bytes, size);
        if (size)
            memcpy(dict->bytes.at + dict->bytes.count, key, size);
        dict->bytes.count += size;
        vec_push(&dict->ends, dict->bytes.count);
        *slot = (uint64_t)hash << 32 | dict_count(dict);
    }
    return (uint32_t)*slot - 1;
}

void dict_clear(struct dict *dict)
{
    dict->bytes.count = dict->ends.count = 0;
    if (dict->slots)
        memset(dict->slots, 0, ((size_t)dict->mask + 1) * sizeof *dict->slots);
}

void dict_free(struct dict *dict)
{
    vec_free(&dict->bytes);
    vec_free(&dict->ends);
    free(dict->slots);
    *dict = (struct dict){0};
}
