/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* A guard's XDP program, which runs on its own veth. It wraps what the kernel sent to a failed
 * link, and then forwards the wrapper as forward.h does any packet.
 *
 * The TTL of the labels and outer headers stays 255, which a kernel's forwarding cannot produce. So
 * no customer can pass a packet off as a repair (RFC 5082). The wrapper's own TTL counts the hops.
 */
#pragma once

#include "shared.h"

#include "../report.h"

/* Nothing but wrappers comes here, and they have no exit. */
INLINE int env_pick_exit(context_t *ctx __attribute__((unused)),
                         struct packet *p __attribute__((unused)))
{
    return drop(DROP_NO_ROUTE);
}

INLINE bool env_routes_elsewhere(context_t *ctx __attribute__((unused)),
                                 struct packet *p __attribute__((unused)))
{
    return false;
}

INLINE int env_foreign_label(context_t *ctx __attribute__((unused)),
                             struct packet *p __attribute__((unused)))
{
    return drop(DROP_UNKNOWN_LABEL);
}

/* The SID index of the router where the packet leaves the IGP's domain, or 0. */
INLINE int find_exit_index(context_t *ctx, struct packet *p)
{
    const struct ipv4 *ipv4 = bytes_at(ctx, p->offset, sizeof *ipv4);
    const struct ipv6 *ipv6 = bytes_at(ctx, p->offset, sizeof *ipv6);

    if (ipv4 && p->protocol == ETH_P_IP)
        find_prefix(ctx, p, true, &ctx->fib->ipv4, (__u64)bpf_ntohl(ipv4->destination) << 32, 0);
    else if (ipv6 && p->protocol == ETH_P_IPV6)
        find_prefix(ctx, p, false, &ctx->fib->ipv6, bpf_be64_to_cpu(ipv6->destination.high),
                    bpf_be64_to_cpu(ipv6->destination.low));
    return p->prefix ? prefix_at(ctx, p->prefix)->exit : 0;
}
STAGE(find_exit_index)

/* The index of the best exit of p->route but for the one in key.target, or 0. */
INLINE int find_second_exit(context_t *ctx, struct packet *p)
{
    p->exits = exits_of(ctx, p->route);
    __u32 position = p->exits ? find_exit_stage(ctx, p) : FIB_MAX_EXITS;

    if (position >= FIB_MAX_EXITS || exit_at(ctx, p, position)->second >= exits_at(ctx, p)->count)
        return 0;
    return exit_at(ctx, p, exit_at(ctx, p, position)->second)->index;
}
STAGE(find_second_exit)

INLINE union guard_target choose_target(context_t *ctx, struct guard_state *state, struct packet *p,
                                        enum errand errand)
{
    const struct guard_port *port = guard_port_of(state, port_at(ctx, p->in_port));

    if (errand == ERRAND_UNLOOP)
        return state->loop_target;
    if (port->way != GUARD_BYPASS)
        return port->neighbour;
    __u64 index = find_exit_index_stage(ctx, p);

    opaque(index);
    if (state->beyond[index & 0xffff].word != GUARD_OTHER_EXIT)
        return state->beyond[index & 0xffff];
    p->key.target = index;
    index = find_second_exit_stage(ctx, p);
    opaque(index);
    return (union guard_target){.index = state->is_reached[index & 0xffff] ? index : 0};
}

INLINE __u8 class_of(context_t *ctx, const struct packet *p)
{
    const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return 0;
    if (p->protocol == ETH_P_MPLS_UC)
        return bpf_ntohl(*(const wire32 *)ip) >> LABEL_CLASS_SHIFT << 5;
    return p->protocol == ETH_P_IP     ? ip->traffic_class
           : p->protocol == ETH_P_IPV6 ? ipv6_class((const struct ipv6 *)ip)
                                       : 0;
}

/* The target is in p->key.target, and the link in p->out_link. The wrapper takes the DSCP, and is
 * not ECN-capable (RFC 6040, compatibility mode). */
