/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The express lane: the steps of forward.h, put in a straight line for the commonest packets.
 *
 * Here a packet's offsets are constants and its state stays in registers. That holds only while
 * no two cases join and no stage is called; assignments that seem idle make a constant. So the lane
 * gives up on anything unusual, and the full path starts over. Once it has changed the frame or
 * picked a hop it cannot, and it hands the packet over instead. Either way the outcome is the full
 * path's, byte for byte. */
#pragma once

#include "forward.h"

/* The functions of this file return GIVE_UP, or what one of the last three of these returned. */
#define GIVE_UP 0

INLINE bool env_enter_lane(context_t *ctx);
INLINE int env_send(context_t *ctx, const struct packet *p);
INLINE int env_drop(context_t *ctx, enum counter reason);
/* Runs forward(), and carries its decision out. */
INLINE int env_forward(context_t *ctx, struct packet *p, int next);

/* Ethernet pads every frame to this. */
#define LEAST_FRAME 60
#define LEAST_IPV6_FRAME (ETH_HLEN + sizeof(struct ipv6) + sizeof(struct srh))
/* The longest repair that stays in the lane, and the most that it can add to a packet. */
#define EXPRESS_SEGMENTS 4
#define EXPRESS_MPLS_GROWTH (LABEL_SIZE * (EXPRESS_SEGMENTS + 1 + WIRE_MPLS_MAX_FAILURES))
#define EXPRESS_SRV6_GROWTH                     \
    (sizeof(struct ipv6) + sizeof(struct srh) + \
     (EXPRESS_SEGMENTS - 1) * sizeof(struct ipv6_address))

/* Copies field by field what the lane may have set, so that P itself never needs an address. */
INLINE int hand_over(context_t *ctx, const struct packet *p, int next)
{
    struct packet copy;

    /* An initialiser would be compiled to single bytes. */
    UNROLLED
    for (__u32 i = 0; i < sizeof copy / sizeof(fib_word); i++)
        ((volatile fib_word *)&copy)[i] = 0;
    copy.offset = p->offset;
    copy.protocol = p->protocol;
    copy.labels = p->labels;
    copy.ttl = p->ttl;
    copy.in_port = p->in_port;
    copy.bank = p->bank;
    copy.traffic_class = p->traffic_class;
    copy.received_at = p->received_at;
    copy.received_labels = p->received_labels;
    copy.ttl_spent = p->ttl_spent;
    copy.rewritten = p->rewritten;
    copy.route = p->route;
    copy.label = p->label;
    copy.hop = p->hop;
    copy.length = p->length;
    copy.flow = p->flow;
    copy.event = p->event;

    int verdict = env_forward(ctx, &copy, next);
    /* Or the compiler would merge the calls, and keep every field ready on every path. */
    opaque(verdict);
    return verdict;
}

INLINE bool forwards(const context_t *ctx, fib_ref ref)
{
    const struct fib_route *route = route_at(ctx, ref);

    return likely(ref) && likely(route->action == FIB_FORWARD && !route->flags) &&
           likely(route->primary);
}

INLINE bool leaves_plainly(const context_t *ctx, const struct packet *p, __u32 growth)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);

    return likely(!port->vlan) && likely(p->length - p->offset + growth <= port->mtu);
}

/* REFUSAL is what pushing the hop's segments returned. */
INLINE int express_send(context_t *ctx, struct packet *p, int refusal)
{
    if (likely(!refusal))
        refusal = write_ethernet(ctx, p, (const struct mac_pair *)port_at(ctx, p->hop.port), 0);
    return unlikely(refusal) ? env_drop(ctx, refusal - NEXT_DROP) : env_send(ctx, p);
}

/* One round of repair(), on a copy, so that the caller can still hand the packet over. */
INLINE int express_repair(context_t *ctx, struct packet p)
{
    bool srv6 = env_is_srv6(ctx);

    p.key.target = route_at(ctx, p.route)->target;
    if (unlikely(!p.key.target || !(ctx->fib->flags & FIB_CARRY)) ||
        unlikely(srv6 ? srv6_read_markers(ctx, &p) : mpls_read_markers(ctx, &p)) ||
        unlikely(p.old_markers) || unlikely(repair_around_hop(ctx, &p) != NEXT_PUSH))
        return GIVE_UP;
    if (unlikely(!p.marked || !p.hop.length || p.hop.length > EXPRESS_SEGMENTS) ||
        !leaves_plainly(ctx, &p, srv6 ? EXPRESS_SRV6_GROWTH : EXPRESS_MPLS_GROWTH))
        return GIVE_UP;
    return express_send(ctx, &p, srv6 ? encapsulate(ctx, &p) : mpls_push_repair(ctx, &p));
}

