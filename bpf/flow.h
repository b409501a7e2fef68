/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The flow hash, which keeps a flow on one of several equal paths. */
#pragma once

#include "packet.h"

INLINE __u64 hash_ports(context_t *ctx, __u64 hash, __u8 protocol, __u32 offset)
{
    /* One branch for TCP and UDP, whose mixture the CPU could not predict. */
    __u32 other = (protocol - PROTO_TCP) * (protocol - PROTO_UDP);

    opaque(other);
    if (unlikely(other) && protocol != PROTO_SCTP)
        return flow_mix(hash, protocol);
    const wire32 *ports = bytes_at(ctx, offset, sizeof *ports);

    return flow_mix(hash, (__u64)(ports ? *ports : 0) << 8 | protocol);
}

/* Only a datagram's first fragment has ports, so no fragment's ports count. In IPv6 the fragment
 * header hides them. */
INLINE __u64 hash_ip(context_t *ctx, __u64 hash, __u32 offset)
{
    const struct ipv4 *ipv4 = bytes_at(ctx, offset, sizeof *ipv4);

    if (ipv4 && likely(ipv4->version_length >> 4 == 4)) {
        hash =
            flow_mix(hash, *(const wire64 *)((const char *)ipv4 + offsetof(struct ipv4, source)));
        if (unlikely(ipv4->fragment & bpf_htons(IPV4_MORE_FRAGMENTS | IPV4_FRAGMENT_OFFSET)))
            return hash;
        if (likely(ipv4->version_length == IPV4_PLAIN))
            return hash_ports(ctx, hash, ipv4->protocol, offset + sizeof *ipv4);
        return hash_ports(ctx, hash, ipv4->protocol, offset + (ipv4->version_length & 15) * 4);
    }

    const struct ipv6 *ipv6 = bytes_at(ctx, offset, sizeof *ipv6);
    if (!ipv6 || *(const __u8 *)ipv6 >> 4 != 6)
        return hash;
    /* Source and destination are hashed apart, so that the CPU can do both at once. */
    __u64 from = flow_mix(flow_mix(hash, ipv6->source.high), ipv6->source.low);
    __u64 label = ipv6->flow & bpf_htonl(IPV6_FLOW_LABEL);
    __u64 to = flow_mix(flow_mix(label + 1, ipv6->destination.high), ipv6->destination.low);
    return hash_ports(ctx, from + to * 3, ipv6->next_header, offset + sizeof *ipv6);
}

/* The top bit is set, because 0 means that the flow has not been hashed yet. */
INLINE int set_flow(struct packet *p, __u64 hash)
{
    p->flow = hash | 1U << 31;
    return 0;
}

/* An entropy label stands for the whole flow, and reserved labels do not count (RFC 6790 section
 * 4.3). */
INLINE int hash_flow(context_t *ctx, struct packet *p)
{
    __u64 hash = 0;

    for (__u32 i = 0; i < FIB_MAX_LABELS && i < p->labels; i++) {
        const wire32 *entry = bytes_at(ctx, p->offset + i * LABEL_SIZE, LABEL_SIZE);

        if (unlikely(!entry))
            break;
        __u32 label = bpf_ntohl(*entry) >> LABEL_SHIFT;
        if (unlikely(label == LABEL_ENTROPY_INDICATOR)) {
            label = holds(ctx, entry + 1, LABEL_SIZE) ? bpf_ntohl(entry[1]) >> LABEL_SHIFT : 0;
            return set_flow(p, flow_mix(0, label));
        }
        hash += flow_mix(0, label) & mask_if_above(label, LABEL_FIRST_UNRESERVED - 1);
    }
    return set_flow(p, hash_ip(ctx, hash, p->offset + p->labels * LABEL_SIZE));
}
STAGE(hash_flow)

INLINE __u32 flow_of(context_t *ctx, struct packet *p)
{
    if (!p->flow)
        COMMON_STAGE(hash_flow, ctx, p);
    return p->flow;
}

/* 32 bits that are the same for every packet of the flow. */
INLINE __u32 flow_draw(context_t *ctx, struct packet *p, enum fib_draw draw)
{
    return flow_of(ctx, p) * ctx->fib->draws[draw] >> 32;
}

/* The flow's choice, from 0 to COUNT - 1. */
INLINE __u32 flow_choose(context_t *ctx, struct packet *p, enum fib_draw draw, __u32 count)
{
    __u32 choice = 0;

    if (count == 1 || env_choose(ctx, count, &choice))
        return choice;
    return (__u64)flow_draw(ctx, p, draw) * count >> 32;
}
