/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The express lane: a faster way through the same steps as forward.h, for common packets.
 *
 * The full path can handle any packet. To pass the verifier it is cut into stages, which are
 * separate functions, so it keeps struct packet in memory and checks the frame's length before each
 * read. That costs more than the forwarding itself.
 *
 * The lane calls the same functions, but in one straight line for each kind of packet. The compiler
 * inlines them all. It then knows the offset of every header, drops the checks that were made
 * already, and keeps the packet's state in registers. Three rules keep it so:
 *
 *  - Cases branch apart and do not join again. Where two calls differ only in a constant argument,
 *    or a field is assigned the value that it has, that tells the compiler what the branch knows.
 *  - No stage is called. One that a step needs returns NEXT_DEFER here.
 *  - Nothing takes the address of the lane's struct packet, but functions that are inlined.
 *
 * A packet leaves the lane in one of three ways:
 *
 *  - It is sent or dropped, by env_send or env_drop.
 *  - The lane gives up, and the full path starts over. That is possible until the frame has
 *    changed. Popping a label or an outer header does not change it, but only moves p->offset.
 *  - The lane hands it over, with its state and the step that comes next.
 *
 * So the lane decides nothing of its own, and each outcome is the full path's, byte for byte.
 * tests/packet checks that. */
#pragma once

#include "forward.h"

/* The functions of this file return GIVE_UP, HANDED_OVER plus an enum next, or the value of
 * env_send or env_drop, which lies between the two. */
#define GIVE_UP 0
#define HANDED_OVER 0x100

INLINE bool env_enter_lane(context_t *ctx);
/* The commonest outcomes of pick_exit: NEXT_SEND, NEXT_KERNEL, a drop, or NEXT_CONTINUE with the
 * way to another router in p->route. For the others it returns NEXT_DEFER. */
INLINE int env_pick_plain_exit(context_t *ctx, struct packet *p);
INLINE int env_send(context_t *ctx, const struct packet *p);
INLINE int env_drop(context_t *ctx, enum counter reason);

/* Ethernet pads every frame to this. */
#define LEAST_FRAME 60
#define LEAST_IPV6_FRAME (ETH_HLEN + sizeof(struct ipv6) + sizeof(struct srh))
/* The longest repair that stays in the lane, and the most that it can add to a packet. */
#define EXPRESS_SEGMENTS 4
#define EXPRESS_MPLS_GROWTH (LABEL_SIZE * (EXPRESS_SEGMENTS + 1 + WIRE_MPLS_MAX_FAILURES))
#define EXPRESS_SRV6_GROWTH                     \
    (sizeof(struct ipv6) + sizeof(struct srh) + \
     (EXPRESS_SEGMENTS - 1) * sizeof(struct ipv6_address))

INLINE int hand_over(context_t *ctx, const struct packet *p, int next)
{
    int verdict = HANDED_OVER + next;

    *ctx->lane.handed_over = *p;
    /* Or the compiler would merge all these copies, and keep every field ready on every path. */
    opaque(verdict);
    return verdict;
}

INLINE bool forwards(const context_t *ctx, fib_ref ref)
{
    const struct fib_route *route = route_at(ctx, ref);

    /* One load reads both the action and the flags, of which none may be set. */
    return likely(ref) && likely(*(const wire16 *)route == FIB_FORWARD) && likely(route->primary);
}

INLINE bool leaves_plainly(const context_t *ctx, const struct packet *p, __u32 growth)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);

    return (env_has_vlans(ctx) || likely(!port->vlan)) &&
           likely(!(port->flags & FIB_PORT_KERNEL)) &&
           likely(p->length - p->offset + growth <= port->mtu);
}

/* REFUSAL is what pushing the hop's segments returned. */
INLINE int express_send(context_t *ctx, struct packet *p, int refusal)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);

    if (likely(!refusal))
        refusal = write_ethernet(ctx, p, (const struct mac_pair *)port, port->vlan);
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

/* p->route forwards. */
INLINE int express_route(context_t *ctx, struct packet *p)
{
    int next = pick_hop(ctx, p);

    if (likely(next == NEXT_PUSH)) {
        if (!env_is_srv6(ctx) && likely(p->hop.length == 1) && leaves_plainly(ctx, p, LABEL_SIZE))
            return express_send(ctx, p, push_label(ctx, p));
        if (likely(!p->hop.length) && leaves_plainly(ctx, p, 0))
            return express_send(ctx, p, push_nothing(ctx, p));
    }
    bool repairs = next == NEXT_REPAIR && ctx->lane.repairs;

    return (repairs ? express_repair(ctx, *p) : GIVE_UP) ?: hand_over(ctx, p, next);
}

