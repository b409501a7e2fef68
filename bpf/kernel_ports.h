/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* A link that is left to the kernel: a tunnel, which XDP cannot send on, or a link with a shaper,
 * which XDP would skip. A packet that is about to leave there is unwrapped and handed up, and the
 * routing daemon's route takes it over the link as plain IP. */
#pragma once

#include "exit.h"
#include "forward.h"

/* A repair's tunnel may hold the head end's. */
#define MAX_TUNNELS 2

/* False if the last label is a service's, which the payload cannot do without. */
INLINE bool shed_labels(context_t *ctx, struct packet *p)
{
    __u32 last = label_at(ctx, p, p->labels - 1);

    if (last >= LABEL_FIRST_UNRESERVED && !is_marker(ctx, last) && !in_range(&ctx->fib->srgb, last))
        return false;
    pop_labels(p, p->labels);
    return !expose_payload(ctx, p);
}

INLINE bool is_for_sid(context_t *ctx, const struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    return ip && p->protocol == ETH_P_IPV6 &&
           fib_is_sid(ctx->fib, bpf_be64_to_cpu(ip->destination.high),
                      bpf_be64_to_cpu(ip->destination.low));
}

INLINE int shed_segments(context_t *ctx, struct packet *p)
{
    if (!env_is_srv6(ctx))
        return !p->labels || shed_labels(ctx, p);
    UNROLLED
    for (int tunnel = 0; tunnel < MAX_TUNNELS; tunnel++) {
        if (is_for_sid(ctx, p) && (walk_extensions_stage(ctx, p) || decapsulate_stage(ctx, p)))
            return false;
    }
    return true;
}
STAGE(shed_segments)

INLINE int kernel_routes_over_link(context_t *ctx, struct packet *p)
{
    _Alignas(8) struct bpf_fib_lookup answer;
    int result = ask_kernel(ctx, p, 0, &answer);

    if (result != BPF_FIB_LKUP_RET_SUCCESS && result != BPF_FIB_LKUP_RET_NO_NEIGH)
        return false;
    __u32 port = find_routed_port(ctx, answer.ifindex);

    return port != FIB_NO_PORT && port_at(ctx, port)->role == FIB_PORT_CORE;
}
STAGE(kernel_routes_over_link)

/* For a frame that is ready to leave. If the kernel would not send the payload on, as with a repair
 * or in a core without BGP, it is better to skip a shaper than to lose the packet. */
INLINE int leave_by_kernel(context_t *ctx, struct packet *p)
{
    bool is_tunnel = port_at(ctx, p->hop.port)->flags & FIB_PORT_TUNNEL;

    if (p->in_port == FIB_HOST_PORT || !env_has_routes(ctx) || !shed_segments_stage(ctx, p))
        return is_tunnel ? drop(DROP_LINK_DOWN) : NEXT_SEND;
    if (!is_tunnel && !kernel_routes_over_link_stage(ctx, p))
        return NEXT_SEND;
    p->ttl += p->ttl_spent; /* the kernel takes its own off */
    p->rewritten = true;
    return prepare_for_kernel_stage(ctx, p);
}

/* forward(), for a router that has the kernel's routes behind it. */
INLINE int forward_beside_kernel(context_t *ctx, struct packet *p, int next)
{
    next = forward(ctx, p, next);
    if (next == NEXT_SEND && unlikely(port_at(ctx, p->hop.port)->flags & FIB_PORT_KERNEL))
        return leave_by_kernel(ctx, p);
    /* A driver may give XDP few bytes of a large frame, or none. The kernel can read it all. */
    if (unlikely(next == drop(DROP_TRUNCATED)) && !p->rewritten && env_has_fragments(ctx))
        next = NEXT_KERNEL;
    if (next == NEXT_KERNEL && unlikely(would_circle(ctx, p)) && env_is_on_host_port(ctx))
        return drop(DROP_NO_GATEWAY);
    return next;
}