INLINE int wrap(context_t *ctx, struct packet *p)
{
    int refusal = p->protocol == ETH_P_MPLS_UC ? count_labels(ctx, p) : NEXT_LOOK_UP;
    if (refusal != NEXT_LOOK_UP)
        return refusal;
    __u32 flow = flow_of(ctx, p), class = class_of(ctx, p) & ~ECN_MASK;
    __u16 id = bpf_get_prandom_u32();

    if (!make_room(ctx, p, sizeof(struct wrapper)))
        return drop(DROP_NO_HEADROOM);
    struct wrapper *wrapper = bytes_at(ctx, p->offset, sizeof *wrapper);
    if (!wrapper)
        return drop(DROP_TRUNCATED);
    *wrapper = (struct wrapper){
        .ip = {.version_length = IPV4_PLAIN,
               .traffic_class = class,
               .length = bpf_htons(p->length - p->offset),
               .id = id,
               .ttl = GUARD_TTL,
               .protocol = PROTO_GRE,
               .source = bpf_htonl(GUARD_NETWORK << 24 | (flow & 0xffffff)),
               .destination = bpf_htonl(GUARD_NETWORK << 24 | p->key.target)},
        .gre = {.flags = bpf_htons(GUARD_GRE_FLAGS),
                .type = bpf_htons(p->protocol),
                .sender = bpf_htons(ctx->fib->index),
                .link = bpf_htons(p->out_link)},
    };
    ipv4_seal(&wrapper->ip);
    p->protocol = ETH_P_IP;
    p->labels = p->received_labels = 0;
    p->traffic_class = class >> 5;
    return NEXT_CONTINUE;
}
STAGE(wrap)

/* Sets p->route to the way to the router in p->key.target. */
INLINE int aim(context_t *ctx, struct packet *p)
{
    const struct fib_gateway *gateway =
        env_record(ctx, ctx->fib->gateways + p->key.target * sizeof *gateway);

    if (p->key.target >= ctx->fib->gateway_count || !gateway->ipv4)
        return drop(DROP_NO_ROUTE);
    p->route = gateway->ipv4;
    p->in_port = FIB_HOST_PORT;
    return NEXT_CONTINUE;
}

INLINE int set_out(context_t *ctx, struct packet *p, union guard_target target)
{
    p->key.target = target.index;
    p->out_link = target.link;
    return aim(ctx, p) ?: wrap_stage(ctx, p) ?: ip_follow_route_stage(ctx, p);
}

/* The stand-in of a packet that is to leave by another upstream, or 0. Beyond a dead border router
 * that is whatever no prefix of the topology holds, other than a default. */
INLINE union guard_target choose_stand_in(context_t *ctx, struct guard_state *state,
                                          struct packet *p, struct note note)
{
    const struct guard_port *port = guard_port_of(state, port_at(ctx, p->in_port));
    const union guard_target none = {0}, *stand_ins = port->stand_ins;
    __u64 diversion = note.wrapper_at;

    opaque(diversion);
    if (note.errand == ERRAND_STAND_IN && diversion < UPSTREAM_DIVERSIONS)
        stand_ins = state->diversions[diversion];
    else if (note.errand != ERRAND_DIVERT || port->way != GUARD_BYPASS ||
             (find_exit_index_stage(ctx, p), p->prefix && prefix_at(ctx, p->prefix)->length))
        return none;
    return p->protocol == ETH_P_IP ? stand_ins[0] : p->protocol == ETH_P_IPV6 ? stand_ins[1] : none;
}

/* This router may be the stand-in itself. */
INLINE int set_out_to_leave(context_t *ctx, struct packet *p, union guard_target stand_in)
{
    p->key.target = stand_in.index;
    p->out_link = stand_in.link;
    int next = wrap_stage(ctx, p);
    struct wrapper *wrapper = bytes_at(ctx, p->offset, sizeof *wrapper);

    if (next || !wrapper)
        return next ?: drop(DROP_TRUNCATED);
    wrapper->gre.sender = 0;
    return stand_in.index == ctx->fib->index ? NEXT_KERNEL
                                             : aim(ctx, p) ?: ip_follow_route_stage(ctx, p);
}

