/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The XDP program: forward.h decides, and this carries the decision out. */
#include "exit.h"
#include "report.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";

INLINE int redirect(context_t *ctx, const struct packet *p)
{
    const struct fib *fib = env_tables(ctx, p);
    __u32 slot = fib ? port_at(fib, p->hop.port)->slot : FIB_NO_PORT;
    struct port_counters *sent = bpf_map_lookup_elem(&port_counters, &slot);

    if (unlikely(!sent || bpf_redirect_map(&interfaces, slot, XDP_DROP) != XDP_REDIRECT)) {
        count(DROP_NO_INTERFACE);
        return XDP_DROP;
    }
    sent->packets++;
    sent->bytes += p->offset + p->size;
    sent->repaired += p->repaired;
    return XDP_REDIRECT;
}

SEC("xdp.frags")
int sidestep(struct xdp_md *ctx)
{
    __u32 only = 0;
    const __u32 *bank = bpf_map_lookup_elem(&active, &only);
    struct packet p;

    if (config.taps && apply_taps(ctx))
        return XDP_DROP;
    begin_packet(&p, bank ? *(const volatile __u32 *)bank : 0);

    int next = forward(ctx, &p);
    if (next == NEXT_KERNEL && p.may_exit)
        next = exit_directly(ctx, &p);

    if (likely(next == NEXT_SEND))
        return redirect(ctx, &p);
    if (next == NEXT_KERNEL) {
        count(COUNT_TO_KERNEL);
        return XDP_PASS;
    }
    if (next == NEXT_RETURN) {
        count(COUNT_ECHO_RETURNED);
        return XDP_TX;
    }
    count(next - NEXT_DROP);
    if (p.event != NO_EVENT)
        report_event(ctx, &p);
    return XDP_DROP;
}
