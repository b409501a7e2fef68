/* The layout of records, shared by the files of this folder. */
#pragma once

#include <stdatomic.h>

#include "tables/tables.h"

/* An image under construction. Growing it moves it, so hold refs and not pointers. */
typedef VEC(uint64_t) arena_t;

struct binding {
    struct prefix prefix;
    uint16_t exit;
    fib_ref route;
    uint32_t order, cost;
};
typedef VEC(struct binding) binding_vec;

struct gateway_binding {
    uint16_t index;
    struct fib_gateway ways;
};

/* Each struct fib_repair is followed by its list. Refs count from the start of the store. */
struct repair_store {
    arena_t records;
    uint32_t count;
    atomic_uint users;
};

struct tables {
    arena_t arena;
    binding_vec bindings;
    VEC(struct gateway_binding) gateways;
    struct repair_store *repairs;
};

static inline size_t record_padded(size_t size)
{
    return (size + 7) & ~(size_t)7;
}

static inline size_t arena_size(const arena_t *arena)
{
    return (size_t)arena->count * 8;
}

static inline void *arena_at(const arena_t *arena, fib_ref ref)
{
    return (char *)arena->at + ref;
}

static inline struct fib *arena_fib(const arena_t *arena)
{
    return (struct fib *)arena->at;
}

/* Appends zeroed bytes. */
fib_ref arena_add(arena_t *arena, size_t size);

struct fib_pattern record_pattern(const struct prefix *prefix);
struct address record_address(unsigned version, const __u64 bits[2]);

size_t record_list_size(const struct fib *fib, unsigned length);
size_t repair_size(const struct fib *fib, const struct repair *repair);
/* RECORD lies at REF, in an image like FIB or in a store. */
void repair_write(const struct fib *fib, struct fib_repair *record, fib_ref ref,
                  const struct repair *repair);
/* Enters a written repair in the hash table. False if all of its slots are taken. */
bool repair_publish(struct fib *fib, fib_ref ref);

struct repair_store *repair_store_new(void);
void repair_store_release(struct repair_store *store);
/* Whether every repair finds a place in a hash table of so many slots, a power of two. */
bool repair_store_fits(const struct tables *tables, uint32_t slots);

/* Adds the prefixes and both tries. Sorts the bindings; of equal prefixes the latest wins. */
void trie_build(arena_t *arena, binding_vec *bindings);
/* Adds the direct index of the first IPV4_COUNT prefixes. */
void direct_build(arena_t *arena, uint32_t ipv4_count);
