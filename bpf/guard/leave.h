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

INLINE int enter(struct __sk_buff *skb, const struct fib_port *record, __be16 type, __u32 mark)
{
    struct ethhdr header = {.h_proto = type};

    __builtin_memcpy(header.h_dest, record->mac, ETH_ALEN);
    __builtin_memcpy(header.h_source, record->peer_mac, ETH_ALEN);
    skb->tc_index = ENTERED_BY_REPAIR;
    skb->mark = mark;
    return store(skb, 0, &header) ? bpf_redirect(record->ifindex, BPF_F_INGRESS)
                                  : lose(DROP_TRUNCATED);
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

INLINE int unwrap_and_enter(const context_t *ctx, struct guard_state *state, struct __sk_buff *skb,
                            struct noted_frame *frame)
{
    _Alignas(4) struct wrapper wrapper;

    if (!load(skb, ETH_HLEN, &wrapper.ip) || frame->type != bpf_htons(ETH_P_IP) ||
        wrapper.ip.destination != bpf_htonl(GUARD_NETWORK << 24 | ctx->fib->index))
        return lose(DROP_BAD_PAYLOAD);
    if (wrapper.ip.fragment && !join_piece(skb))
        return TC_ACT_STOLEN;
    if (!load(skb, ETH_HLEN, &wrapper) || wrapper.gre_flags != bpf_htons(GUARD_GRE_FLAGS) ||
        bpf_skb_adjust_room(skb, -(int)sizeof wrapper, BPF_ADJ_ROOM_MAC, 0))
        return lose(DROP_BAD_PAYLOAD);
    __u16 link = bpf_ntohs(wrapper.link);
    __u32 mark = wrapper.sender ? 0 : upstream_mark_of(&state->groups, link);
    __u32 number =
        wrapper.sender ? find_entrance(ctx, state, link, frame->note.port) : frame->note.port;
    const struct fib_port *record = port_at(ctx, number);

    if (!wrapper.sender && !mark)
        return lose(DROP_NO_EXIT);
    if (!guard_port_of(state, record)->is_tunnel || wrapper.type == frame->type)
        return enter(skb, record, wrapper.type, mark);
    /* A tunnel keeps the protocol that the kernel noted last, so the veth must note it afresh. */
    frame->note.errand = ERRAND_ENTER;
    frame->note.port = number;
    skb->mark = mark;
    frame->type = wrapper.type;
    return store(skb, 0, frame) ? bpf_redirect(skb->ifindex, BPF_F_INGRESS) : lose(DROP_TRUNCATED);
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
        return unwrap_and_enter(&ctx, state, skb, &frame);
    case ERRAND_ENTER:
        return enter(skb, record, frame.type, skb->mark);
    default:
        return TC_ACT_SHOT;
    }
}
