/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Every hop of the route is down: find the repair for the failures that the packet has met. */
#pragma once

#include "mpls_markers.h"
#include "srv6_tunnel.h"

/* Keeps the set in ascending order. False if it is full. */
INLINE bool add_failure(struct fib_repair_key *key, __u16 link, __u32 limit)
{
    for (__u32 i = 0; i < limit; i++) {
        __u16 held = key->failed[i];

        if (likely(!held) || held == link) {
            key->failed[i] = link;
            return true;
        }
        /* The lesser stays, and the greater moves on. */
        __u16 swap = (held ^ link) & mask_if_above(held, link);
        key->failed[i] = held ^ swap;
        link ^= swap;
    }
    return false;
}

/* The port of p->hop is down. Adds its link to the key, and replaces the hop with the repair's. */
INLINE int repair_around_hop(context_t *ctx, struct packet *p)
{
    if (!add_failure(&p->key, port_at(ctx, p->hop.port)->link,
                     env_is_srv6(ctx) ? WIRE_SRV6_MAX_FAILURES : WIRE_MPLS_MAX_FAILURES))
        return drop(DROP_TOO_MANY_FAILURES);

    const struct fib_repair *repair = find_repair(ctx, &p->key);
    bool remembers = ctx->fib->flags & FIB_REMEMBER;
    if (!repair)
        return remembers ? drop_and_report(p, DROP_NO_REPAIR, EVENT_NO_REPAIR, 0)
                         : drop(DROP_NO_REPAIR);
    if (repair->kind == FIB_REPAIR_UNREACHABLE)
        return drop(DROP_UNREACHABLE);
    if (repair->kind == FIB_REPAIR_TOO_DEEP)
        return drop(DROP_REPAIR_TOO_DEEP);

    p->hop = repair->hop;
    p->marked = repair->kind == FIB_REPAIR_TUNNEL && ctx->fib->flags & FIB_CARRY;
    p->repaired = true;
    if (env_is_up(ctx, p->hop.port))
        return NEXT_PUSH;
    return remembers ? NEXT_REPAIR : drop(DROP_LINK_DOWN);
}
STAGE(repair_around_hop)

INLINE int repair(context_t *ctx, struct packet *p)
{
    int next = NEXT_CONTINUE;

    if (!route_at(ctx, p->route)->target)
        return drop(DROP_LINK_DOWN);
    p->key = (struct fib_repair_key){.target = route_at(ctx, p->route)->target};
    p->hop = *hop_at(ctx, p->route, 0);
    if (ctx->fib->flags & FIB_CARRY)
        next = env_is_srv6(ctx) ? srv6_read_markers(ctx, p)
               : p->labels      ? mpls_read_markers_stage(ctx, p)
                                : 0;
    if (next)
        return next;

    /* A repair's own first link may be down as well. */
    for (__u32 hit = 0; hit < FIB_MAX_FAILURES; hit++) {
        next = repair_around_hop_stage(ctx, p);
        if (next != NEXT_REPAIR)
            return next;
    }
    return drop(DROP_TOO_MANY_FAILURES);
}
