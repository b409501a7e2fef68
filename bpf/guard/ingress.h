/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The hook on what a link receives. It takes the repairs and messages of other guards, and leaves
 * everything else as it is. */
#pragma once

#include "count.h"
#include "leave.h"

INLINE volatile struct fib_port *writable_port(const struct hook *hook, __u32 port)
{
    return (volatile struct fib_port *)port_at(&hook->ctx, port);
}

/* As note_arrival in neighbours.h. */
INLINE void note_sender(const struct hook *hook, struct __sk_buff *skb)
{
    __u32 sender = find_neighbour_at(hook, skb, ETH_ALEN);
    volatile struct fib_port *first = writable_port(hook, hook->first);

    if (sender == FIB_NO_PORT || !port_at(&hook->ctx, sender)->awaited)
        return;
    writable_port(hook, sender)->awaited = false;
    __u8 listening = first->listening;
    first->listening = listening ? listening - 1 : 0;
}

/* ROOM is a constant. */
INLINE void tell_daemon(struct __sk_buff *skb, const struct layers *layers, __u64 size, __u32 room)
{
    __u64 least = sizeof(struct guard_message); /* as in copy of pieces.h */

    opaque(least);
    opaque(size);
    if (size < least || size > room)
        return;
    struct guard_event *event =
        bpf_ringbuf_reserve(&messages, offsetof(struct guard_event, message) + room, 0);

    if (!event)
        return;
    event->ifindex = skb->ifindex;
    event->version = !layers->udp ? 0 : skb->protocol == bpf_htons(ETH_P_IP) ? 4 : 6;
    if (load(skb, ETH_ALEN, &event->mac) &&
        !bpf_skb_load_bytes(skb, layers->at, &event->message, size))
        bpf_ringbuf_submit(event, 0);
    else
        bpf_ringbuf_discard(event, 0);
}

INLINE bool address_reply(const struct hook *hook, struct __sk_buff *skb)
{
    const struct fib_port *port = port_at(&hook->ctx, hook->first);
    _Alignas(4) struct ipv4 ip;
    __u8 sender[ETH_ALEN];

    if (hook->start)
        return load(skb, ETH_ALEN, &sender) && store(skb, 0, &sender) &&
               store(skb, ETH_ALEN, &port->mac);
    if (skb->protocol != bpf_htons(ETH_P_IP))
        return true;
    if (!load(skb, 0, &ip))
        return false;
    ip.source = guard_port_of(hook->state, port)->ipv4;
    ipv4_seal(&ip);
    return store(skb, 0, &ip);
}

/* A probe goes straight back, so a daemon that is only slow raises no alarm. Once the lease has run
 * out it goes back as GUARD_GONE: the link works, and the neighbour must keep its traffic on it. */
__attribute__((noinline, weak)) int take_message(struct __sk_buff *skb, struct layers *layers)
{
    struct guard_message message;
    struct hook hook;

    if (!layers || !open_hook(&hook, skb) || !load(skb, layers->at, &message) ||
        message.magic != bpf_htons(GUARD_MAGIC))
        return NOT_OURS;
    __u32 number = find_member(hook.bank, hook.first, 0, bpf_ntohs(message.from));

    if (number == FIB_NO_PORT || message.to != bpf_htons(hook.ctx.fib->index))
        return TC_ACT_STOLEN;
    const struct fib_port *port = port_at(&hook.ctx, number);
    bool leased = is_leased(hook.state);

    if (message.kind >= GUARD_NEWS)
        tell_daemon(skb, layers, sizeof message + bpf_ntohs(message.length), GUARD_MAX_MESSAGE);
    else if (leased && (message.kind != GUARD_PROBE || !(port->flags & GUARD_PORT_PEER)))
        tell_daemon(skb, layers, sizeof message, sizeof message);
    if (message.kind != GUARD_PROBE)
        return TC_ACT_STOLEN;
    writable_port(&hook, number)->report = bpf_ntohs(message.report);
    if (leased && port->flags & FIB_PORT_MUTE)
        return TC_ACT_STOLEN;

    message.kind = leased ? GUARD_ECHO : GUARD_GONE;
    message.to = message.from;
    message.from = bpf_htons(hook.ctx.fib->index);
    if (!store(skb, layers->at, &message) || !address_reply(&hook, skb))
        return TC_ACT_SHOT;
    skb->priority = 7; /* TC_PRIO_CONTROL: ahead of other traffic in the default queue */
    return bpf_redirect(skb->ifindex, 0);
}

/* XDP would not keep a card's sum over the whole frame up to date. A change of length voids it. */
INLINE bool void_checksum(struct __sk_buff *skb)
{
    return bpf_csum_update(skb, 0) < 0 || (!bpf_skb_change_tail(skb, skb->len + 1, 0) &&
                                           !bpf_skb_change_tail(skb, skb->len - 1, 0));
}

/* Whether a glance shows that it is no guard's. That spares common traffic the call. */
INLINE bool is_plain_traffic(const struct hook *hook, const struct __sk_buff *skb)
{
    const struct ipv4 *ip = (void *)(long)skb->data + hook->start;

    if ((void *)(ip + 1) > (void *)(long)skb->data_end)
        return false;
    if (skb->protocol == bpf_htons(ETH_P_IPV6))
        return ((const struct ipv6 *)ip)->hop_limit != 255;
    return skb->protocol == bpf_htons(ETH_P_IP) &&
           *(const __u8 *)&ip->destination != GUARD_NETWORK &&
           ip->destination != bpf_htonl(GUARD_GROUP4);
}

INLINE int take_from_link(struct __sk_buff *skb)
{
    struct hook hook;

    if (unlikely(skb->tc_index == ENTERED_BY_REPAIR)) {
        skb->tc_index = 0;
        return NOT_OURS;
    }
    /* A tagged frame meets the hook of its VLAN's device. */
    if (unlikely(skb->vlan_present || !open_hook(&hook, skb)))
        return NOT_OURS;
    count_frame(&hook, skb, true);
    if (unlikely(port_at(&hook.ctx, hook.first)->listening))
        note_sender(&hook, skb);
    if (likely(is_plain_traffic(&hook, skb)))
        return NOT_OURS;

    struct layers layers = {.at = hook.start, .protocol = bpf_ntohs(skb->protocol)};
    if (!find_layers(skb, &layers, !hook.start))
        return NOT_OURS;
    if (layers.protocol == GUARD_ETHERTYPE)
        return take_message(skb, &layers);

    __u32 sender = find_neighbour_at(&hook, skb, ETH_ALEN);
    if (sender == FIB_NO_PORT || !(port_at(&hook.ctx, sender)->flags & GUARD_PORT_PEER) ||
        (hook.start && skb->pkt_type != 0 /* PACKET_HOST */))
        return NOT_OURS;
    if (!void_checksum(skb))
        return TC_ACT_SHOT;
    /* The XDP program would only take off the labels, and the veth is a repair's main cost. */
    if (hook.start && !skb->gso_size && is_for_this_router(&hook.ctx, skb, layers.at)) {
        count(COUNT_TO_KERNEL);
        return unwrap_and_enter(skb, layers.at, hook.bank, sender);
    }
    return pass_to_veth(&hook, skb,
                        (struct note){.port = sender,
                                      .errand = ERRAND_CARRY,
                                      .wrapper_at = layers.at + ETH_HLEN - hook.start});
}
