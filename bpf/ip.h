/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* An IP packet is looked up by its destination, and perhaps steered into segments. */
#pragma once

#include "mpls.h"
#include "srv6_endpoint.h"

/* RFC 1812 section 5.2.2. */
STAGE int check_ipv4(context_t *ctx, struct packet *p)
{
    const struct ipv4 *ip = p ? bytes_at(ctx, p->offset, sizeof *ip) : NULL;

    if (!ip)
        return drop(DROP_TRUNCATED);
    const wire32 *words = (const wire32 *)ip;
    __u32 header_words = ip->version_length & 15, length = bpf_ntohs(ip->length);
    __u64 sum = (__u64)words[0] + words[1] + words[2] + words[3] + words[4];

    if (unlikely(ip->version_length >> 4 != 4 || header_words < 5 || length < header_words * 4))
        return drop(DROP_BAD_HEADER);
    for (__u32 i = 5; i < 15 && i < header_words; i++) {
        const wire32 *option = bytes_at(ctx, p->offset + i * 4, 4);

        if (!option)
            return drop(DROP_TRUNCATED);
        sum += *option;
    }
    if (unlikely(p->offset + length > env_length(ctx)))
        return drop(DROP_TRUNCATED);
    sum = (sum & 0xffffffff) + (sum >> 32);
    sum = (sum & 0xffff) + (sum >> 16);
    sum = (sum & 0xffff) + (sum >> 16);
    return likely((sum & 0xffff) + (sum >> 16) == 0xffff) ? NEXT_CONTINUE : drop(DROP_BAD_HEADER);
}

INLINE int check_ipv6(context_t *ctx, const struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (ip && bpf_ntohl(ip->flow) >> 28 != 6)
        return drop(DROP_BAD_HEADER);
    if (!ip || p->offset + sizeof *ip + bpf_ntohs(ip->payload_length) > env_length(ctx))
        return drop(DROP_TRUNCATED);
    return NEXT_CONTINUE;
}

INLINE const struct fib_steer *steer_at(const struct fib *fib, fib_ref route, __u32 number)
{
    return env_record(fib, route + sizeof(struct fib_route) + number * sizeof(struct fib_steer));
}

/* Which of a policy's segment lists takes this flow. */
STAGE int choose_list(context_t *ctx, struct packet *p, __u32 count)
{
    const struct fib *fib = p ? env_tables(ctx, p) : NULL;
    __u32 choice = 0;

    if (!fib || env_choose(ctx, count, &choice))
        return choice;
    __u32 draw = flow_draw(ctx, p, fib, DRAW_LIST) >> 16;
    while (choice < FIB_MAX_HOPS - 1 && draw > steer_at(fib, p->route, choice)->threshold)
        choice++;
    return choice;
}

INLINE int steer(context_t *ctx, struct packet *p, const struct fib *fib, __u32 lists)
{
    const struct fib_steer *list =
        steer_at(fib, p->route, lists > 1 ? choose_list(ctx, p, lists) : 0);
    int refusal = NEXT_CONTINUE;

    if (!env_is_srv6(fib))
        refusal = store_ttl(ctx, p)
                      ?: list->length ? push_labels(ctx, p, list->list, list->length)
                                      : 0;
    else if (list->length)
        refusal = encapsulate(ctx, p, list->list, list->length, !!(fib->flags & FIB_REDUCED));
    p->route = list->first;
    return refusal ?: list->first ? NEXT_CHOOSE_HOP : NEXT_LOOK_UP;
}

/* Sets p->route, or leaves it 0 for a packet that is not ours to route. */
INLINE int find_destination(context_t *ctx, struct packet *p)
{
    __u64 high, low = 0;

    p->route = 0;
    if (p->protocol == ETH_P_IP) {
        const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        if (unlikely(!ip))
            return drop(DROP_TRUNCATED);
        if (!ipv4_is_routable(bpf_ntohl(ip->destination)) ||
            !ipv4_is_routable(bpf_ntohl(ip->source)))
            return NEXT_CONTINUE;
        see_ttl(p, ip->ttl);
        p->traffic_class = ip->traffic_class >> 5;
        high = (__u64)bpf_ntohl(ip->destination) << 32;
    } else {
        const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        if (unlikely(!ip))
            return drop(DROP_TRUNCATED);
        high = bpf_be64_to_cpu(ip->destination.high);
        low = bpf_be64_to_cpu(ip->destination.low);
        if (!ipv6_is_routable(high) || !ipv6_is_routable(bpf_be64_to_cpu(ip->source.high)))
            return NEXT_CONTINUE;
        see_ttl(p, ip->hop_limit);
        p->traffic_class = ipv6_class(ip) >> 5;
    }
    find_prefix(ctx, p, high, low);
    return NEXT_CONTINUE;
}

STAGE int ip_look_up(context_t *ctx, struct packet *p)
{
    if (!p)
        return NEXT_KERNEL;
    int refusal = find_destination(ctx, p);
    const struct fib *fib = env_tables(ctx, p);

    if (refusal || !p->route || !fib)
        return refusal ?: NEXT_KERNEL;
    const struct fib_route *route = route_at(fib, p->route);
    if (route->action == FIB_LOCAL) {
        p->may_exit = route->flags & FIB_EXIT;
        return NEXT_KERNEL;
    }

    refusal = p->protocol == ETH_P_IP ? check_ipv4(ctx, p) : check_ipv6(ctx, p);
    if (refusal)
        return refusal;
    switch (route->action) {
    case FIB_FORWARD:
    case FIB_BY_PORT:
        return spend_ttl(p) ?: NEXT_CHOOSE_HOP;
    case FIB_STEER:
        return spend_ttl(p) ?: steer(ctx, p, fib, route->count);
    case FIB_END:
    case FIB_DECAP:
        return env_is_srv6(fib) ? srv6_endpoint(ctx, p) : drop(DROP_NO_ROUTE);
    default:
        return drop(DROP_NO_ROUTE);
    }
}
