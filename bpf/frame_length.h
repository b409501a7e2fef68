/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The length of a frame, which may go on in fragments after its first buffer.
 *
 * Only a call tells for sure, and where the kernel guards every return a call costs 4% of a hop's
 * rate. But most frames hold an IP packet that ends with the first buffer, and those are whole. */
#pragma once

#include "kernel_env.h"

INLINE bool ends_buffer(const __u8 *packet, const __u8 *end)
{
    __u64 size = end - packet;

    if (likely(*packet >> 4 == 4))
        return bpf_ntohs(((const struct ipv4 *)packet)->length) == size;
    return *packet >> 4 == 6 &&
           sizeof(struct ipv6) + bpf_ntohs(((const struct ipv6 *)packet)->payload_length) == size;
}

/* HEADER is the size of the Ethernet header. */
INLINE bool is_seen_whole(const __u8 *start, const __u8 *end, __u32 header, bool may_have_labels)
{
    const __u8 *payload = start + header;

    if (unlikely(payload + EXPRESS_LABELS * LABEL_SIZE + sizeof(wire64) > end))
        return false;
    if (!may_have_labels || ((const __be16 *)payload)[-1] != bpf_htons(ETH_P_MPLS_UC))
        return ends_buffer(payload, end);
    UNROLLED
    for (__u32 i = 0; i < EXPRESS_LABELS; i++, payload += LABEL_SIZE) {
        if (likely(payload[2] & LABEL_BOTTOM >> 8))
            return ends_buffer(payload + LABEL_SIZE, end);
    }
    return false;
}

INLINE __u32 frame_length(struct xdp_md *xdp, bool srv6, bool tagged)
{
    const __u8 *start = CONTEXT_POINTER(xdp, data), *end = CONTEXT_POINTER(xdp, data_end);

    return likely(is_seen_whole(start, end, ETH_HLEN + tagged * VLAN_TAG_SIZE, !srv6))
               ? end - start
               : bpf_xdp_get_buff_len(xdp);
}
