/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Adding and removing SRv6's outer header, and the failure set in its source address. */
#pragma once

#include "flow.h"
#include "receive.h"

#define MAX_EXTENSION_HEADERS 4

INLINE __u32 extension_size(const struct srh *header)
{
    return (header->length + 1) * 8;
}

/* Walks an IPv6 packet's extension headers. Sets p->srh to its first SRH, or to a later one if the
 * first is spent; and p->payload to what follows them all. */
INLINE int walk_extensions(context_t *ctx, struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return drop(DROP_TRUNCATED);
    __u32 length = sizeof *ip + bpf_ntohs(ip->payload_length);
    __u32 offset = sizeof *ip, names_it = offsetof(struct ipv6, next_header);
    __u8 type = ip->next_header, pending = 0;

    p->srh = 0;
    for (__u32 count = 0; count <= MAX_EXTENSION_HEADERS; count++) {
        if (type != PROTO_ROUTING && type != PROTO_HOP_BY_HOP && type != PROTO_DESTINATION) {
            p->payload = offset;
            p->payload_protocol = type;
            return offset > length ? drop(DROP_TRUNCATED) : NEXT_CONTINUE;
        }

        const struct srh *header = bytes_at(ctx, p->offset + offset, sizeof *header);
        if (!header)
            return drop(DROP_TRUNCATED);
        if (type == PROTO_ROUTING && !pending) {
            pending = header->segments_left;
            /* RFC 8200 section 4.4 */
            if (header->type != ROUTING_TYPE_SRH && pending)
                return drop_and_report(p, DROP_BAD_SRH, EVENT_BAD_FIELD,
                                       offset + offsetof(struct srh, type));
            if (header->type == ROUTING_TYPE_SRH && (pending || !p->srh)) {
                p->srh = offset;
                p->before_srh = names_it;
            }
        }
        names_it = offset;
        type = header->next_header;
        offset += extension_size(header);
    }
    return drop(DROP_TOO_MANY_HEADERS);
}
STAGE(walk_extensions)

/* The inner ECN field after decapsulation, or -1 to drop (RFC 6040 figure 4). */
INLINE int merge_ecn(__u8 outer, __u8 inner)
{
    if (outer == ECN_CE)
        return inner == ECN_NONE ? -1 : ECN_CE;
    return outer == ECN_ECT1 && inner == ECN_ECT0 ? ECN_ECT1 : inner;
}

INLINE int pass_ecn_inward(context_t *ctx, struct packet *p, __u8 outer)
{
    /* Both versions keep it in their first word. */
    struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return drop(DROP_TRUNCATED);
    __u32 shift = p->protocol == ETH_P_IP ? 0 : 4;
    __u8 old = ip->traffic_class;
    int ecn = merge_ecn(outer, old >> shift & ECN_MASK);

    if (ecn < 0)
        return drop(DROP_CONGESTION);
    ip->traffic_class = (old & ~(ECN_MASK << shift)) | ecn << shift;
    if (p->protocol == ETH_P_IP && ip->traffic_class != old)
        ipv4_mend_checksum(ip, old, ip->traffic_class);
    return NEXT_CONTINUE;
}

INLINE __u8 exit_mark_of(const context_t *ctx, const struct ipv6 *ip)
{
    __u64 low = bpf_be64_to_cpu(ip->source.low);

    if (likely((__u16)low <= WIRE_EXIT_MARK_BASE) ||
        !fib_is_sid(ctx->fib, bpf_be64_to_cpu(ip->source.high), low))
        return 0;
    return (__u16)low - WIRE_EXIT_MARK_BASE;
}

/* Removes the outer header, whose extensions have been walked. The inner DSCP stays as it is. */
INLINE int decapsulate(context_t *ctx, struct packet *p)
{
    const struct ipv6 *outer = bytes_at(ctx, p->offset, sizeof *outer);

    if (!outer)
        return drop(DROP_TRUNCATED);
    __u8 ecn = ipv6_class(outer) & ECN_MASK, declared = p->payload_protocol;

    p->exit_mark = exit_mark_of(ctx, outer);
    p->offset += p->payload;
    p->rewritten = true;
    int refusal = expose_payload(ctx, p);
    if (refusal)
        return refusal;
    if (declared != (p->protocol == ETH_P_IP ? PROTO_IPV4 : PROTO_IPV6))
        return drop(DROP_BAD_PAYLOAD);
    return ecn == ECN_CE || ecn == ECN_ECT1 ? pass_ecn_inward(ctx, p, ecn) : NEXT_CONTINUE;
}
STAGE(decapsulate)

