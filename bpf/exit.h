/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The kernel picks the exit, and Sidestep gets there.
 *
 * The tables decide alone for a prefix that no other route of the kernel overlaps. For every other
 * destination the kernel's routes decide. They lead to another router's gateway (gateway.h), out of
 * an edge, or somewhere that only the kernel's own stack can reach. The daemon's copy of those
 * routes is asked first, and gives the same answer or none. */
#pragma once

#include "ip.h"
#include "kernel_routes.h"
#include "other_exit.h"
#include "send.h"
#include "upstream_layout.h"

/* The router that the kernel chose for a frame that it sent itself, or 0. */
INLINE __u32 gateway_of_frame(context_t *ctx)
{
    const wire64 *destination = bytes_at(ctx, 0, sizeof *destination);

    return destination ? gateway_of(*destination) : 0;
}

INLINE bool is_from_host(const struct packet *p)
{
    return p->in_port == FIB_HOST_PORT && !p->rewritten;
}

/* Sets p->route to the way to the router with this index. What is for another upstream goes
 * through the kernel, and is wrapped on its way back (upstream.bpf.c). */
INLINE int follow_gateway(context_t *ctx, struct packet *p, __u32 index)
{
    const struct fib_gateway *gateway =
        env_record(ctx, ctx->fib->gateways + index * sizeof *gateway);

    p->route = p->protocol == ETH_P_IP ? gateway->ipv4 : gateway->ipv6;
    if (unlikely(index >= ctx->fib->gateway_count || !p->route))
        return index >= UPSTREAM_GATEWAY ? NEXT_KERNEL : drop(DROP_NO_GATEWAY);
    return unlikely(p->route & FIB_BY_KERNEL) ? NEXT_KERNEL : NEXT_CONTINUE;
}

/* For a contested prefix that the tables turn out to win: sets p->route to its route. Returns
 * OTHERWISE for any other destination. */
INLINE int follow_tables(context_t *ctx, struct packet *p, int otherwise)
{
    if (!p->contested)
        return otherwise;
    p->route = prefix_at(ctx, p->contested)->route;
    return NEXT_CONTINUE;
}

/* The kernel has routed the packet already, and handing it back would make it circle.
 *
 * The tables may know more than the gateway says: a policy for the prefix, or other exits. That
 * counts only if the kernel used the daemon's own route, and not one that is resolved over the same
 * gateway. The same goes for a prefix of this router's own; see follow_kernel. */
INLINE int follow_frame(context_t *ctx, struct packet *p)
{
    __u32 index = gateway_of_frame(ctx);
    _Alignas(8) struct bpf_fib_lookup answer;

    if (!index)
        return follow_tables(ctx, p, drop(DROP_NO_GATEWAY));
    if (!p->route && (!p->contested || prefix_at(ctx, p->contested)->exit != index))
        return follow_gateway(ctx, p, index);

    bool answered =
        ask_kernel(ctx, p, 0, &answer) == BPF_FIB_LKUP_RET_SUCCESS && leads_into_veth(&answer);
    if (answered ? is_own_metric(answer.rt_metric) : p->contested)
        return follow_tables(ctx, p, drop(DROP_NO_ROUTE));
    return follow_gateway(ctx, p, index);
}
STAGE(follow_frame)

/* A router must act on IPv4 options and hop-by-hop headers, which only the kernel can do. */
INLINE bool has_options(context_t *ctx, const struct packet *p)
{
    const struct ipv4 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return true;
    return p->protocol == ETH_P_IP ? ip->version_length != IPV4_PLAIN
                                   : ((const struct ipv6 *)ip)->next_header == PROTO_HOP_BY_HOP;
}

/* Sends the packet straight out of an edge. Anything unusual is left to the kernel, which can
 * resolve, fragment and answer. */
