/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the forwarding code asks of its surroundings, answered by the kernel. */
#pragma once

#include "lane.h"
#include "maps.h"

typedef struct {
    struct xdp_md *xdp;
    const struct fib *fib;
    __u64 mask;
    struct lane lane;
    void *start, *end; /* of the frame, in the express lane */
} context_t;

/* The verifier replaces both lookups with a few instructions. */
INLINE bool open_context(context_t *ctx, struct xdp_md *xdp, __u32 bank)
{
    __u32 only = 0;
    void *tables = bpf_map_lookup_elem(&banks, &bank);

    if (unlikely(!tables))
        return false;
    *ctx = (context_t){xdp, bpf_map_lookup_elem(tables, &only), .mask = config.table_mask};
    return likely(ctx->fib);
}

INLINE struct frame_counts *frame_counts_of(__u32 key)
{
    key %= FIB_MAX_PORTS;
    return bpf_map_lookup_elem(&frames, &key);
}

/* Defines NAME_stage(); see packet.h. A global function cannot take a pointer into a map, so it
 * looks the tables up again. It is weak so that the compiler passes every argument, also one that
 * the function does not use: the verifier demands them all. */
#define STAGE(name)                                                                         \
    __attribute__((noinline, weak)) int name##_global(struct xdp_md *xdp, struct packet *p) \
    {                                                                                       \
        context_t ctx;                                                                      \
        return p && open_context(&ctx, xdp, p->bank) ? name(&ctx, p) : drop(DROP_NO_ROUTE); \
    }                                                                                       \
    INLINE int name##_stage(context_t *ctx, struct packet *p)                               \
    {                                                                                       \
        return ctx->lane.express ? NEXT_DEFER : name##_global(ctx->xdp, p);                 \
    }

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

INLINE bool env_enter_lane(context_t *ctx)
{
    ctx->start = CONTEXT_POINTER(ctx->xdp, data);
    ctx->end = CONTEXT_POINTER(ctx->xdp, data_end);
    return true;
}

INLINE void *env_start(context_t *ctx)
{
    void *start = ctx->lane.express ? ctx->start : CONTEXT_POINTER(ctx->xdp, data);

    if (!start)
        __builtin_unreachable();
    return start;
}

INLINE void *env_end(context_t *ctx)
{
    return ctx->lane.express ? ctx->end : CONTEXT_POINTER(ctx->xdp, data_end);
}

INLINE int env_adjust_head(context_t *ctx, int delta)
{
    int error = bpf_xdp_adjust_head(ctx->xdp, delta);

    if (ctx->lane.express)
        env_enter_lane(ctx);
    return error;
}

/* The map's value is FIB_SLACK longer than the mask reaches, so any record at any offset lies
 * inside it. */
INLINE const void *env_record(const context_t *ctx, __u32 offset)
{
    return (const char *)ctx->fib + (offset & ctx->mask);
}

INLINE bool env_is_srv6(const context_t *ctx)
{
    return ctx->lane.express ? ctx->lane.srv6 : config.srv6;
}

INLINE bool env_has_vlans(const context_t *ctx)
{
    return ctx->lane.express ? ctx->lane.tagged : config.vlans;
}

/* A frame arrives on a member of a bond, and the port is the bond. */
INLINE __u32 env_ingress_port(context_t *ctx, __u16 vlan)
{
    __u32 ifindex = ctx->xdp->ingress_ifindex;

    if (config.bonds) {
        __u32 member = ifindex;
        const __u32 *bond = bpf_map_lookup_elem(&bonds, &member);

        ifindex = bond ? *bond : ifindex;
    }
    return find_port(ctx, ifindex, vlan, ctx->lane.express ? 1 : FIB_MAX_PROBES);
}

INLINE __u32 env_is_up(context_t *ctx, __u32 port)
{
    return *(const volatile __u32 *)&port_at(ctx, port)->up & 1;
}

INLINE bool env_choose(context_t *ctx __attribute__((unused)), __u32 count __attribute__((unused)),
                       __u32 *choice __attribute__((unused)))
{
    return false;
}
