/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* A frame arrives: which port is it on, is it ours, and may it come in? */
#pragma once

#include "fields.h"
#include "gateway.h"
#include "neighbours.h"

INLINE bool is_repair_source(const context_t *ctx, const struct ipv6 *ip)
{
    return *(const wire32 *)&ip->source == ctx->fib->repair_source;
}

/* The kernel chooses the source of a VPN's outer header among all of the host's addresses. */
INLINE int require_host_source(context_t *ctx, struct packet *p)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return drop(DROP_TRUNCATED);
    __u64 high = bpf_be64_to_cpu(ip->source.high), low = bpf_be64_to_cpu(ip->source.low);
    fib_ref leaf = descend(ctx, false, &ctx->fib->ipv6, high, low);
    if (!leaf)
        return drop(DROP_EDGE_SID);
    const struct fib_prefix *prefix = prefix_at(ctx, leaf);
    const struct fib_route *route = route_at(ctx, prefix->route);
    bool is_own =
        route->action == FIB_END || (route->action == FIB_LOCAL && !(route->flags & FIB_EXIT));

    return is_own && fib_matches(&prefix->pattern, high, low) ? NEXT_CONTINUE : drop(DROP_EDGE_SID);
}
STAGE(require_host_source)

/* RFC 8754 section 5.1. The host may address SIDs as itself, but what its kernel merely forwards
 * has come from outside. */
INLINE int guard_sids(context_t *ctx, struct packet *p, __u8 role)
{
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);
    const struct ipv6_address *own = (const struct ipv6_address *)ctx->fib->source;

    if (!ip)
        return drop(DROP_TRUNCATED);
    if (is_repair_source(ctx, ip))
        return drop(DROP_EDGE_MARKER);
    if (!fib_is_sid(ctx->fib, bpf_be64_to_cpu(ip->destination.high),
                    bpf_be64_to_cpu(ip->destination.low)))
        return NEXT_CONTINUE;
    if (role != FIB_PORT_HOST)
        return drop(DROP_EDGE_SID);
    if (ip->source.high == own->high && ip->source.low == own->low)
        return NEXT_CONTINUE;
    return require_host_source_stage(ctx, p);
}

INLINE int guard_domain(context_t *ctx, struct packet *p, __u8 role)
{
    if (role == FIB_PORT_EDGE && (p->protocol == ETH_P_MPLS_UC || p->protocol == ETH_P_MPLS_MC))
        return drop(DROP_EDGE_LABEL);
    if (env_is_srv6(ctx) && p->protocol == ETH_P_IPV6)
        return guard_sids(ctx, p, role);
    return NEXT_CONTINUE;
}

/* A neighbour's BFD echo goes straight back, so it proves this forwarding path and needs no
 * daemon. One that has been turned around already is our own. */
INLINE int turn_echo(context_t *ctx, struct packet *p, const struct fib_port *port)
{
    struct {
        struct ipv4 ip;
        __be16 source_port, destination_port;
    } ON_WIRE *echo = bytes_at(ctx, p->offset, sizeof *echo);

    if (likely(!echo || echo->ip.source != echo->ip.destination) ||
        echo->ip.version_length != IPV4_PLAIN || echo->ip.protocol != PROTO_UDP ||
        echo->destination_port != bpf_htons(WIRE_BFD_ECHO_PORT))
        return NEXT_LOOK_UP;
    if (echo->ip.ttl != 255)
        return NEXT_KERNEL;
    if (port->flags & FIB_PORT_MUTE)
        return drop(DROP_ECHO_MUTED);

    struct ethernet *ethernet = bytes_at(ctx, 0, ETH_HLEN);
    if (!ethernet)
        return drop(DROP_TRUNCATED);
    UNROLLED
    for (int i = 0; i < 3; i++) {
        __u16 destination = ethernet->destination[i];

        ethernet->destination[i] = ethernet->source[i];
        ethernet->source[i] = destination;
    }
    ipv4_lower_ttl(&echo->ip, 254);
    return NEXT_RETURN;
}

