/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The hook on what the XDP program passes. It sends a frame through a link's queue, or hands it to
 * the kernel as though a link had brought it. */
#pragma once

#include "pieces.h"

INLINE int lose(enum counter reason)
{
    count(reason);
    return TC_ACT_SHOT;
}

INLINE int send_repair(struct __sk_buff *skb, const struct fib_port *record,
                       const struct guard_port *port)
{
    if (!store(skb, 0, (const struct mac_pair *)record))
        return lose(DROP_TRUNCATED);
    if (skb->len > port->mtu + (__u32)ETH_HLEN &&
        !cut(skb, record->ifindex, port->mtu, port->is_tunnel))
        return lose(DROP_TOO_BIG);
    return bpf_redirect(record->ifindex, 0);
}

/* A spare route's gateway is no address on the link. */
INLINE int send_as_it_was(struct __sk_buff *skb, const struct fib_port *record,
                          const struct noted_frame *frame)
{
    if (*(const wire32 *)frame == bpf_htonl(GUARD_SPARE_MAC_START))
        return lose(DROP_UNREACHABLE);
    return store(skb, ETH_ALEN, &record->mac) ? bpf_redirect(record->ifindex, 0)
                                              : lose(DROP_TRUNCATED);
}

INLINE int enter(struct guard_state *state, struct __sk_buff *skb, const struct fib_port *record,
                 __be16 type, __u32 mark)
{
    struct ethhdr header = {.h_proto = type};

    __builtin_memcpy(header.h_dest, record->mac, ETH_ALEN);
    __builtin_memcpy(header.h_source, record->peer_mac, ETH_ALEN);
    skb->tc_index = ENTERED_BY_REPAIR;
    skb->mark = mark;
    if (!store(skb, 0, &header))
        return lose(DROP_TRUNCATED);
    return hold_crossing(&state->crossings, skb, record->ifindex, type == bpf_htons(ETH_P_IPV6))
               ? TC_ACT_SHOT
               : bpf_redirect(record->ifindex, BPF_F_INGRESS);
}

/* The port of the link that the wrapper names. If its interface is set down or gone, the frame
 * enters where it really came, as it will once the routers have converged. */
INLINE __u32 find_entrance(const context_t *ctx, const struct guard_state *state, __u64 link,
                           __u32 arrival)
{
    opaque(link);
    __u32 number = port_of_slot(ctx, state, state->slot_of_link[link & 0xffff] - 1U);
    const struct fib_port *port = port_at(ctx, number);

    return number != FIB_NO_PORT && port->link == link && port->ifindex &&
                   !(port->flags & GUARD_PORT_OFF)
               ? number
               : arrival;
}

INLINE bool is_for_this_router(const context_t *ctx, struct __sk_buff *skb, __u32 wrapper_at)
{
    __be32 destination;

    return load(skb, wrapper_at + offsetof(struct ipv4, destination), &destination) &&
           destination == bpf_htonl(GUARD_NETWORK << 24 | ctx->fib->index);
}

/* The wrapper is for this router, and has come by the port ARRIVAL. Returns a tc action. */
__attribute__((noinline, weak)) int unwrap_and_enter(struct __sk_buff *skb, __u32 wrapper_at,
                                                     __u32 bank, __u32 arrival)
{
    struct guard_state *state = open_state();
    _Alignas(4) struct gre gre;
    context_t ctx;

    if (!state || !open_context(&ctx, NULL, bank) || !take_payload(skb, wrapper_at))
        return TC_ACT_SHOT; /* tcx would pass on what is "stolen" */
    if (!load(skb, GRE_LAID_AT, &gre) || gre.flags != bpf_htons(GUARD_GRE_FLAGS))
        return lose(DROP_BAD_PAYLOAD);
    __u16 link = bpf_ntohs(gre.link);
    __u32 mark = gre.sender ? 0 : upstream_mark_of(&state->groups, link);
    __u32 number = gre.sender ? find_entrance(&ctx, state, link, arrival) : arrival;
    const struct fib_port *record = port_at(&ctx, number);

    if (!gre.sender && !mark)
        return lose(DROP_NO_EXIT);
    /* If a card has vouched for a checksum, it was not this packet's. */
    bpf_csum_level(skb, BPF_CSUM_LEVEL_RESET);
    if (!guard_port_of(state, record)->is_tunnel || gre.type == skb->protocol)
        return enter(state, skb, record, gre.type, mark);
    /* A tunnel keeps the protocol that the kernel noted last, so the veth must note it afresh. */
    _Alignas(4) const struct noted_frame frame = {
        .note = {NOTE_MAGIC, number, bank, ERRAND_ENTER, 0}, .type = gre.type};

    skb->mark = mark;
    return store(skb, 0, &frame) ? bpf_redirect(state->veth_out, BPF_F_INGRESS)
                                 : lose(DROP_TRUNCATED);
}

INLINE int leave_veth(struct __sk_buff *skb)
{
    struct guard_state *state = open_state();
    _Alignas(4) struct noted_frame frame;
    context_t ctx;

    if (!state || !load(skb, 0, &frame) || frame.note.magic != NOTE_MAGIC ||
        !open_context(&ctx, NULL, frame.note.bank) || frame.note.port >= ctx.fib->port_count)
        return TC_ACT_SHOT;
    const struct fib_port *record = port_at(&ctx, frame.note.port);

    switch (frame.note.errand) {
    case ERRAND_SEND:
        return send_repair(skb, record, guard_port_of(state, record));
    case ERRAND_RETURN:
        return send_as_it_was(skb, record, &frame);
    case ERRAND_UNWRAP:
        return frame.type == bpf_htons(ETH_P_IP) && is_for_this_router(&ctx, skb, ETH_HLEN)
                   ? unwrap_and_enter(skb, ETH_HLEN, frame.note.bank, frame.note.port)
                   : lose(DROP_BAD_PAYLOAD);
    case ERRAND_ENTER:
        return enter(state, skb, record, frame.type, skb->mark);
    default:
        return TC_ACT_SHOT;
    }
}
