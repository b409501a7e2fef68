/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The XDP program: express.h and forward.h decide, and this carries the decision out. */
#include "kernel_env.h"

#include "copied_routes.h"
#include "express.h"
#include "frame_length.h"
#include "kernel_ports.h"
#include "probes.h"
#include "report.h"
#include "sightings.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";

INLINE int env_drop(context_t *ctx __attribute__((unused)), enum counter reason)
{
    count(reason);
    return XDP_DROP;
}

INLINE int env_send(context_t *ctx, const struct packet *p)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);
    __u32 slot = port->slot;
    /* Before the call, so that the CPU does both at once. */
    struct port_counters *sent = bpf_map_lookup_elem(&port_counters, &slot);

    if (unlikely(!aim_at(port, slot)))
        return env_drop(ctx, DROP_NO_INTERFACE);
    if (likely(sent)) {
        sent->packets++;
        sent->bytes += p->length;
        sent->repaired += p->repaired;
    }
    return XDP_REDIRECT;
}

INLINE bool env_has_routes(const context_t *ctx)
{
    return ctx->fib->gateway_count;
}

INLINE int env_look_up_route(context_t *ctx, struct bpf_fib_lookup *query)
{
    return bpf_fib_lookup(ctx->xdp, query, sizeof *query, 0);
}

INLINE bool env_has_fragments(context_t *ctx)
{
    return bpf_xdp_get_buff_len(ctx->xdp) > (__u64)(env_end(ctx) - env_start(ctx));
}

INLINE bool env_is_on_host_port(const context_t *ctx)
{
    return ctx->xdp->ingress_ifindex == port_at(ctx, FIB_HOST_PORT)->ifindex;
}

__attribute__((noinline, weak)) int forward_in_full(struct xdp_md *xdp, struct packet *p, int next)
{
    context_t ctx;

    if (!p || !open_context(&ctx, xdp, p->bank))
        return XDP_PASS;
    next = forward_beside_kernel(&ctx, p, next);
    if (next == NEXT_SEND)
        return env_send(&ctx, p);
    if (next == NEXT_KERNEL) {
        count(COUNT_TO_KERNEL);
        return serve_daemon_stage(&ctx, p);
    }
    if (next == NEXT_RETURN) {
        count(COUNT_ECHO_RETURNED);
        return return_echo_stage(&ctx, p);
    }
    if (p->event != NO_EVENT)
        report_event_stage(&ctx, p);
    return env_drop(&ctx, next - NEXT_DROP);
}

INLINE int enter_express(struct xdp_md *xdp, bool srv6, bool tagged, struct packet *rest)
{
    __u32 only = 0;
    struct frame_counts *counts = frame_counts_of(xdp->ingress_ifindex);
    const volatile __u32 *in_use = bpf_map_lookup_elem(&active, &only);
    context_t ctx;

    if (unlikely(!in_use || !counts))
        return XDP_PASS;
    /* A branch, which the CPU predicts, so that finding the tables does not wait for this word. */
    __u32 bank = 0;
    if (*in_use) {
        bank = 1;
        opaque(bank);
    }
    if (unlikely(!open_context(&ctx, xdp, bank)))
        return XDP_PASS;
    /* These come last, so that the loads above need not wait for them. */
    counts->received++;
    return try_express(ctx, srv6, tagged, frame_length(xdp, srv6, tagged), bank, rest);
}

/* The express lane is called, and not inlined. The kernel allows a chain of calls 512 bytes of
 * stack, and the lane's would add to that of the full path. */
#define EXPRESS_LANE(name, srv6, tagged)                                               \
    static __attribute__((noinline)) int name(struct xdp_md *xdp, struct packet *rest) \
    {                                                                                  \
        return enter_express(xdp, srv6, tagged, rest);                                 \
    }

EXPRESS_LANE(mpls_lane, false, false)
EXPRESS_LANE(srv6_lane, true, false)
EXPRESS_LANE(tagged_mpls_lane, false, true)

SEC("xdp.frags")
int sidestep(struct xdp_md *xdp)
{
    struct packet p;
    int verdict;

    if (config.taps && apply_taps(xdp))
        return XDP_DROP;
    if (is_captured())
        sight(xdp, false);
    if (config.srv6)
        verdict = srv6_lane(xdp, &p);
    else if (has_tag(&(context_t){.xdp = xdp}))
        verdict = tagged_mpls_lane(xdp, &p);
    else
        verdict = mpls_lane(xdp, &p);
    if (unlikely(verdict >= HANDED_OVER))
        verdict = forward_in_full(xdp, &p, verdict - HANDED_OVER);
    if (is_captured() && verdict == XDP_REDIRECT)
        sight(xdp, true);
    return verdict;
}
