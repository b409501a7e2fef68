#include "util/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

/* Small allocations share a block, and each block is twice as large as the one before. Under
 * AddressSanitizer each has its own, so that an overrun shows. */
#define LARGEST_SHARED_BLOCK 32768
#ifdef __has_feature
#if __has_feature(address_sanitizer)
#undef LARGEST_SHARED_BLOCK
#define LARGEST_SHARED_BLOCK 0
#endif
#endif

struct pool_block {
    struct pool_block *next;
    size_t size, used;
    max_align_t data[];
};

static _Noreturn void out_of_memory(void)
{
    fputs("sidestep: out of memory\n", stderr);
    abort();
}

static void *checked(void *memory)
{
    if (!memory)
        out_of_memory();
    return memory;
}

void *xcalloc(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size ? size : 1));
}

void *xrealloc(void *old, size_t count, size_t size)
{
    return checked(reallocarray(old, count ? count : 1, size));
}

char *xstrdup(const char *text)
{
    return checked(strdup(text));
}

static char *format_list(const char *format, va_list args)
{
    char *text;

    if (vasprintf(&text, format, args) < 0)
        out_of_memory();
    return text;
}

char *xasprintf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *text = format_list(format, args);
    va_end(args);
    return text;
}

void *pool_alloc(struct pool *pool, size_t count, size_t size)
{
    if (size && count > SIZE_MAX / 2 / size)
        out_of_memory();
    struct pool_block *block = pool->blocks;
    size_t bytes = count * size, start = block ? roundup(block->used, _Alignof(max_align_t)) : 0;

    if (!block || start + bytes > block->size) {
        size_t room = MAX(bytes, MIN(block ? 2 * block->size : 0, LARGEST_SHARED_BLOCK));

        block = xcalloc(1, sizeof *block + room);
        *block = (struct pool_block){.next = pool->blocks, .size = room};
        pool->blocks = block;
        start = 0;
    }
    block->used = start + bytes;
    return (char *)block->data + start;
}

char *pool_strdup(struct pool *pool, const char *text)
{
    size_t size = strlen(text) + 1;

    return memcpy(pool_alloc(pool, size, 1), text, size);
}

char *pool_printf(struct pool *pool, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *text = format_list(format, args);
    va_end(args);
    char *copy = pool_strdup(pool, text);
    free(text);
    return copy;
}

void pool_free(struct pool *pool)
{
    while (pool->blocks) {
        struct pool_block *next = pool->blocks->next;

        free(pool->blocks);
        pool->blocks = next;
    }
}