INLINE int exit_directly(context_t *ctx, struct packet *p, __u32 port, __u64 mac)
{
    const struct fib_port *edge = port_at(ctx, port);
    __u64 own = *(const wire64 *)((const char *)edge + offsetof(struct fib_port, mac));
    struct mac_pair macs = {{mac, (__u16)(mac >> 32) | own << 16, own >> 16}};

    if (unlikely(port == p->in_port || !(edge->flags & FIB_PORT_DIRECT) || p->ttl <= 1 ||
                 has_options(ctx, p) || check_plain_ip(ctx, p)))
        return NEXT_KERNEL;
    p->hop.port = port;
    return spend_ttl(p) ?: store_ttl(ctx, p) ?: write_ethernet(ctx, p, &macs, 0) ?: NEXT_SEND;
}

/* The daemon's note of what the kernel would answer, if there is one and the packet fits. */
INLINE bool find_shortcut(context_t *ctx, const struct packet *p, union fib_shortcut *shortcut)
{
    if (!p->route || !p->prefix)
        return false;
    shortcut->word = *(const volatile __u64 *)&prefix_at(ctx, p->prefix)->shortcut.word;
    return shortcut->word && likely(p->length - p->offset <= port_at(ctx, shortcut->port)->mtu);
}

INLINE int exit_by_next_hop(context_t *ctx, struct packet *p, struct next_hop hop)
{
    /* The first probe nearly always finds it, and alone it needs no hash. */
    __u32 port = find_port(ctx, hop.ifindex, 0, ctx->lane.express ? 1 : FIB_MAX_PROBES);

    if (unlikely(port == FIB_NO_PORT))
        return ctx->lane.express ? NEXT_DEFER : NEXT_KERNEL;
    return exit_directly(ctx, p, port, hop.neighbour);
}

/* Acts on a lookup that has succeeded. FITS: the packet is within the route's MTU. */
INLINE int follow_next_hop(context_t *ctx, struct packet *p, struct next_hop hop, bool fits)
{
    if (!hop.is_veth)
        return fits ? exit_by_next_hop(ctx, p, hop) : NEXT_KERNEL;

    __u32 index = gateway_of(hop.neighbour);
    if (unlikely(!index))
        return follow_tables(ctx, p, drop(DROP_NO_GATEWAY));
    /* If the daemon's route catches a prefix of this router's own, then that prefix has lost its
     * route, and the router of the shorter one would only send the packet back. */
    if (hop.is_own && (p->contested || p->route))
        return follow_tables(ctx, p, drop(DROP_NO_ROUTE));
    return follow_gateway(ctx, p, index);
}

/* A SID of this router's stays Sidestep's, unless the kernel has a behaviour bound to it. */
INLINE bool is_own_sid(const context_t *ctx, const struct packet *p)
{
    return p->contested && fib_ends_segment(route_at(ctx, prefix_at(ctx, p->contested)->route));
}

INLINE int follow_kernel(context_t *ctx, struct packet *p)
{
    union fib_shortcut shortcut;

    if (find_shortcut(ctx, p, &shortcut))
        return exit_directly(ctx, p, shortcut.port, shortcut.word);

    struct next_hop hop;
    if (!is_own_sid(ctx, p) && ask_copy(ctx, p, &hop))
        return follow_next_hop(ctx, p, hop, true);

    _Alignas(8) struct bpf_fib_lookup answer;
    int result = ask_kernel(ctx, p, p->length - p->offset, &answer);
    bool fits = result != BPF_FIB_LKUP_RET_FRAG_NEEDED;

    /* The veth's MTU allows for the deepest repair, which this packet may never meet. */
    if (unlikely(!fits)) {
        answer.tot_len = 0;
        result = env_look_up_route(ctx, &answer);
    }
    if (unlikely(result == BPF_FIB_LKUP_RET_FWD_DISABLED) ||
        (unlikely(is_own_sid(ctx, p)) && result != BPF_FIB_LKUP_RET_UNSUPP_LWT))
        return follow_tables(ctx, p, NEXT_KERNEL);
    return result == BPF_FIB_LKUP_RET_SUCCESS ? follow_next_hop(ctx, p, next_hop_of(&answer), fits)
                                              : NEXT_KERNEL;
}
STAGE(follow_kernel)

/* Whether the prefix, if any, is another router's, or leaves here and nowhere else. */
INLINE bool is_plain_prefix(const context_t *ctx, const struct packet *p)
{
    fib_ref ref = p->contested ? prefix_at(ctx, p->contested)->route : p->route;
    const struct fib_route *route = route_at(ctx, ref);

    return !ref || route->action == FIB_STEER ||
           (route->action == FIB_LOCAL && route->flags == FIB_EXIT);
}