INLINE int count_labels(context_t *ctx, struct packet *p)
{
    const __u8 *entry = bytes_at(ctx, p->offset, 0);

    if (!entry)
        return drop(DROP_TRUNCATED);
    for (__u32 count = 1; count <= FIB_MAX_LABELS; count++, entry += LABEL_SIZE) {
        opaque(entry);
        if (unlikely(entry + LABEL_SIZE > (const __u8 *)env_end(ctx)))
            return drop(DROP_TRUNCATED);
        if (likely(entry[2] & LABEL_BOTTOM >> 8)) {
            p->labels = p->received_labels = count;
            return NEXT_LOOK_UP;
        }
    }
    return drop(DROP_STACK_TOO_DEEP);
}

/* Returns the VLAN id, or -1 if the header is cut short. */
INLINE int parse_ethernet(context_t *ctx, struct packet *p)
{
    const struct ethernet *ethernet = bytes_at(ctx, 0, ETH_HLEN);

    if (unlikely(!ethernet))
        return -1;
    p->protocol = bpf_ntohs(ethernet->type);
    p->offset = p->received_at = ETH_HLEN;
    if (!env_has_vlans(ctx) || p->protocol != ETH_P_8021Q)
        return 0;

    ethernet = bytes_at(ctx, 0, ETH_HLEN + VLAN_TAG_SIZE);
    if (!ethernet)
        return -1;
    p->protocol = bpf_ntohs(ethernet->inner_type);
    p->offset = p->received_at = ETH_HLEN + VLAN_TAG_SIZE;
    return bpf_ntohs(ethernet->tag) & VLAN_ID_MASK;
}

INLINE bool is_addressed_to(context_t *ctx, const struct fib_port *port)
{
    const wire64 *first = bytes_at(ctx, 0, ETH_HLEN);

    /* Compares eight bytes at once. The shift discards the two that follow the address. */
    return first && !((*first ^ *(const wire64 *)((const char *)port + ETH_ALEN)) << 16);
}

INLINE bool is_addressed_to_gateway(context_t *ctx)
{
    const wire32 *first = bytes_at(ctx, 0, ETH_HLEN);

    return first && *first == bpf_htonl(GATEWAY_MAC_START);
}

/* Returns NEXT_CONTINUE for a frame that is sent to this router and may come in. */
INLINE int admit(context_t *ctx, struct packet *p)
{
    int vlan = parse_ethernet(ctx, p);
    if (unlikely(vlan < 0))
        return drop(DROP_TRUNCATED);
    __u32 in_port = env_ingress_port(ctx, vlan);
    if (unlikely(in_port == FIB_NO_PORT))
        return NEXT_KERNEL;

    const struct fib_port *port = port_at(ctx, in_port);
    p->in_port = in_port;
    if (unlikely(port->role != FIB_PORT_CORE)) {
        int refusal = guard_domain(ctx, p, port->role);

        if (refusal)
            return refusal;
        /* The host made the packet, or its kernel has lowered the TTL already. */
        p->ttl_spent = port->role == FIB_PORT_HOST;
        if (p->ttl_spent && is_addressed_to_gateway(ctx))
            return NEXT_CONTINUE;
        if (ctx->lane.express && unlikely(port->flags & FIB_PORT_KERNEL))
            return NEXT_DEFER;
    }
    if (unlikely(!is_addressed_to(ctx, port)))
        return NEXT_KERNEL;
    return unlikely(port->listening) && note_arrival_stage(ctx, p) ? NEXT_DEFER : NEXT_CONTINUE;
}

/* The kernel has no device for this VLAN, so it must not get the frame as it came. */
INLINE void note_untagging(context_t *ctx, struct packet *p)
{
    if (env_has_vlans(ctx) && port_at(ctx, p->in_port)->flags & FIB_PORT_UNTAG)
        p->rewritten = true;
}

INLINE int receive(context_t *ctx, struct packet *p)
{
    int refusal = admit(ctx, p);
    if (refusal)
        return refusal;

    const struct fib_port *port = port_at(ctx, p->in_port);
    if (!env_is_srv6(ctx) && p->protocol == ETH_P_MPLS_UC)
        return count_labels(ctx, p);
    if (p->protocol != ETH_P_IP && p->protocol != ETH_P_IPV6)
        return NEXT_KERNEL;
    note_untagging(ctx, p);
    if (port->role != FIB_PORT_CORE)
        return unlikely(port->flags & FIB_PORT_KERNEL) ? NEXT_KERNEL : NEXT_LOOK_UP;
    return p->protocol == ETH_P_IP ? turn_echo(ctx, p, port) : NEXT_LOOK_UP;
}
