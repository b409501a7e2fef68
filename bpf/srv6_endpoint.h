/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What a local SID does: RFC 8986 section 4, and NEXT-CSID from RFC 9800 section 4.1. */
#pragma once

#include "srv6_tunnel.h"

/* The most that may stand before an SRH that is removed: the IPv6 header, and options. */
#define MAX_BEFORE_SRH 256

/* PSP and USP. The headers before the SRH slide over it. */
INLINE int remove_srh(context_t *ctx, struct packet *p)
{
    if (p->srh > MAX_BEFORE_SRH)
        return drop(DROP_TOO_MANY_HEADERS);
    struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);
    const struct srh *srh = bytes_at(ctx, p->offset + p->srh, sizeof *srh);
    __u8 *names_it = bytes_at(ctx, p->offset + p->before_srh, 1);

    if (!ip || !srh || !names_it)
        return drop(DROP_TRUNCATED);
    __u32 size = extension_size(srh);

    *names_it = srh->next_header;
    ip->payload_length = bpf_htons(bpf_ntohs(ip->payload_length) - size);
    /* First the options, which are rare, and from their end. */
    for (__u32 i = 0, left = p->srh; i < MAX_BEFORE_SRH / 8 && left > sizeof *ip; i++) {
        left -= 8;
        const wire64 *from = bytes_at(ctx, p->offset + left, 8);
        wire64 *to = bytes_at(ctx, p->offset + left + size, 8);

        if (!from || !to)
            return drop(DROP_TRUNCATED);
        *to = *from;
    }
    wire64 *moved = bytes_at(ctx, p->offset + size, sizeof *ip);
    if (!moved)
        return drop(DROP_TRUNCATED);
    UNROLLED
    for (int word = sizeof *ip / sizeof *moved - 1; word >= 0; word--)
        moved[word] = ((const wire64 *)ip)[word];
    p->offset += size;
    return NEXT_CONTINUE;
}
STAGE(remove_srh)

INLINE int bad_segments_left(struct packet *p)
{
    return drop_and_report(p, DROP_BAD_SRH, EVENT_BAD_FIELD,
                           p->srh + offsetof(struct srh, segments_left));
}

/* A SID with a hop sends the packet there; the others look at its new destination. */
INLINE int leave_sid(struct packet *p, const struct fib_route *route)
{
    return route->count ? spend_ttl(p) ?: NEXT_CHOOSE_HOP : NEXT_LOOK_UP;
}

INLINE int next_segment(context_t *ctx, struct packet *p, const struct fib_route *route)
{
    struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);
    struct srh *srh = bytes_at(ctx, p->offset + p->srh, sizeof *srh);
    int expired = spend_ttl(p);

    if (expired || !ip || !srh)
        return expired ?: drop(DROP_TRUNCATED);
    if (srh->last_entry + 1 > srh->length / 2 || srh->segments_left > srh->last_entry + 1)
        return bad_segments_left(p);

    __u32 left = srh->segments_left - 1;
    bool removes = !left && route->flags & FIB_PSP;
    const struct ipv6_address *sid =
        bytes_at(ctx, p->offset + p->srh + sizeof *srh + left * sizeof *sid, sizeof *sid);
    /* The express lane must be sure of the removal before the frame changes. */
    if (ctx->lane.express && removes && !bytes_at(ctx, p->offset + p->srh + extension_size(srh), 0))
        return NEXT_DEFER;
    if (!sid)
        return drop(DROP_TRUNCATED);
    srh->segments_left = left;
    ip->destination = *sid;
    p->rewritten = true;
    return (removes ? COMMON_STAGE(remove_srh, ctx, p) : 0) ?: leave_sid(p, route);
}

INLINE bool accepts_payload(const struct packet *p, const struct fib_route *route)
{
    __u8 accepts = route->flags & FIB_USD ? FIB_IPV4 | FIB_IPV6 : route->flags;

    return (p->payload_protocol == PROTO_IPV4 && accepts & FIB_IPV4) ||
           (p->payload_protocol == PROTO_IPV6 && accepts & FIB_IPV6);
}

/* The SID is the packet's last. */
INLINE int last_segment(context_t *ctx, struct packet *p, const struct fib_route *route)
{
    if (accepts_payload(p, route))
        return decapsulate_stage(ctx, p) ?: leave_sid(p, route);
    /* Of the upper layers only ICMPv6 is allowed, so that a SID can be pinged (RFC 9259). */
    if (p->payload_protocol != PROTO_ICMPV6)
        return drop_and_report(p, DROP_BAD_PAYLOAD, EVENT_BAD_UPPER_LAYER, p->payload);
    if (!p->srh || !(route->flags & FIB_USP))
        return NEXT_KERNEL;
    p->rewritten = true;
    return remove_srh_stage(ctx, p) ?: NEXT_KERNEL;
}

/* After the 32-bit block and this 16-bit id come the ids that are still to be visited. */
INLINE bool has_next_csid(const struct ipv6 *ip)
{
    return (ip->destination.high & bpf_cpu_to_be64(0xffff)) | ip->destination.low;
}

INLINE bool shifts_csids(const struct fib_route *route, const struct ipv6 *ip)
{
    return route->flags & FIB_NEXT_CSID && route->action == FIB_END && has_next_csid(ip);
}

INLINE void shift_csids(struct ipv6 *ip)
{
    __u64 high = bpf_be64_to_cpu(ip->destination.high), low = bpf_be64_to_cpu(ip->destination.low);

    ip->destination.high = bpf_cpu_to_be64(high >> 32 << 32 | (high & 0xffff) << 16 | low >> 48);
    ip->destination.low = bpf_cpu_to_be64(low << 16);
}

/* Nearly always the SRH comes first, and then what follows it is not this router's concern. */
INLINE bool find_pending_srh(context_t *ctx, struct packet *p, const struct ipv6 *ip)
{
    const struct srh *srh = (const struct srh *)(ip + 1);

    p->srh = sizeof *ip;
    p->before_srh = offsetof(struct ipv6, next_header);
    return ip->next_header == PROTO_ROUTING && holds(ctx, srh, sizeof *srh) &&
           srh->type == ROUTING_TYPE_SRH && srh->segments_left &&
           extension_size(srh) <= bpf_ntohs(ip->payload_length);
}

INLINE int srv6_endpoint(context_t *ctx, struct packet *p)
{
    struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return drop(DROP_TRUNCATED);
    const struct fib_route *route = route_at(ctx, p->route);

    if (shifts_csids(route, ip)) {
        int expired = spend_ttl(p);

        if (expired)
            return expired;
        shift_csids(ip);
        p->rewritten = true;
        return leave_sid(p, route);
    }

    int refusal = find_pending_srh(ctx, p, ip) ? NEXT_CONTINUE : walk_extensions_stage(ctx, p);
    if (refusal)
        return refusal;
    const struct srh *srh = p->srh ? bytes_at(ctx, p->offset + p->srh, sizeof *srh) : NULL;
    if (!srh || !srh->segments_left)
        return last_segment(ctx, p, route);
    return route->action == FIB_END ? next_segment(ctx, p, route) : bad_segments_left(p);
}
STAGE(srv6_endpoint)
