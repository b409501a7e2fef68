/* Allocation that cannot return NULL: running out of memory aborts. Sizes that come from users
 * are checked against stated limits before they get here. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "util/error.h"

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* No such router, link, or other position. */
#define NONE UINT32_MAX

__attribute__((returns_nonnull)) void *xcalloc(size_t count, size_t size);
__attribute__((returns_nonnull)) void *xrealloc(void *old, size_t count, size_t size);
__attribute__((returns_nonnull)) char *xstrdup(const char *text);
__attribute__((returns_nonnull)) char *xasprintf(const char *format, ...) PRINTF_LIKE(1);

/* A pool owns many small allocations and frees them together. Zero is an empty pool. */
struct pool {
    struct pool_block *blocks;
};

__attribute__((returns_nonnull)) void *pool_alloc(struct pool *pool, size_t count, size_t size);
char *pool_strdup(struct pool *pool, const char *text);
char *pool_printf(struct pool *pool, const char *format, ...) PRINTF_LIKE(2);
void pool_free(struct pool *pool);
