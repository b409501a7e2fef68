/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the kernel's program does for the daemon's probes; user/router/links/links.h tells why.
 * These frames leave by redirect, as data does, so they are lost wherever data would be. */
#pragma once

#include "kernel_env.h"

#include "neighbours.h"

INLINE bool aim_at(const struct fib_port *port, __u32 slot)
{
    if (unlikely(config.member))
        return port->ifindex && bpf_redirect(port->ifindex, 0) == XDP_REDIRECT;
    return bpf_redirect_map(&interfaces, slot, XDP_DROP) == XDP_REDIRECT;
}

/* Keeps what the neighbour says in an echo that has been turned around, and sends the echo back.
 * Returns an XDP action. */
INLINE int return_echo(context_t *ctx, struct packet *p)
{
    const struct fib_port *port = port_at(ctx, p->in_port);
    const struct {
        struct udp udp;
        __u32 token, number;
        __be16 magic, report;
    } ON_WIRE *echo = bytes_at(ctx, p->offset + sizeof(struct ipv4), sizeof *echo);
    struct frame_counts *counts = frame_counts_of(ctx->xdp->ingress_ifindex);

    if (counts)
        counts->received--;
    if (!aim_at(port, port->slot))
        return XDP_DROP;
    if (!echo || echo->udp.length != bpf_htons(sizeof *echo) ||
        echo->magic != bpf_htons(WIRE_ECHO_MAGIC))
        return XDP_REDIRECT;
    __u32 sender = find_neighbour(ctx, p, 0);
    if (sender != FIB_NO_PORT)
        writable_port_at(ctx, sender)->report = bpf_ntohs(echo->report);
    return XDP_REDIRECT;
}
STAGE(return_echo)

/* The daemon reads BFD from a packet socket, and leaves the UDP port to other daemons. The kernel
 * would answer "port unreachable", so a packet for one of the daemon's sessions is readdressed to
 * nobody: packet sockets still see it, and IP does not. */
INLINE void hide_bfd_from_ip(context_t *ctx, const struct packet *p)
{
    bool is_ipv4 = p->protocol == ETH_P_IP;
    __u32 protocol_at =
        is_ipv4 ? offsetof(struct ipv4, protocol) : offsetof(struct ipv6, next_header);
    __u8 *destination = bytes_at(ctx, 0, ETH_ALEN);
    const __u8 *protocol = bytes_at(ctx, p->offset + protocol_at, 1);
    const struct {
        struct udp udp;
        __be32 flags, my_discriminator, your_discriminator;
    } ON_WIRE *bfd = bytes_at(
        ctx, p->offset + (is_ipv4 ? sizeof(struct ipv4) : sizeof(struct ipv6)), sizeof *bfd);

    if (destination && protocol && bfd && *protocol == PROTO_UDP &&
        bfd->udp.destination_port == bpf_htons(WIRE_BFD_CONTROL_PORT) &&
        bpf_ntohl(bfd->your_discriminator) - FIB_FIRST_DISCRIMINATOR < FIB_MAX_PORTS)
        destination[ETH_ALEN - 1] ^= 0xff;
}

INLINE int send_check(context_t *ctx)
{
    const struct fib_check *check = bytes_at(ctx, 0, sizeof *check);

    if (!check || check->port >= ctx->fib->port_count)
        return XDP_PASS;
    const struct fib_port *port = port_at(ctx, check->port);
    return !env_adjust_head(ctx, sizeof *check) && aim_at(port, port->slot) ? XDP_REDIRECT
                                                                            : XDP_DROP;
}

/* For a frame that forwarding leaves to the kernel. Returns an XDP action. */
INLINE int serve_daemon(context_t *ctx, struct packet *p)
{
    if (ctx->xdp->ingress_ifindex == port_at(ctx, FIB_HOST_PORT)->ifindex)
        return p->protocol == FIB_CHECK_ETHERTYPE ? send_check(ctx) : XDP_PASS;
    if (port_at(ctx, p->in_port)->role == FIB_PORT_CORE &&
        (p->protocol == ETH_P_IP || p->protocol == ETH_P_IPV6))
        hide_bfd_from_ip(ctx, p);
    return XDP_PASS;
}
STAGE(serve_daemon)
