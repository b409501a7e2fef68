/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Traffic that leaves the domain here can skip the kernel's stack, if the kernel already knows
 * its next hop on an edge port that takes redirects. */
#pragma once

#include "kernel_env.h"

#include "send.h"

#define AF_INET 2
#define AF_INET6 10

INLINE bool describe_destination(context_t *ctx, const struct packet *p,
                                 struct bpf_fib_lookup *query)
{
    if (p->protocol == ETH_P_IP) {
        const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

        if (!ip || ip->version_length != IPV4_PLAIN)
            return false;
        query->family = AF_INET;
        query->tos = ip->traffic_class;
        query->l4_protocol = ip->protocol;
        query->ipv4_src = ip->source;
        query->ipv4_dst = ip->destination;
        return true;
    }

    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);
    if (!ip || ip->next_header == PROTO_HOP_BY_HOP)
        return false;
    query->family = AF_INET6;
    query->flowinfo = ip->flow & bpf_htonl(0x0fffffff);
    query->l4_protocol = ip->next_header;
    __builtin_memcpy(query->ipv6_src, &ip->source, sizeof ip->source);
    __builtin_memcpy(query->ipv6_dst, &ip->destination, sizeof ip->destination);
    return true;
}

/* Anything unusual is left to the kernel, which can resolve, fragment and answer. */
INLINE int exit_directly(context_t *ctx, struct packet *p)
{
    if (!ctx->fib->direct_edges || p->ttl <= 1)
        return NEXT_KERNEL;
    struct bpf_fib_lookup query = {.ifindex = ctx->xdp->ingress_ifindex,
                                   .tot_len = p->length - p->offset};
    if (!describe_destination(ctx, p, &query) ||
        bpf_fib_lookup(ctx->xdp, &query, sizeof query, 0) != BPF_FIB_LKUP_RET_SUCCESS)
        return NEXT_KERNEL;
    __u32 port = find_port(ctx, query.ifindex, 0);
    if (port == FIB_NO_PORT || port == p->in_port || !(port_at(ctx, port)->flags & FIB_PORT_DIRECT))
        return NEXT_KERNEL;

    struct ethernet header;
    __builtin_memcpy(header.destination, query.dmac, ETH_ALEN);
    __builtin_memcpy(header.source, query.smac, ETH_ALEN);
    p->hop.port = port;
    return spend_ttl(p) ?: store_ttl(ctx, p) ?: write_ethernet(ctx, p, &header.macs, 0) ?: NEXT_SEND;
}
STAGE(exit_directly)