/* NEXT is what env_pick_plain_exit returned. */
INLINE int express_exit(context_t *ctx, struct packet *p, int next)
{
    if (likely(next == NEXT_SEND))
        return env_send(ctx, p);
    if (next != NEXT_KERNEL)
        return next >= NEXT_DROP ? env_drop(ctx, next - NEXT_DROP) : GIVE_UP;
    p->route = p->prefix = p->contested = p->exit_mark = 0;
    return hand_over(ctx, p, NEXT_KERNEL);
}

/* The last label or the outer header is off, and what it carried most likely leaves here. */
INLINE int express_unwrapped(context_t *ctx, struct packet *p)
{
    if (unlikely(find_destination(ctx, p) || !needs_exit(ctx, p)))
        return GIVE_UP;
    return express_exit(ctx, p, env_pick_plain_exit(ctx, p));
}

INLINE int express_payload(context_t *ctx, struct packet *p)
{
    const __u32 ipv4_end = p->offset + sizeof(struct ipv4);

    if (likely(p->protocol == ETH_P_IP))
        return ipv4_end <= ctx->lane.checked || check_ahead(ctx, ipv4_end)
                   ? express_unwrapped(ctx, p)
                   : GIVE_UP;
    p->protocol = ETH_P_IPV6;
    return check_ahead(ctx, p->offset + sizeof(struct ipv6)) ? express_unwrapped(ctx, p) : GIVE_UP;
}

/* p->route forwards the top label. */
INLINE int express_switch(context_t *ctx, struct packet *p, __u8 labels)
{
    p->labels = p->received_labels = labels;
    if (spend_ttl(p))
        return GIVE_UP;
    pop_labels(p, 1);
    return express_route(ctx, p);
}

/* The only label is this router's own, or an explicit null. */
INLINE int express_pop(context_t *ctx, struct packet *p)
{
    bool pops = p->route ? route_at(ctx, p->route)->action == FIB_POP
                         : p->label == LABEL_IPV4_NULL || p->label == LABEL_IPV6_NULL;

    p->labels = p->received_labels = 1;
    return pops && pop_and_go_on(ctx, p, 1) == NEXT_LOOK_UP ? express_payload(ctx, p) : GIVE_UP;
}

INLINE int express_mpls(context_t *ctx, struct packet *p)
{
    const wire32 *stack = bytes_at(ctx, p->offset, EXPRESS_LABELS * LABEL_SIZE);
    const __be32 bottom = bpf_htonl(LABEL_BOTTOM);

    if (!stack || unlikely(p->ttl_spent) || find_top_label(ctx, p))
        return GIVE_UP;
    p->protocol = ETH_P_MPLS_UC;
    p->ttl_spent = false;
    if (!forwards(ctx, p->route))
        return stack[0] & bottom && !ctx->lane.tagged ? express_pop(ctx, p) : GIVE_UP;
    if (likely(stack[0] & bottom))
        return express_switch(ctx, p, 1);
    if (stack[1] & bottom)
        return express_switch(ctx, p, 2);

    /* Deeper stacks share one copy of the code. */
    ctx->lane.repairs = false;
    for (__u32 labels = 3; labels <= EXPRESS_LABELS; labels++) {
        if (stack[labels - 1] & bottom)
            return express_switch(ctx, p, labels);
    }
    return GIVE_UP;
}

/* Steers into a list of one segment. In MPLS such a list is empty, since the first hop pushes the
 * label; in SRv6 it holds the one SID. */
INLINE int express_steer(context_t *ctx, struct packet *p)
{
    const struct fib_steer *list = steer_at(ctx, p->route, 0);
    bool srv6 = env_is_srv6(ctx);

    p->route = list->first;
    p->hop = (struct fib_hop){.length = 1, .list = list->list};
    if (unlikely(list->length != srv6) || !forwards(ctx, p->route) ||
        (srv6 && unlikely(!(ctx->fib->flags & FIB_REDUCED))))
        return GIVE_UP;

    int refusal = srv6 ? encapsulate(ctx, p) : store_ttl(ctx, p);
    return unlikely(refusal) ? env_drop(ctx, refusal - NEXT_DROP) : express_route(ctx, p);
}

/* On to the destination that a SID of this router's has put into the header. */
INLINE int express_onward(context_t *ctx, struct packet *p)
{
    if (unlikely(find_destination(ctx, p) || !forwards(ctx, p->route)))
        return hand_over(ctx, p, NEXT_LOOK_UP);
    p->prefix = p->contested = 0;
    return express_route(ctx, p);
}

