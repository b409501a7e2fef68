/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* A prefix with several exits: when one is of no use, the packet starts afresh toward another.
 *
 * An exit is given up by that router itself when its edges are down, and by any router whose repair
 * toward it comes to nothing. The packet is then unwrapped and steered again, as by a head end, so
 * the ordinary repairs protect it on the new way. All that it keeps is a mark (wire.h). Without one
 * it goes to the best other exit; after that it tries each in order of index, and after the last it
 * is dropped. The mark and the index only rise, so it cannot circle. */
#pragma once

#include "hop.h"
#include "ip.h"
#include "repair.h"

/* The struct fib_exits of a route, or 0. */
INLINE fib_ref exits_of(const context_t *ctx, fib_ref ref)
{
    const struct fib_route *route = route_at(ctx, ref);

    if (likely(!ref || !(route->flags & FIB_HAS_EXITS)) ||
        (route->action != FIB_STEER && route->action != FIB_LOCAL))
        return 0;
    return ref + sizeof *route + route->count * sizeof(struct fib_steer);
}

INLINE const struct fib_exits *exits_at(const context_t *ctx, const struct packet *p)
{
    return env_record(ctx, p->exits);
}

INLINE const struct fib_exit *exit_at(const context_t *ctx, const struct packet *p, __u32 position)
{
    return env_record(ctx,
                      p->exits + sizeof(struct fib_exits) + position * sizeof(struct fib_exit));
}

/* The position of the exit in key.target, or FIB_MAX_EXITS. */
INLINE int find_exit(context_t *ctx, struct packet *p)
{
    for (__u32 position = 0; position < FIB_MAX_EXITS && position < exits_at(ctx, p)->count;
         position++) {
        if (exit_at(ctx, p, position)->index == p->key.target)
            return position;
    }
    return FIB_MAX_EXITS;
}
STAGE(find_exit)

INLINE int own_exit_works(context_t *ctx, struct packet *p)
{
    const struct fib_exits *exits = exits_at(ctx, p);

    for (__u32 i = 0; i < FIB_MAX_HOPS && i < exits->edge_count; i++) {
        if (env_is_up(ctx, ref_at(ctx, exits->edges, i)))
            return true;
    }
    return !exits->edge_count;
}
STAGE(own_exit_works)

INLINE bool is_null_at(context_t *ctx, __u32 offset)
{
    const wire32 *entry = bytes_at(ctx, offset, LABEL_SIZE);

    return entry && (bpf_ntohl(*entry) >> LABEL_SHIFT | LABEL_IPV6_NULL) == LABEL_IPV6_NULL;
}

/* The mark in a stack of COUNT labels that ends at offset END. */
INLINE __u8 count_nulls(context_t *ctx, __u32 end, int count)
{
    if (count < 1 || !is_null_at(ctx, end - LABEL_SIZE))
        return 0;
    return count > 1 && is_null_at(ctx, end - 2 * LABEL_SIZE) ? WIRE_EXIT_SWEEP : WIRE_EXIT_SECOND;
}

/* The packet has come to one of its exits. The labels that it came with are still in the frame. */
INLINE int check_own_exit(context_t *ctx, struct packet *p)
{
    if (!env_is_srv6(ctx))
        p->exit_mark =
            count_nulls(ctx, p->offset, p->received_labels - exits_at(ctx, p)->explicit_null);
    if (likely(own_exit_works(ctx, p)) || env_routes_elsewhere(ctx, p))
        return NEXT_CONTINUE;
    p->key.target = ctx->fib->index;
    return NEXT_OTHER_EXIT;
}
STAGE(check_own_exit)

/* env_pick_exit, for a packet that may have to leave elsewhere. */
INLINE int pick_exit(context_t *ctx, struct packet *p)
{
    /* What the host has routed over another router's gateway is not leaving here. */
    fib_ref route = p->contested && p->in_port != FIB_HOST_PORT
                        ? prefix_at(ctx, p->contested)->route
                        : p->route;

    p->exits = route_at(ctx, route)->action == FIB_LOCAL ? exits_of(ctx, route) : 0;
    int next = (p->exits ? check_own_exit_stage(ctx, p) : NEXT_CONTINUE) ?: env_pick_exit(ctx, p);

    /* The kernel's routes would send it on without its mark, perhaps to the exit that it gave up.
     */
    return !next && p->exits && p->exit_mark ? drop(DROP_NO_EXIT) : next;
}

/* Whether this is how repair() ends when it has no way to the target. */
INLINE bool has_lost_target(int next)
{
    return next >= drop(DROP_LINK_DOWN) && next <= drop(DROP_TOO_MANY_FAILURES);
}

/* Sets p->exits from the IP packet in hand. */
INLINE int find_exits(context_t *ctx, struct packet *p)
{
    int refusal = find_destination(ctx, p);

    p->exits =
        refusal ? 0 : exits_of(ctx, p->contested ? prefix_at(ctx, p->contested)->route : p->route);
    return NEXT_CONTINUE;
}
STAGE(find_exits)

