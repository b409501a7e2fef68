/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Choosing a live way out of a route. */
#pragma once

#include "flow.h"
#include "lookup.h"

/* Marks the live hops of the best priority that has any, and returns how many they are. */
INLINE int find_live_hops(context_t *ctx, struct packet *p)
{
    __u32 count = route_at(ctx, p->route)->count, priority = 0;
    /* Volatile keeps them in memory. In registers the verifier would track each value that they can
     * take, and give up. */
    volatile struct live_hops *live = &p->live;

    live->bits = live->count = 0;
    for (__u32 i = 0; i < FIB_MAX_HOPS && i < count; i++) {
        const struct fib_hop *hop = hop_at(ctx, p->route, i);
        __u32 past_the_best = (hop->priority ^ priority) * live->count;

        opaque(past_the_best);
        if (past_the_best)
            break;
        __u64 up = env_is_up(ctx, hop->port);
        priority = hop->priority;
        live->bits |= up << i;
        live->count += up;
    }
    return live->count;
}
STAGE(find_live_hops)

/* The first pick is down: share the flows among the live hops. Flows whose pick is alive never get
 * here, so they do not move. */
INLINE int choose_live_hop(context_t *ctx, struct packet *p)
{
    volatile __u64 *live = &p->live.bits;
    __u32 count = find_live_hops_stage(ctx, p);

    if (!count) {
        p->hop = *hop_at(ctx, p->route, 0);
        return NEXT_REPAIR;
    }
    __u32 skipped = flow_choose(ctx, p, FIB_DRAW_LIVE_HOP, count);
    for (__u32 i = 0; i < FIB_MAX_HOPS && i < skipped; i++)
        *live &= *live - 1;
    __u32 choice = __builtin_popcountll(~*live & (*live - 1));

    p->hop = *hop_at(ctx, p->route, choice);
    p->repaired = choice >= route_at(ctx, p->route)->primary;
    return NEXT_PUSH;
}
STAGE(choose_live_hop)

/* The flow's pick among the first hops of p->route, which has some. */
INLINE int pick_hop(context_t *ctx, struct packet *p)
{
    const struct fib_route *route = route_at(ctx, p->route);

    p->hop = *hop_at(ctx, p->route, flow_choose(ctx, p, FIB_DRAW_HOP, route->primary));
    if (likely(env_is_up(ctx, p->hop.port)))
        return NEXT_PUSH;
    return route->count == 1 ? NEXT_REPAIR : NEXT_CHOOSE_LIVE_HOP;
}

INLINE int choose_hop(context_t *ctx, struct packet *p)
{
    if (route_at(ctx, p->route)->action == FIB_BY_PORT)
        p->route = ref_at(ctx, p->route + sizeof(struct fib_route), p->in_port);
    return p->route && route_at(ctx, p->route)->count ? pick_hop(ctx, p) : drop(DROP_NO_ROUTE);
}