/* Reads an earlier repair's target and failures into the key, and removes its header. */
INLINE int srv6_read_markers(context_t *ctx, struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip || p->protocol != ETH_P_IPV6 || !is_repair_source(ctx, ip))
        return NEXT_CONTINUE;
    __u64 links = ctx->fib->flags & FIB_REMEMBER ? bpf_be64_to_cpu(ip->source.low) : 0;

    p->key.target = bpf_be64_to_cpu(ip->source.high);
    UNROLLED
    for (int i = 0; i < WIRE_SRV6_MAX_FAILURES; i++)
        p->key.failed[i] = links >> (48 - 16 * i);
    return walk_extensions_stage(ctx, p) ?: decapsulate_stage(ctx, p);
}

INLINE struct ipv6_address tunnel_source(const context_t *ctx, const struct packet *p)
{
    __u64 high = (__u64)bpf_ntohl(ctx->fib->repair_source) << 32 | (__u32)ctx->fib->index << 16 |
                 p->key.target;
    __u64 links = 0;

    if (!p->marked)
        return *(const struct ipv6_address *)ctx->fib->source;
    UNROLLED
    for (int i = 0; i < WIRE_SRV6_MAX_FAILURES; i++)
        links = links << 16 | p->key.failed[i];
    return (struct ipv6_address){bpf_cpu_to_be64(high), bpf_cpu_to_be64(links)};
}

INLINE const struct ipv6_address *sid_at(const context_t *ctx, fib_ref list, __u32 number)
{
    return env_record(ctx, list + number * sizeof(struct ipv6_address));
}

/* Puts an SRH between the new outer header and what it carries. It lists the last ENTRIES of the
 * hop's SIDs, backwards. */
INLINE int write_srh(context_t *ctx, struct packet *p, __u32 entries)
{
    struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip + sizeof(struct srh));
    __u32 length = p->hop.length, list = p->hop.list;

    if (!ip)
        return drop(DROP_TRUNCATED);
    *(struct srh *)(ip + 1) = (struct srh){.next_header = ip->next_header,
                                           .length = 2 * entries,
                                           .type = ROUTING_TYPE_SRH,
                                           .segments_left = length - 1,
                                           .last_entry = entries - 1};
    ip->next_header = PROTO_ROUTING;
    struct ipv6_address *sid = (struct ipv6_address *)((struct srh *)(ip + 1) + 1);
    for (__u32 i = 0; i < FIB_MAX_SIDS && i < entries; i++, sid++) {
        opaque(sid);
        if (!holds(ctx, sid, sizeof *sid))
            return drop(DROP_TRUNCATED);
        *sid = *sid_at(ctx, list, length - 1 - i);
    }
    return NEXT_CONTINUE;
}

/* H.Encaps or H.Encaps.Red with the hop's SIDs (RFC 8986 sections 5.1 and 5.2). The outer header
 * takes its DSCP and ECN from the inner one, and its flow label from the inner flow (RFC 6438). */
INLINE int encapsulate(context_t *ctx, struct packet *p)
{
    __u32 flow_label = flow_of(ctx, p) & IPV6_FLOW_LABEL ?: 1;
    int refusal = store_ttl(ctx, p);
    const struct ipv4 *inner = bytes_at(ctx, p->offset, sizeof *inner);
    if (refusal || !inner)
        return drop(DROP_TRUNCATED);
    const struct ipv6 *inner6 = (const struct ipv6 *)inner;
    bool is_ipv4 = p->protocol == ETH_P_IP;
    __u32 class = is_ipv4 ? inner->traffic_class : ipv6_class(inner6);
    __u32 carried =
        is_ipv4 ? bpf_ntohs(inner->length) : sizeof *inner6 + bpf_ntohs(inner6->payload_length);
    __u32 entries = p->hop.length - 1 + p->full_srh;
    __u32 srh_size = entries ? sizeof(struct srh) + entries * sizeof(struct ipv6_address) : 0;

    if (unlikely(!make_room(ctx, p, sizeof(struct ipv6) + srh_size)))
        return drop(DROP_NO_HEADROOM);
    struct ipv6 *outer = bytes_at(ctx, p->offset, sizeof *outer);
    if (!outer)
        return drop(DROP_TRUNCATED);
    outer->flow = bpf_htonl(6U << 28 | class << IPV6_CLASS_SHIFT | flow_label);
    outer->payload_length = bpf_htons(srh_size + carried);
    outer->next_header = is_ipv4 ? PROTO_IPV4 : PROTO_IPV6;
    outer->hop_limit = p->ttl;
    outer->source = tunnel_source(ctx, p);
    outer->destination = *sid_at(ctx, p->hop.list, 0);
    p->protocol = ETH_P_IPV6;
    p->full_srh = false;
    return entries ? write_srh(ctx, p, entries) : NEXT_CONTINUE;
}
STAGE(encapsulate)