/* The target's label is off already. Anything under it but a mark is a waypoint or a service. */
INLINE bool mpls_unwrap(context_t *ctx, struct packet *p)
{
    p->exit_mark = count_nulls(ctx, p->offset + p->labels * LABEL_SIZE, p->labels);
    if (p->labels != p->exit_mark)
        return false;
    pop_labels(p, p->labels);
    return !expose_payload(ctx, p) && !find_exits_stage(ctx, p) && p->exits &&
           find_exit_stage(ctx, p) < FIB_MAX_EXITS;
}

/* Only a tunnel to the SID that this router would use itself is for the prefix, and not a VPN's. */
INLINE bool srv6_unwrap(context_t *ctx, struct packet *p)
{
    if (p->protocol != ETH_P_IPV6 || walk_extensions_stage(ctx, p))
        return false;
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);
    const struct srh *srh = bytes_at(ctx, p->offset + p->srh, sizeof *srh);
    if (!ip || !srh || (p->srh && srh->segments_left))
        return false;

    __u64 high = ip->destination.high, low = ip->destination.low;
    if (decapsulate_stage(ctx, p) || find_exits_stage(ctx, p) || !p->exits)
        return false;
    __u32 position = find_exit_stage(ctx, p);
    if (position >= FIB_MAX_EXITS)
        return false;
    const struct ipv6_address *sid =
        sid_at(ctx, steer_at(ctx, exit_at(ctx, p, position)->ways[0], 0)->list, 0);
    return sid->high == high && sid->low == low;
}

/* Takes the packet out of its segment to key.target, and returns whether that is one of several
 * exits for it. If not, the packet is good only for dropping. */
INLINE int unwrap(context_t *ctx, struct packet *p)
{
    if (!p->key.target || p->key.target == ctx->fib->index)
        return false;
    return env_is_srv6(ctx) ? srv6_unwrap(ctx, p) : mpls_unwrap(ctx, p);
}
STAGE(unwrap)

INLINE int mark_tunnel(context_t *ctx, struct packet *p)
{
    struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    if (!ip)
        return drop(DROP_TRUNCATED);
    ip->source = *(const struct ipv6_address *)exits_at(ctx, p)->source;
    ip->source.low |= bpf_cpu_to_be64(WIRE_EXIT_MARK_BASE + p->exit_mark);
    return NEXT_CONTINUE;
}
STAGE(mark_tunnel)

/* Raises the mark, and returns the position of the exit after the one in key.target. */
INLINE __u32 next_position(context_t *ctx, struct packet *p)
{
    __u32 position = find_exit_stage(ctx, p);

    if (position >= FIB_MAX_EXITS || (p->exit_mark && !exits_at(ctx, p)->sweeps))
        return FIB_MAX_EXITS;
    if (p->exit_mark >= WIRE_EXIT_SWEEP)
        return position + 1;
    return ++p->exit_mark == WIRE_EXIT_SECOND ? exit_at(ctx, p, position)->second : position == 0;
}

/* Sets p->route to the way there and returns NEXT_CONTINUE, unless it is this router or none. */
INLINE int choose_next_exit(context_t *ctx, struct packet *p)
{
    __u32 position = next_position(ctx, p);

    if (position >= exits_at(ctx, p)->count)
        return drop(DROP_NO_EXIT);
    const struct fib_exit *exit = exit_at(ctx, p, position);

    /* A repair on demand would only keep later packets circling a dead router for longer. */
    p->event = NO_EVENT;
    p->marked = p->kept_labels = p->old_markers = 0;
    p->key.target = exit->index;
    p->route = p->exit_mark == WIRE_EXIT_SECOND ? exit->ways[0] : exit->ways[1];
    if (!p->route)
        return own_exit_works_stage(ctx, p) ? NEXT_KERNEL : NEXT_OTHER_EXIT;
    return NEXT_CONTINUE;
}
STAGE(choose_next_exit)

STAGE(repair)

/* NEXT is NEXT_OTHER_EXIT, or a drop for which has_lost_target holds. One failure can cut several
 * exits off. */
INLINE int try_other_exits(context_t *ctx, struct packet *p, int next)
{
    for (__u32 tries = 0; tries < FIB_MAX_EXITS + WIRE_EXIT_SWEEP; tries++) {
        if (next != NEXT_OTHER_EXIT && !(has_lost_target(next) && unwrap_stage(ctx, p)))
            return next;
        next = choose_next_exit_stage(ctx, p) ?: ip_follow_route_stage(ctx, p);
        if (next == NEXT_CHOOSE_HOP)
            next =
                (env_is_srv6(ctx) ? mark_tunnel_stage(ctx, p) : 0) ?: choose_live_hop_stage(ctx, p);
        if (next == NEXT_REPAIR)
            next = repair_stage(ctx, p);
        p->repaired = true;
    }
    return drop(DROP_NO_EXIT);
}
