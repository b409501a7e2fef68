/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Reading and changing single fields of the outermost header. */
#pragma once

#include "packet.h"

/* Mends the checksum after one 16-bit word of the header has changed (RFC 1624). The words are in
 * host order. */
INLINE void ipv4_mend_checksum(struct ipv4 *ip, __u16 old_word, __u16 new_word)
{
    __u32 sum = (__u16)~bpf_ntohs(ip->checksum) + (__u16)~old_word + new_word;

    sum = (sum & 0xffff) + (sum >> 16);
    ip->checksum = bpf_htons(~(sum + (sum >> 16)));
}

INLINE void ipv4_lower_ttl(struct ipv4 *ip, __u8 ttl)
{
    if (unlikely(ip->ttl <= ttl))
        return;
    /* The checksum rises by as much as the TTL falls. It needs no byte swap: the TTL is the first
     * byte of its word, which is the low one on this little-endian machine. */
    __u32 sum = ip->checksum + (ip->ttl - ttl);

    ip->checksum = sum + ((sum + 1) >> 16);
    ip->ttl = ttl;
}

INLINE __u8 ipv6_class(const struct ipv6 *ip)
{
    return bpf_ntohl(ip->flow) >> IPV6_CLASS_SHIFT;
}

/* What lies under the last label has no type of its own, so its version decides. */
INLINE int expose_payload(context_t *ctx, struct packet *p)
{
    const __u8 *first = bytes_at(ctx, p->offset, 1);

    if (!first)
        return drop(DROP_TRUNCATED);
    if (*first >> 4 != 4 && *first >> 4 != 6)
        return drop(DROP_BAD_PAYLOAD);
    p->protocol = *first >> 4 == 4 ? ETH_P_IP : ETH_P_IPV6;
    return NEXT_CONTINUE;
}

/* Passes p->ttl on to the outermost header: the uniform model of RFC 3443, in both
 * encapsulations, so that traceroute sees every hop. A TTL never rises. */
INLINE int store_ttl(context_t *ctx, struct packet *p)
{
    if (p->protocol == ETH_P_IP) {
        struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        if (!ip)
            return drop(DROP_TRUNCATED);
        ipv4_lower_ttl(ip, p->ttl);
        return NEXT_CONTINUE;
    }

    __u8 *ttl;
    if (p->protocol == ETH_P_IPV6) {
        struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        ttl = ip ? &ip->hop_limit : NULL;
    } else {
        ttl = bytes_at(ctx, p->offset + LABEL_SIZE - 1, 1);
    }
    if (!ttl)
        return drop(DROP_TRUNCATED);
    if (*ttl > p->ttl)
        *ttl = p->ttl;
    return NEXT_CONTINUE;
}
