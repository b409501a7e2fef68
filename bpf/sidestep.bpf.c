/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The XDP program: forward.h decides, and this carries the decision out. */
#include "exit.h"
#include "report.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";

INLINE bool aim_at(const struct fib_port *port, __u32 slot)
{
    if (config.member)
        return port->ifindex && bpf_redirect(port->ifindex, 0) == XDP_REDIRECT;
    return bpf_redirect_map(&interfaces, slot, XDP_DROP) == XDP_REDIRECT;
}

INLINE int redirect(context_t *ctx, const struct packet *p)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);
    __u32 slot = port->slot;
    struct port_counters *sent = bpf_map_lookup_elem(&port_counters, &slot);

    if (unlikely(!sent || !aim_at(port, slot))) {
        count(DROP_NO_INTERFACE);
        return XDP_DROP;
    }
    sent->packets++;
    sent->bytes += p->length;
    sent->repaired += p->repaired;
    return XDP_REDIRECT;
}

SEC("xdp.frags")
int sidestep(struct xdp_md *xdp)
{
    __u32 only = 0;
    const volatile __u32 *bank = bpf_map_lookup_elem(&active, &only);
    context_t ctx;
    struct packet p;

    if (config.taps && apply_taps(xdp))
        return XDP_DROP;
    begin_packet(&p, bpf_xdp_get_buff_len(xdp), bank ? *bank : 0);

    if (!open_context(&ctx, xdp, p.bank))
        return XDP_PASS;

    int next = forward(&ctx, &p);
    if (next == NEXT_KERNEL && p.may_exit)
        next = exit_directly_stage(&ctx, &p);

    if (likely(next == NEXT_SEND))
        return redirect(&ctx, &p);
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
        report_event_stage(&ctx, &p);
    return XDP_DROP;
}
