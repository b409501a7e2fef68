/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the forwarding code asks of its surroundings, answered by the kernel. */
#pragma once

#include "maps.h"

typedef struct xdp_md context_t;
/* Weak, or the compiler would skip arguments that a stage ignores and the verifier demands. */
#define STAGE __attribute__((noinline, weak))

#include "lookup.h"

/* The compiler must load these afresh and whole: the verifier turns a 32-bit load of the field
 * into a pointer, and rejects any arithmetic on the way. */
#define CONTEXT_POINTER(ctx, field)                                        \
    ({                                                                     \
        void *pointer;                                                     \
        __asm__ volatile("%0 = *(u32 *)(%1 + %2)"                          \
                         : "=r"(pointer)                                   \
                         : "r"(ctx), "i"(offsetof(struct xdp_md, field))); \
        pointer;                                                           \
    })

INLINE void *env_start(context_t *ctx)
{
    return CONTEXT_POINTER(ctx, data);
}

INLINE void *env_end(context_t *ctx)
{
    return CONTEXT_POINTER(ctx, data_end);
}

INLINE __u32 env_length(context_t *ctx)
{
    return bpf_xdp_get_buff_len(ctx);
}

INLINE int env_adjust_head(context_t *ctx, int delta)
{
    return bpf_xdp_adjust_head(ctx, delta);
}

/* The verifier replaces both lookups with a few instructions. */
INLINE const struct fib *env_tables(context_t *ctx __attribute__((unused)), const struct packet *p)
{
    __u32 bank = p->bank, only = 0;
    void *tables = bpf_map_lookup_elem(&banks, &bank);

    return likely(tables) ? bpf_map_lookup_elem(tables, &only) : NULL;
}

/* The map's value is FIB_SLACK longer than the mask reaches, so any record at any offset lies
 * inside it. */
INLINE const void *env_record(const struct fib *fib, __u32 offset)
{
    return (const char *)fib + (offset & config.table_mask);
}

INLINE bool env_is_srv6(const struct fib *fib __attribute__((unused)))
{
    return config.srv6;
}

INLINE bool env_has_vlans(const struct fib *fib __attribute__((unused)))
{
    return config.vlans;
}

INLINE __u32 env_ingress_port(context_t *ctx, const struct fib *fib, __u16 vlan)
{
    return find_port(fib, ctx->ingress_ifindex, vlan);
}

INLINE __u32 env_is_up(context_t *ctx __attribute__((unused)), const struct fib *fib, __u32 port)
{
    return *(const volatile __u32 *)&port_at(fib, port)->up & 1;
}

INLINE bool env_choose(context_t *ctx __attribute__((unused)), __u32 count __attribute__((unused)),
                       __u32 *choice __attribute__((unused)))
{
    return false;
}