/* The flow is hashed, and p->route forwards. */
INLINE int express_route(context_t *ctx, struct packet *p)
{
    int next = pick_hop(ctx, p);

    if (likely(next == NEXT_PUSH) && !must_unmark(ctx, p)) {
        if (!env_is_srv6(ctx) && likely(p->hop.length == 1) && leaves_plainly(ctx, p, LABEL_SIZE))
            return express_send(ctx, p, push_label(ctx, p));
        if (likely(!p->hop.length) && leaves_plainly(ctx, p, 0))
            return express_send(ctx, p, push_nothing(ctx, p));
    }
    return (next == NEXT_REPAIR ? express_repair(ctx, *p) : GIVE_UP) ?: hand_over(ctx, p, next);
}

INLINE int express_labels(context_t *ctx, struct packet *p, __u8 labels)
{
    p->labels = p->received_labels = labels;
    if (find_top_label(ctx, p) || !forwards(ctx, p->route) || spend_ttl(p))
        return GIVE_UP;
    pop_labels(p, 1);
    hash_flow(ctx, p);
    return express_route(ctx, p);
}

INLINE int express_mpls(context_t *ctx, struct packet *p)
{
    const wire32 *stack = bytes_at(ctx, ETH_HLEN, 3 * LABEL_SIZE);

    if (!stack || unlikely(p->ttl_spent))
        return GIVE_UP;
    p->protocol = ETH_P_MPLS_UC;
    p->ttl_spent = false;
    if (likely(stack[0] & bpf_htonl(LABEL_BOTTOM)))
        return express_labels(ctx, p, 1);
    if (stack[1] & bpf_htonl(LABEL_BOTTOM))
        return express_labels(ctx, p, 2);
    return stack[2] & bpf_htonl(LABEL_BOTTOM) ? express_labels(ctx, p, 3) : GIVE_UP;
}

/* Into a list of one segment. In MPLS its route pushes the label. */
INLINE int express_steer(context_t *ctx, struct packet *p)
{
    const struct fib_steer *list = steer_at(ctx, p->route, 0);
    bool srv6 = env_is_srv6(ctx);

    p->route = list->first;
    p->hop = (struct fib_hop){.length = 1, .list = list->list};
    if (unlikely(list->length != srv6) || !forwards(ctx, p->route) ||
        (srv6 && unlikely(!(ctx->fib->flags & FIB_REDUCED))))
        return GIVE_UP;
    hash_flow(ctx, p);

    int refusal = srv6 ? encapsulate(ctx, p) : store_ttl(ctx, p);
    return unlikely(refusal) ? env_drop(ctx, refusal - NEXT_DROP) : express_route(ctx, p);
}

INLINE int express_ip(context_t *ctx, struct packet *p, __u16 protocol)
{
    p->protocol = protocol;
    if (unlikely(find_destination(ctx, p) || !p->route || check_ip(ctx, p) || spend_ttl(p)))
        return GIVE_UP;
    p->ttl_spent = true;
    const struct fib_route *route = route_at(ctx, p->route);

    if (route->action == FIB_STEER)
        return likely(route->count == 1) ? express_steer(ctx, p) : GIVE_UP;
    if (!env_is_srv6(ctx) || protocol != ETH_P_IPV6)
        return GIVE_UP;
    if (route->action == FIB_END) {
        if (unlikely(route->count || srv6_endpoint(ctx, p) != NEXT_LOOK_UP))
            return GIVE_UP;
        if (unlikely(find_destination(ctx, p) || !forwards(ctx, p->route)))
            return hand_over(ctx, p, NEXT_LOOK_UP);
    } else if (!forwards(ctx, p->route)) {
        return GIVE_UP;
    }
    hash_flow(ctx, p);
    return express_route(ctx, p);
}

INLINE int express(context_t ctx, struct packet p, bool srv6)
{
    ctx.lane = (struct lane){.express = true, .srv6 = srv6};
    if (!env_enter_lane(&ctx) || !check_ahead(&ctx, LEAST_FRAME) || unlikely(admit(&ctx, &p)))
        return GIVE_UP;
    if (!srv6 && likely(p.protocol == ETH_P_MPLS_UC))
        return express_mpls(&ctx, &p);
    if (p.protocol == ETH_P_IPV6)
        return check_ahead(&ctx, LEAST_IPV6_FRAME) ? express_ip(&ctx, &p, ETH_P_IPV6) : GIVE_UP;
    if (p.protocol != ETH_P_IP)
        return GIVE_UP;

    /* A packet to its own source may be a BFD echo. */
    const struct ipv4 *ip = bytes_at(&ctx, ETH_HLEN, sizeof *ip);
    return ip && likely(ip->source != ip->destination) ? express_ip(&ctx, &p, ETH_P_IP) : GIVE_UP;
}

INLINE int handle_packet(context_t *ctx, __u32 length, __u8 bank)
{
    const struct packet p = {.length = length, .ttl = 255, .bank = bank, .event = NO_EVENT};
    int verdict = env_is_srv6(ctx) ? express(*ctx, p, true) : express(*ctx, p, false);

    return likely(verdict) ? verdict : hand_over(ctx, &p, NEXT_RECEIVE);
}
