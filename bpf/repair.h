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

        if (!held || held >= link)
            key->failed[i] = link;
        if (!held || held == link)
            return true;
        if (held > link)
            link = held;
    }
    return false;
}

/* The port of p->hop is down. Adds its link to the key, and replaces the hop with the repair's. */
STAGE int repair_around_hop(context_t *ctx, struct packet *p)
{
    const struct fib *fib = p ? env_tables(ctx, p) : NULL;

    if (!fib)
        return drop(DROP_NO_ROUTE);
    if (!add_failure(&p->key, port_at(fib, p->hop.port)->link,
                     env_is_srv6(fib) ? WIRE_SRV6_MAX_FAILURES : WIRE_MPLS_MAX_FAILURES))
        return drop(DROP_TOO_MANY_FAILURES);

    const struct fib_repair *repair = find_repair(fib, &p->key);
    bool remembers = fib->flags & FIB_REMEMBER;
    if (!repair)
        return remembers ? drop_and_report(p, DROP_NO_REPAIR, EVENT_NO_REPAIR, 0)
                         : drop(DROP_NO_REPAIR);
    if (repair->kind == FIB_REPAIR_UNREACHABLE)
        return drop(DROP_UNREACHABLE);
    if (repair->kind == FIB_REPAIR_TOO_DEEP)
        return drop(DROP_REPAIR_TOO_DEEP);

    p->hop = repair->hop;
    p->marked = repair->kind == FIB_REPAIR_TUNNEL && fib->flags & FIB_CARRY;
    p->repaired = true;
    if (env_is_up(ctx, fib, p->hop.port))
        return NEXT_PUSH;
    return remembers ? NEXT_REPAIR : drop(DROP_LINK_DOWN);
}

STAGE int repair(context_t *ctx, struct packet *p)
{
    const struct fib *fib = p ? env_tables(ctx, p) : NULL;
    int next = NEXT_CONTINUE;

    if (!fib || !route_at(fib, p->route)->target)
        return drop(DROP_LINK_DOWN);
    p->key = (struct fib_repair_key){.target = route_at(fib, p->route)->target};
    p->hop = *hop_at(fib, p->route, 0);
    if (fib->flags & FIB_CARRY)
        next = env_is_srv6(fib) ? srv6_read_markers(ctx, p) : mpls_read_markers(ctx, p);
    if (next)
        return next;

    /* A repair's own first link may be down as well. */
    for (__u32 hit = 0; hit < FIB_MAX_FAILURES; hit++) {
        next = repair_around_hop(ctx, p);
        if (next != NEXT_REPAIR)
            return next;
    }
    return drop(DROP_TOO_MANY_FAILURES);
}