/* p->route is a SID of this router's, and has no hop of its own. */
INLINE int express_endpoint(context_t *ctx, struct packet *p, const struct fib_route *route)
{
    const __u32 offset = p->offset;
    const struct ipv6 *ip = bytes_at(ctx, offset, sizeof *ip);

    if (!ip)
        return GIVE_UP;
    if (!shifts_csids(route, ip) && ip->next_header != PROTO_ROUTING) {
        p->payload_protocol = ip->next_header;
        ctx->lane.decapsulates = accepts_payload(p, route);
        return GIVE_UP;
    }
    if (spend_ttl(p) || srv6_endpoint(ctx, p) != NEXT_LOOK_UP)
        return GIVE_UP;
    if (p->offset != offset) { /* the SRH is gone */
        ctx->lane.repairs = false;
        return express_onward(ctx, p);
    }
    p->offset = offset;
    return express_onward(ctx, p);
}

INLINE int express_ip(context_t *ctx, struct packet *p, __u16 protocol)
{
    p->protocol = protocol;
    if (unlikely(find_destination(ctx, p)))
        return GIVE_UP;
    if (needs_exit(ctx, p)) {
        int next = env_pick_plain_exit(ctx, p);

        if (next)
            return express_exit(ctx, p, next);
    }
    p->prefix = p->contested = 0; /* of no more use, so they need no registers */
    if (unlikely(check_ip(ctx, p)))
        return GIVE_UP;
    const struct fib_route *route = route_at(ctx, p->route);
    bool carries_sids = env_is_srv6(ctx) && protocol == ETH_P_IPV6;

    if (carries_sids && fib_ends_segment(route))
        return likely(!route->count) ? express_endpoint(ctx, p, route) : GIVE_UP;
    if (spend_ttl(p))
        return GIVE_UP;
    p->ttl_spent = true;
    if (route->action == FIB_STEER)
        return likely(route->count == 1) ? express_steer(ctx, p) : GIVE_UP;
    if (!carries_sids || !forwards(ctx, p->route))
        return GIVE_UP;
    return express_route(ctx, p);
}

/* The commonest ways out of SRv6 are known without a lookup. Here two branches do join, since a
 * second copy of all that follows would be too much for the verifier. */
INLINE int express_ipv6(context_t *ctx, struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);
    struct packet rest = *p;

    if (!ip)
        return GIVE_UP;
    if (!env_is_srv6(ctx) || !ends_tunnel(ctx, ip)) {
        int verdict = express_ip(ctx, &rest, ETH_P_IPV6);

        if (!ctx->lane.decapsulates)
            return verdict;
    }
    if (unlikely(!ipv6_is_routable(&ip->source) || check_ipv6(ctx, p)))
        return GIVE_UP;
    see_ttl(p, ip->hop_limit);
    p->payload = sizeof *ip;
    p->payload_protocol = ip->next_header;
    return decapsulate(ctx, p) ? GIVE_UP : express_payload(ctx, p);
}

INLINE int express(context_t ctx, struct packet p)
{
    const __u32 tag = ctx.lane.tagged ? VLAN_TAG_SIZE : 0;

    if (!env_enter_lane(&ctx) || !check_ahead(&ctx, LEAST_FRAME) || unlikely(admit(&ctx, &p)) ||
        p.offset != ETH_HLEN + tag)
        return GIVE_UP;
    p.offset = p.received_at = ETH_HLEN + tag;
    if (!ctx.lane.srv6 && likely(p.protocol == ETH_P_MPLS_UC))
        return express_mpls(&ctx, &p);
    /* On tagged links the lane only switches labels, which keeps that copy of it small. */
    if (ctx.lane.tagged)
        return GIVE_UP;
    if (p.protocol == ETH_P_IPV6)
        return check_ahead(&ctx, LEAST_IPV6_FRAME) ? express_ipv6(&ctx, &p) : GIVE_UP;
    if (p.protocol != ETH_P_IP)
        return GIVE_UP;

    /* A packet to its own source may be a BFD echo. */
    const struct ipv4 *ip = bytes_at(&ctx, p.offset, sizeof *ip);
    return ip && likely(ip->source != ip->destination) ? express_ip(&ctx, &p, ETH_P_IP) : GIVE_UP;
}

/* Where every frame starts. SRV6 is the router's encapsulation, and TAGGED says whether the frame
 * has a VLAN tag. If this returns HANDED_OVER or more, forward() must go on with *REST. */
INLINE int try_express(context_t ctx, bool srv6, bool tagged, __u32 length, __u8 bank,
                       struct packet *rest)
{
    const struct packet p = {.length = length, .ttl = 255, .bank = bank, .event = NO_EVENT};

    ctx.lane = (struct lane){
        .express = true, .srv6 = srv6, .tagged = tagged, .repairs = !tagged, .handed_over = rest};
    int verdict = express(ctx, p);

    return likely(verdict) ? verdict : hand_over(&ctx, &p, NEXT_RECEIVE);
}

INLINE bool has_tag(context_t *ctx)
{
    const struct ethernet *ethernet = env_has_vlans(ctx) ? bytes_at(ctx, 0, ETH_HLEN) : NULL;

    return ethernet && ethernet->type == bpf_htons(ETH_P_8021Q);
}
