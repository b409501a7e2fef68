/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Looking a packet up in the kernel's routes, and reading the answer. */
#pragma once

#include <linux/bpf.h>

#include "gateway.h"
#include "lookup.h"
#include "route_copy.h"

#ifndef AF_INET
#define AF_INET 2
#define AF_INET6 10
#endif

/* Whether a kernel stands behind these tables. */
INLINE bool env_has_routes(const context_t *ctx);
/* bpf_fib_lookup. */
INLINE int env_look_up_route(context_t *ctx, struct bpf_fib_lookup *query);
/* See copied_routes.h. KEY is the first 64 bits of the destination. */
INLINE struct next_hop env_look_up_copy(bool is_ipv6, __u64 key, __u32 ifindex);
/* A frame that belongs to no port, such as one of another VLAN, has an `in_port` of 0 too. */
INLINE bool env_is_on_host_port(const context_t *ctx);
/* Whether the frame goes on beyond env_end. */
INLINE bool env_has_fragments(context_t *ctx);

/* The kernel hashes them to choose among the next hops of a multipath route. */
INLINE void describe_ports(context_t *ctx, __u32 offset, struct bpf_fib_lookup *query)
{
    const __be16 *ports = bytes_at(ctx, offset, 2 * sizeof *ports);

    if (ports && (query->l4_protocol == PROTO_TCP || query->l4_protocol == PROTO_UDP)) {
        query->sport = ports[0];
        query->dport = ports[1];
    }
}

INLINE bool describe_packet(context_t *ctx, const struct packet *p, struct bpf_fib_lookup *query)
{
    if (p->protocol == ETH_P_IP) {
        const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        if (!ip)
            return false;
        query->family = AF_INET;
        query->tos = ip->traffic_class;
        query->l4_protocol = ip->protocol;
        query->ipv4_src = ip->source;
        query->ipv4_dst = ip->destination;
        if (!(ip->fragment & bpf_htons(IPV4_MORE_FRAGMENTS | IPV4_FRAGMENT_OFFSET)))
            describe_ports(ctx, p->offset + (ip->version_length & 15) * 4, query);
        return true;
    }

    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);
    if (!ip)
        return false;
    query->family = AF_INET6;
    query->flowinfo = ip->flow & bpf_htonl(0x0fffffff);
    query->l4_protocol = ip->next_header;
    *(struct ipv6_address *)query->ipv6_src = ip->source;
    *(struct ipv6_address *)query->ipv6_dst = ip->destination;
    describe_ports(ctx, p->offset + sizeof *ip, query);
    return true;
}

/* Looks the packet up as though it had SIZE bytes. Returns a BPF_FIB_LKUP_RET_ value. */
INLINE int ask_kernel(context_t *ctx, const struct packet *p, __u32 size,
                      struct bpf_fib_lookup *answer)
{
    /* By words, which an initialiser is not. */
    UNROLLED
    for (__u32 i = 0; i < sizeof *answer / sizeof(fib_word); i++)
        ((volatile fib_word *)answer)[i] = 0;
    answer->ifindex = port_at(ctx, p->in_port)->routed_ifindex;
    answer->tot_len = size;
    if (!describe_packet(ctx, p, answer))
        return BPF_FIB_LKUP_RET_NOT_FWDED;
    return env_look_up_route(ctx, answer);
}

/* Whether the daemon's copy of the routes has the kernel's answer, and the packet fits. */
INLINE bool ask_copy(context_t *ctx, const struct packet *p, struct next_hop *hop)
{
    __u32 ifindex = port_at(ctx, p->in_port)->routed_ifindex;

    if (p->protocol == ETH_P_IP) {
        const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        if (!ip)
            return false;
        *hop = env_look_up_copy(false, (__u64)bpf_ntohl(ip->destination) << 32, ifindex);
    } else {
        const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        if (!ip)
            return false;
        *hop = env_look_up_copy(true, bpf_be64_to_cpu(ip->destination.high), ifindex);
    }
    return likely(p->length - p->offset <= hop->neighbour >> NEXT_HOP_MTU_SHIFT);
}

/* The first port whose packets the kernel sees on this interface, or FIB_NO_PORT. */
INLINE __u32 find_routed_port(const context_t *ctx, __u32 ifindex)
{
    for (__u32 port = 0; port < FIB_MAX_PORTS && port < ctx->fib->port_count; port++) {
        if (port_at(ctx, port)->routed_ifindex == ifindex)
            return port;
    }
    return FIB_NO_PORT;
}

/* Of a route that the daemon itself put into the kernel. */
INLINE bool is_own_metric(__u32 metric)
{
    return metric >> ROUTE_COST_BITS == ROUTE_DISTANCE;
}

INLINE bool leads_into_veth(const struct bpf_fib_lookup *answer)
{
    return *(const wire32 *)answer->smac == bpf_htonl(VETH_MAC_START);
}

/* Of a lookup that has succeeded, and without the MTU. The verifier wants aligned loads from the
 * stack, hence the pieces. */
INLINE struct next_hop next_hop_of(const struct bpf_fib_lookup *answer)
{
    const __u16 *mac = (const __u16 *)answer->dmac;

    return (struct next_hop){.neighbour = mac[0] | (__u64)mac[1] << 16 | (__u64)mac[2] << 32,
                             .ifindex = answer->ifindex,
                             .is_veth = leads_into_veth(answer),
                             .is_own = is_own_metric(answer->rt_metric)};
}

/* The SID index in a gateway's MAC address, or 0. The address is the low six bytes of MAC. */
INLINE __u32 gateway_of(__u64 mac)
{
    return (__u32)mac == bpf_htonl(GATEWAY_MAC_START) ? bpf_ntohs(mac >> 32) : 0;
}
