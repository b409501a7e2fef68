/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Choosing a live way out of a route. */
#pragma once

#include "flow.h"
#include "lookup.h"

/* The first pick is down: share the flows among the live hops of the best priority. Flows whose
 * pick is alive never get here, so they do not move. */
INLINE int choose_live_hop(context_t *ctx, struct packet *p)
{
    const struct fib_route *route = route_at(ctx, p->route);
    /* In memory the verifier does not follow the bits, which would multiply its paths. */
    volatile __u64 *live = &p->live_hops;

    *live = 0;
    for (__u32 i = 0; i < FIB_MAX_HOPS && i < route->count; i++) {
        const struct fib_hop *hop = hop_at(ctx, p->route, i);

        if (*live && hop->priority != hop_at(ctx, p->route, i - 1)->priority)
            break;
        *live |= (__u64)env_is_up(ctx, hop->port) << i;
    }
    if (!*live)
        return NEXT_REPAIR;

    __u32 skipped = flow_choose(ctx, p, DRAW_LIVE_HOP, __builtin_popcountll(*live));
    for (__u32 i = 0; i < FIB_MAX_HOPS && i < skipped; i++)
        *live &= *live - 1;
    __u32 choice = __builtin_popcountll(~*live & (*live - 1));

    p->hop = *hop_at(ctx, p->route, choice);
    p->repaired = choice >= route->primary;
    return NEXT_PUSH;
}
STAGE(choose_live_hop)

INLINE int choose_hop(context_t *ctx, struct packet *p)
{
    const struct fib_route *route = route_at(ctx, p->route);

    if (unlikely(route->action == FIB_BY_PORT)) {
        p->route = ref_at(ctx, p->route + sizeof *route, p->in_port);
        route = route_at(ctx, p->route);
    }
    if (unlikely(!p->route || !route->count))
        return drop(DROP_NO_ROUTE);

    p->hop = *hop_at(ctx, p->route, flow_choose(ctx, p, DRAW_HOP, route->primary));
    if (likely(env_is_up(ctx, p->hop.port)))
        return NEXT_PUSH;
    return route->count == 1 ? NEXT_REPAIR : choose_live_hop_stage(ctx, p);
}