/* A repair has come from a neighbour. The hook has checked its headers. */
INLINE int take_over(context_t *ctx, struct packet *p, __u32 wrapper_at, bool from_tunnel)
{
    struct ipv4 *wrapper = bytes_at(ctx, wrapper_at, sizeof *wrapper);

    if (!wrapper)
        return drop(DROP_TRUNCATED);
    if (wrapper->ttl <= 1)
        return drop(DROP_TTL_EXPIRED);
    ipv4_lower_ttl(wrapper, wrapper->ttl - 1);
    if (from_tunnel) {
        p->offset += (p->protocol == ETH_P_IP ? sizeof(struct ipv4) : sizeof(struct ipv6)) +
                     sizeof(struct udp);
        p->protocol = ETH_P_MPLS_UC;
    }
    if (p->protocol != ETH_P_MPLS_UC)
        return NEXT_LOOK_UP;
    if (!env_is_srv6(ctx))
        return count_labels(ctx, p);
    p->offset += LABEL_SIZE;
    return expose_payload(ctx, p) ?: NEXT_LOOK_UP;
}

INLINE void write_tunnel_ipv4(struct ipv4 *ip, __u32 size, __u8 class, __be32 source)
{
    *ip = (struct ipv4){.version_length = IPV4_PLAIN,
                        .traffic_class = class,
                        .length = bpf_htons(size),
                        .ttl = 255,
                        .protocol = PROTO_UDP,
                        .source = source,
                        .destination = bpf_htonl(GUARD_GROUP4)};
    ipv4_seal(ip);
}

INLINE void write_tunnel_ipv6(struct ipv6 *ip, __u32 size, __u8 class)
{
    ip->flow = bpf_htonl(6U << 28 | class << IPV6_CLASS_SHIFT);
    ip->payload_length = bpf_htons(size - sizeof *ip);
    ip->next_header = PROTO_UDP;
    ip->hop_limit = 255;
    ip->source.high = bpf_cpu_to_be64(GUARD_SOURCE6_HIGH);
    ip->destination.high = bpf_cpu_to_be64(GUARD_GROUP6_HIGH);
    ip->source.low = ip->destination.low = bpf_cpu_to_be64(GUARD_ADDRESS6_LOW);
}

/* Puts IP and UDP in front of the labels. What has no label gets an explicit null. */
INLINE int enter_tunnel(context_t *ctx, struct packet *p)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);
    struct guard_state *state = open_state();
    bool is_ipv6 = port->flags & GUARD_PORT_IPV6;
    __u32 ip_size = is_ipv6 ? sizeof(struct ipv6) : sizeof(struct ipv4);
    __u32 null = p->protocol == ETH_P_IP ? LABEL_IPV4_NULL : LABEL_IPV6_NULL;
    __u32 null_size = p->protocol == ETH_P_MPLS_UC ? 0 : LABEL_SIZE;

    if (!state || !make_room(ctx, p, ip_size + sizeof(struct udp) + null_size))
        return drop(DROP_NO_HEADROOM);
    __u32 size = p->length - ETH_HLEN;
    struct ipv6 *ip = bytes_at(ctx, ETH_HLEN, sizeof *ip);
    struct {
        struct udp udp;
        __be32 label;
    } ON_WIRE *rest = bytes_at(ctx, ETH_HLEN + ip_size, sizeof *rest);

    if (!ip || !rest)
        return drop(DROP_TRUNCATED);
    if (is_ipv6)
        write_tunnel_ipv6(ip, size, p->traffic_class << 5);
    else
        write_tunnel_ipv4((struct ipv4 *)ip, size, p->traffic_class << 5,
                          guard_port_of(state, port)->ipv4);
    rest->udp = (struct udp){bpf_htons(GUARD_UDP_SOURCE), bpf_htons(GUARD_UDP_PORT),
                             bpf_htons(size - ip_size), 0};
    if (null_size)
        rest->label = bpf_htonl(entry_of(p, null) | LABEL_BOTTOM);
    p->protocol = is_ipv6 ? ETH_P_IPV6 : ETH_P_IP;
    return NEXT_CONTINUE;
}
STAGE(enter_tunnel)