INLINE int env_pick_plain_exit(context_t *ctx, struct packet *p)
{
    union fib_shortcut shortcut;

    if (unlikely(is_from_host(p)))
        return NEXT_DEFER;
    if (find_shortcut(ctx, p, &shortcut)) {
        if (route_at(ctx, p->route)->flags & FIB_HAS_EXITS && !env_is_up(ctx, shortcut.port))
            return NEXT_DEFER;
        return exit_directly(ctx, p, shortcut.port, shortcut.word);
    }
    if (unlikely(!env_has_routes(ctx) || !is_plain_prefix(ctx, p) || has_options(ctx, p)))
        return NEXT_DEFER;

    struct next_hop hop;
    if (unlikely(!ask_copy(ctx, p, &hop))) {
        /* The lane is short of stack, and has not handed a packet over yet. */
        struct bpf_fib_lookup *answer = (void *)ctx->lane.handed_over;
        _Static_assert(sizeof *answer <= sizeof *p, "an answer fits in place of a packet");
        int result = ask_kernel(ctx, p, p->length - p->offset, answer);

        if (result == BPF_FIB_LKUP_RET_FRAG_NEEDED || result == BPF_FIB_LKUP_RET_FWD_DISABLED)
            return NEXT_DEFER;
        if (result != BPF_FIB_LKUP_RET_SUCCESS)
            return NEXT_KERNEL;
        hop = next_hop_of(answer);
        forget_memory();
    }
    return follow_next_hop(ctx, p, hop, true);
}

INLINE int env_pick_exit(context_t *ctx, struct packet *p)
{
    if (!env_has_routes(ctx))
        return NEXT_KERNEL;
    if (is_from_host(p))
        return follow_frame_stage(ctx, p);
    if (p->route && !(route_at(ctx, p->route)->flags & FIB_EXIT))
        return NEXT_KERNEL;
    return follow_kernel_stage(ctx, p);
}

/* A router with a default route to a dead upstream still has its own customers. The answer does not
 * say how long its route is, so the kernel is asked only where it may have a longer one. Any that
 * the daemon made is not longer, or the tables would have matched it. One over a link is the IGP's
 * way to another exit, from where the packet might come back. */
INLINE bool env_routes_elsewhere(context_t *ctx, struct packet *p)
{
    _Alignas(8) struct bpf_fib_lookup answer;

    if (!env_has_routes(ctx) || exits_at(ctx, p)->is_undivided)
        return false;
    int result = ask_kernel(ctx, p, 0, &answer);

    if (result != BPF_FIB_LKUP_RET_SUCCESS && result != BPF_FIB_LKUP_RET_NO_NEIGH)
        return result == BPF_FIB_LKUP_RET_UNSUPP_LWT;
    if (is_own_metric(answer.rt_metric))
        return false;
    __u32 port = find_routed_port(ctx, answer.ifindex);

    return port == FIB_NO_PORT ||
           (port_at(ctx, port)->role == FIB_PORT_EDGE && env_is_up(ctx, port));
}

/* A label from the core is for the kernel. One from the kernel is another router's service label,
 * and the frame goes to that router's gateway. */
INLINE int env_foreign_label(context_t *ctx, struct packet *p)
{
    if (!env_has_routes(ctx) || !is_from_host(p))
        return NEXT_KERNEL;
    int refusal = follow_gateway(ctx, p, gateway_of_frame(ctx));
    if (refusal)
        return refusal;

    const struct fib_route *route = route_at(ctx, p->route);
    return route->action == FIB_STEER ? steer(ctx, p, route->count) : drop(DROP_NO_ROUTE);
}

/* Whether the kernel sent this very frame toward the domain, and would do so again. */
INLINE bool would_circle(context_t *ctx, const struct packet *p)
{
    const __u8 *destination = bytes_at(ctx, 0, ETH_ALEN);

    return env_has_routes(ctx) && is_from_host(p) && destination && !(*destination & 1);
}
