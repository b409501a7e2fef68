/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the three tc programs share: finding a frame's port, and passing a frame to the veth. */
#pragma once

#include <linux/pkt_cls.h>

#include "shared.h"

/* Leaves the frame to the host's own filters, under tcx too. */
#define NOT_OURS TC_ACT_UNSPEC

/* In tc_index: the frame comes from a repair, and says nothing of the link by which it enters. */
#define ENTERED_BY_REPAIR 0x5347

#define load(skb, offset, to) (!bpf_skb_load_bytes(skb, offset, to, sizeof *(to)))
#define store(skb, offset, from) (!bpf_skb_store_bytes(skb, offset, from, sizeof *(from), 0))

struct hook {
    context_t ctx;
    struct guard_state *state;
    __u32 bank;
    __u32 first; /* of the interface's ports */
    __u32 start; /* of the network header: a tunnel has no Ethernet header before it */
};

INLINE bool open_hook(struct hook *hook, const struct __sk_buff *skb)
{
    hook->state = open_state();
    hook->bank = active_bank();
    if (unlikely(!hook->state || !open_context(&hook->ctx, NULL, hook->bank)))
        return false;
    hook->first = find_port(&hook->ctx, skb->ifindex, 0, FIB_MAX_PROBES);
    if (unlikely(hook->first == FIB_NO_PORT))
        return false;
    hook->start =
        guard_port_of(hook->state, port_at(&hook->ctx, hook->first))->is_tunnel ? 0 : ETH_HLEN;
    return true;
}

INLINE bool is_leased(const struct guard_state *state)
{
    return bpf_ktime_get_ns() < *(const volatile __u64 *)&state->lease_ns;
}

/* Among the ports from FIRST on that share its interface: the one whose neighbour has this MAC
 * address, or if that is 0, this SID index. Otherwise FIB_NO_PORT. */
__attribute__((noinline, weak)) int find_member(__u32 bank, __u32 first, __u64 mac, __u32 index)
{
    struct guard_state *state = open_state();
    context_t ctx;

    if (!state || !open_context(&ctx, NULL, bank))
        return FIB_NO_PORT;
    __u32 ifindex = port_at(&ctx, first)->ifindex;
    __u64 by_mac = mask_if_above(mac >> 1, 0), wanted = mac | (index & ~by_mac);

    for (__u32 i = 0; i < FIB_MAX_LAN_NEIGHBOURS; i++) {
        const struct fib_port *port = port_at(&ctx, first + i);

        if (first + i >= ctx.fib->port_count || port->ifindex != ifindex)
            break;
        __u64 held = (*(const wire64 *)port << 16 & by_mac) |
                     (guard_port_of(state, port)->neighbour.index & ~by_mac);

        opaque(held);
        if (held == wanted)
            return first + i;
    }
    return FIB_NO_PORT;
}

/* The port of the neighbour whose MAC address stands at OFFSET. A link that is no LAN has one
 * neighbour, whose address is unknown if it is in a tunnel or has no guard. */
INLINE __u32 find_neighbour_at(const struct hook *hook, struct __sk_buff *skb, __u32 offset)
{
    const struct fib_port *first = port_at(&hook->ctx, hook->first);
    __u64 mac;

    if (!hook->start || (!first->attachment && !(first->flags & GUARD_PORT_PEER)))
        return hook->first;
    return load(skb, offset, &mac) && mac << 16
               ? (__u32)find_member(hook->bank, hook->first, mac << 16, 0)
               : FIB_NO_PORT;
}

/* Returns a tc action. */
INLINE int pass_to_veth(const struct hook *hook, struct __sk_buff *skb, struct note note)
{
    struct {
        struct note note;
        __be16 type;
    } ON_WIRE header = {note, skb->protocol};

    header.note.magic = NOTE_MAGIC;
    header.note.bank = hook->bank;
    if ((!hook->start && bpf_skb_change_head(skb, ETH_HLEN, 0)) || !store(skb, ETH_ALEN, &header))
        return TC_ACT_SHOT;
    return bpf_redirect(hook->state->veth_in, 0);
}