INLINE int hand_on(context_t *ctx, const struct packet *p, enum errand errand, __u32 port)
{
    struct noted_frame *frame = bytes_at(ctx, 0, sizeof *frame);

    if (!frame)
        return XDP_DROP;
    frame->note = (struct note){NOTE_MAGIC, port, p->bank, errand, 0};
    frame->type = bpf_htons(p->protocol);
    return XDP_PASS;
}

INLINE void count_sent(const struct fib_port *port, const struct packet *p, bool was_diverted)
{
    __u32 slot = port->slot;
    struct port_counters *sent = bpf_map_lookup_elem(&port_counters, &slot);

    if (sent) {
        sent->packets++;
        sent->bytes += p->length;
        sent->repaired += p->repaired | was_diverted;
    }
}

/* Returns an XDP action. */
__attribute__((noinline, weak)) int carry(struct xdp_md *xdp, struct packet *p, int next)
{
    struct guard_state *state = open_state();
    context_t ctx;

    if (!p || !state || !open_context(&ctx, xdp, p->bank))
        return XDP_DROP;
    if (next == NEXT_LOOK_UP || next == NEXT_CHOOSE_HOP)
        next = forward(&ctx, p, next);
    if (next == NEXT_SEND && guard_port_of(state, port_at(&ctx, p->hop.port))->is_tunnel)
        next = enter_tunnel_stage(&ctx, p) ?: NEXT_SEND;
    if (next == NEXT_SEND) {
        count_sent(port_at(&ctx, p->hop.port), p, p->in_port == FIB_HOST_PORT);
        return hand_on(&ctx, p, ERRAND_SEND, p->hop.port);
    }
    if (next == NEXT_KERNEL) {
        count(COUNT_TO_KERNEL);
        return hand_on(&ctx, p, ERRAND_UNWRAP, p->in_port);
    }
    if (p->event == EVENT_NO_REPAIR)
        report_event_stage(&ctx, p);
    count(next - NEXT_DROP);
    return XDP_DROP;
}

/* Reads the note, and returns the stage that comes first. With NEXT_RETURN there is no target. */
INLINE int begin(context_t *ctx, struct packet *p)
{
    struct guard_state *state = open_state();
    const struct noted_frame *frame = bytes_at(ctx, 0, sizeof *frame);

    if (!state || !frame || p->in_port >= ctx->fib->port_count)
        return drop(DROP_NO_INTERFACE);
    if (frame->note.errand == ERRAND_CARRY)
        return take_over(ctx, p, frame->note.wrapper_at,
                         guard_port_of(state, port_at(ctx, p->in_port))->is_tunnel);
    const struct note note = frame->note;
    union guard_target target = choose_stand_in(ctx, state, p, note);

    if (target.word)
        return set_out_to_leave(ctx, p, target);
    if (note.errand == ERRAND_STAND_IN)
        return drop(DROP_NO_EXIT);
    target = choose_target(ctx, state, p, note.errand);
    return target.word ? set_out(ctx, p, target) : NEXT_RETURN;
}
STAGE(begin)

INLINE int follow_note(struct xdp_md *xdp)
{
    context_t ctx = {.xdp = xdp};
    __u32 length = bpf_xdp_get_buff_len(xdp);
    const struct noted_frame *frame = bytes_at(&ctx, 0, sizeof *frame);

    if (!frame || frame->note.magic != NOTE_MAGIC)
        return XDP_DROP;
    struct packet p = {.offset = ETH_HLEN,
                       .protocol = bpf_ntohs(frame->type),
                       .ttl = 255,
                       .in_port = frame->note.port,
                       .bank = frame->note.bank,
                       .ttl_spent = true,
                       .rewritten = true,
                       .length = length,
                       .event = NO_EVENT};
    int next = begin_stage(&ctx, &p);

    return next == NEXT_RETURN ? hand_on(&ctx, &p, ERRAND_RETURN, p.in_port) : carry(xdp, &p, next);
}
