/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* An IP packet is looked up by its destination, and perhaps steered into segments. */
#pragma once

#include "mpls.h"
#include "srv6_endpoint.h"

/* Whether 32-bit words that add up to SUM hold their own checksum, which makes SUM a multiple of
 * 0xffff. Multiplying by the inverse maps exactly those multiples to the lowest numbers. */
INLINE bool checksum_holds(__u64 sum)
{
    return sum * 0xfffefffefffeffffU <= ~0ULL / 0xffff;
}

INLINE int check_ipv4_options(context_t *ctx, struct packet *p)
{
    const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return drop(DROP_TRUNCATED);
    __u32 words = ip->version_length & 15;
    __u64 sum = 0;

    if (ip->version_length >> 4 != 4 || words < 5 || bpf_ntohs(ip->length) < words * 4)
        return drop(DROP_BAD_HEADER);
    for (__u32 i = 0; i < 15 && i < words; i++) {
        const wire32 *word = bytes_at(ctx, p->offset + i * 4, 4);

        if (!word)
            return drop(DROP_TRUNCATED);
        sum += *word;
    }
    return checksum_holds(sum) ? NEXT_CONTINUE : drop(DROP_BAD_HEADER);
}
STAGE(check_ipv4_options)

/* RFC 1812 section 5.2.2. PLAIN says that the header is known to have no options. */
INLINE int check_ipv4(context_t *ctx, struct packet *p, bool plain)
{
    const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (unlikely(!ip || p->offset + bpf_ntohs(ip->length) > p->length))
        return drop(DROP_TRUNCATED);
    if (!plain && unlikely(ip->version_length != IPV4_PLAIN))
        return check_ipv4_options_stage(ctx, p);

    const wire32 *words = (const wire32 *)ip;
    bool sound = bpf_ntohs(ip->length) >= sizeof *ip &&
                 checksum_holds((__u64)words[0] + words[1] + words[2] + words[3] + words[4]);
    return likely(sound) ? NEXT_CONTINUE : drop(DROP_BAD_HEADER);
}

INLINE int check_ipv6(context_t *ctx, const struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (unlikely(ip && bpf_ntohl(ip->flow) >> 28 != 6))
        return drop(DROP_BAD_HEADER);
    if (unlikely(!ip || p->offset + sizeof *ip + bpf_ntohs(ip->payload_length) > p->length))
        return drop(DROP_TRUNCATED);
    return NEXT_CONTINUE;
}

INLINE int check_ip(context_t *ctx, struct packet *p)
{
    return p->protocol == ETH_P_IP ? check_ipv4(ctx, p, false) : check_ipv6(ctx, p);
}

/* For a packet without options. It calls no stage, and so needs less stack. */
INLINE int check_plain_ip(context_t *ctx, struct packet *p)
{
    return p->protocol == ETH_P_IP ? check_ipv4(ctx, p, true) : check_ipv6(ctx, p);
}

INLINE const struct fib_steer *steer_at(const context_t *ctx, fib_ref route, __u32 number)
{
    return env_record(ctx, route + sizeof(struct fib_route) + number * sizeof(struct fib_steer));
}

/* Which of a policy's segment lists takes this flow. */
INLINE int choose_list(context_t *ctx, struct packet *p)
{
    __u32 choice = 0;

    if (env_choose(ctx, route_at(ctx, p->route)->count, &choice))
        return choice;
    __u32 draw = flow_draw(ctx, p, FIB_DRAW_LIST) >> 16;
    while (choice < FIB_MAX_HOPS - 1 && draw > steer_at(ctx, p->route, choice)->threshold)
        choice++;
    return choice;
}
STAGE(choose_list)

INLINE int steer(context_t *ctx, struct packet *p, __u32 lists)
{
    const struct fib_steer *list =
        steer_at(ctx, p->route, unlikely(lists > 1) ? choose_list_stage(ctx, p) : 0);
    int next = list->first ? NEXT_CHOOSE_HOP : NEXT_LOOK_UP;

    p->route = list->first;
    p->hop = (struct fib_hop){.length = list->length, .list = list->list};
    if (!env_is_srv6(ctx))
        return store_ttl(ctx, p) ?: (p->hop.length ? push_labels_stage(ctx, p) : 0) ?: next;
    p->full_srh = !(ctx->fib->flags & FIB_REDUCED);
    return (p->hop.length ? encapsulate_stage(ctx, p) : 0) ?: next;
}

INLINE int find_ipv4_destination(context_t *ctx, struct packet *p)
{
    const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (unlikely(!ip))
        return drop(DROP_TRUNCATED);
    if (unlikely(!ipv4_is_routable(&ip->destination) || !ipv4_is_routable(&ip->source)))
        return NEXT_KERNEL;
    see_ttl(p, ip->ttl);
    p->traffic_class = ip->traffic_class >> 5;
    __u64 address = bpf_ntohl(ip->destination);
    fib_ref route = find_directly(ctx, address);

    if (route == FIB_ASK_TRIE)
        return find_prefix(ctx, p, true, &ctx->fib->ipv4, address << 32, 0);
    p->route = route;
    return NEXT_CONTINUE;
}

INLINE int find_ipv6_destination(context_t *ctx, struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (unlikely(!ip))
        return drop(DROP_TRUNCATED);
    if (unlikely(!ipv6_is_routable(&ip->destination) || !ipv6_is_routable(&ip->source)))
        return NEXT_KERNEL;
    see_ttl(p, ip->hop_limit);
    p->traffic_class = ipv6_class(ip) >> 5;
    __u64 high = bpf_be64_to_cpu(ip->destination.high), low = bpf_be64_to_cpu(ip->destination.low);
    bool is_sid = env_is_srv6(ctx) && fib_is_sid(ctx->fib, high, low);

    return find_prefix(ctx, p, false, is_sid ? &ctx->fib->sids : &ctx->fib->ipv6, high, low);
}

/* Sets p->route, or leaves it 0 where the tables cannot decide alone. */
INLINE int find_destination(context_t *ctx, struct packet *p)
{
    p->route = p->prefix = p->contested = 0;
    return p->protocol == ETH_P_IP ? find_ipv4_destination(ctx, p) : find_ipv6_destination(ctx, p);
}

/* Does what p->route says. */
INLINE int ip_follow_route(context_t *ctx, struct packet *p)
{
    int refusal = check_ip(ctx, p);
    if (refusal)
        return refusal;

    const struct fib_route *route = route_at(ctx, p->route);
    switch (route->action) {
    case FIB_FORWARD:
    case FIB_BY_PORT:
        return spend_ttl(p) ?: NEXT_CHOOSE_HOP;
    case FIB_STEER:
        return spend_ttl(p) ?: steer(ctx, p, route->count);
    case FIB_END:
    case FIB_DECAP:
        return env_is_srv6(ctx) ? srv6_endpoint_stage(ctx, p) : drop(DROP_NO_ROUTE);
    default:
        return drop(DROP_NO_ROUTE);
    }
}
STAGE(ip_follow_route)

/* After find_destination: whether the tables leave the packet to the kernel's routes. */
INLINE bool needs_exit(const context_t *ctx, const struct packet *p)
{
    return !p->route || route_at(ctx, p->route)->action == FIB_LOCAL;
}

INLINE int ip_look_up(context_t *ctx, struct packet *p)
{
    int refusal = find_destination(ctx, p);
    if (unlikely(refusal))
        return refusal;
    return needs_exit(ctx, p) ? NEXT_PICK_EXIT : ip_follow_route(ctx, p);
}
