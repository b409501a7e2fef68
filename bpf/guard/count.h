/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Counts the traffic between two guards. Both ends must count the very same frames, since the
 * difference is taken for the link's loss. */
#pragma once

#include "hook.h"

/* No headers are longer, and few last segments shorter. */
#define BURST_HEADERS 128

/* The kernel passes a burst as one packet. A virtual card does not say how many frames it holds. */
INLINE __u32 frames_in(const struct __sk_buff *skb)
{
    __u32 size = skb->gso_size, length = skb->len;

    if (likely(!size))
        return 1;
    return skb->gso_segs ?: (length > BURST_HEADERS ? (length - BURST_HEADERS) / size : 0) + 1;
}

INLINE bool is_same_mac(const __u8 *a, const __u8 *b)
{
    const __u16 *x = (const __u16 *)a, *y = (const __u16 *)b;

    return !((x[0] ^ y[0]) | (x[1] ^ y[1]) | (x[2] ^ y[2]));
}

INLINE void count_frame(const struct hook *hook, const struct __sk_buff *skb, bool arrives)
{
    const struct fib_port *port = port_at(&hook->ctx, hook->first);
    const __u8 *to = (void *)(long)skb->data, *from = to + ETH_ALEN;

    if (hook->start && (to + ETH_HLEN > (const __u8 *)(long)skb->data_end ||
                        skb->protocol == bpf_htons(GUARD_ETHERTYPE) ||
                        !is_same_mac(arrives ? from : to, port->peer_mac) ||
                        !is_same_mac(arrives ? to : from, port->mac)))
        return;
    struct frame_counts *counts = frame_counts_of(port->slot);

    if (likely(counts))
        *(arrives ? &counts->received : &counts->sent) += frames_in(skb);
}
