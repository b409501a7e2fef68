/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Every hop of the route is down: find the repair for the failures that the packet has met. */
#pragma once

#include "mpls_markers.h"
#include "srv6_tunnel.h"

/* Inserts LINK into a word of four 16-bit link ids, which ascend. Returns the id that no longer
 * fits, or 0. */
INLINE __u16 insert_link(fib_word *links, __u64 link)
{
    UNROLLED
    for (__u32 shift = 0; shift < 64; shift += 16) {
        __u64 held = *links >> shift & 0xffff;

        if (likely(!held) || held == link) {
            *links |= link << shift;
            return 0;
        }
        /* Without a branch: this place keeps the lesser id, and the greater goes on to the next. */
        __u64 swap = (held ^ link) & mask_if_above(held, link);
        *links ^= swap << shift;
        link ^= swap;
    }
    return link;
}

/* False if the key is full. SRv6 has room for the first word alone. */
INLINE bool add_failure(const context_t *ctx, struct fib_repair_key *key, __u16 link)
{
    fib_word *words = (fib_word *)key->failed;
    __u16 rest = insert_link(&words[0], link);

    return likely(!rest) || (!env_is_srv6(ctx) && !insert_link(&words[1], rest));
}

/* Whether a neighbour is up on the LAN of p->hop, among the ports that lie in the direction STEP.
 */
INLINE bool has_live_neighbor(context_t *ctx, const struct packet *p, int step)
{
    __u32 port = p->hop.port, attachment = port_at(ctx, port)->attachment;

    for (__u32 i = 1; i < FIB_MAX_LAN_NEIGHBOURS; i++) {
        port += step;
        opaque(port);
        if (port >= ctx->fib->port_count || port_at(ctx, port)->attachment != attachment)
            break;
        if (env_is_up(ctx, port))
            return true;
    }
    return false;
}

/* Which attachment has failed when a neighbour on a LAN is down. While another neighbour answers,
 * it is the silent one's. With none left this router's own is of no use, whatever the cause, and
 * one id stands for them all. */
INLINE int blame_attachment(context_t *ctx, struct packet *p)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);

    return has_live_neighbor(ctx, p, -1) || has_live_neighbor(ctx, p, 1) ? port->link
                                                                         : port->attachment;
}
STAGE(blame_attachment)

/* Another port to the neighbour of p->hop that is up, or the host's port. */
INLINE int find_live_twin(context_t *ctx, struct packet *p)
{
    __u32 port = p->hop.port;

    for (__u32 i = 0; i < FIB_MAX_PORTS && ctx->fib->twins; i++) {
        port = *(const __u16 *)env_record(ctx, ctx->fib->twins + port * sizeof(__u16));
        if (port == p->hop.port)
            break;
        if (env_is_up(ctx, port))
            return port;
    }
    return FIB_HOST_PORT;
}
STAGE(find_live_twin)

INLINE bool key_is_full(const context_t *ctx, const struct fib_repair_key *key)
{
    return key->failed[(env_is_srv6(ctx) ? WIRE_SRV6_MAX_FAILURES : FIB_MAX_FAILURES) - 1];
}

/* The port of p->hop is down. Adds its link to the key, and replaces the hop with the repair's. */
INLINE int repair_around_hop(context_t *ctx, struct packet *p)
{
    const struct fib_port *port = port_at(ctx, p->hop.port);

    if (ctx->lane.express && unlikely(port->attachment))
        return NEXT_DEFER;
    __u16 link =
        ctx->lane.express || !port->attachment ? port->link : blame_attachment_stage(ctx, p);

    /* A parallel link can stand in for the dead one, and then no failure need be carried. A packet
     * that came with a full key first needs the repair for that key. */
    __u32 twin = !ctx->lane.express && link && unlikely(key_is_full(ctx, &p->key))
                     ? find_live_twin_stage(ctx, p)
                     : FIB_HOST_PORT;
    if (twin && p->repaired) {
        p->hop.port = twin;
        return NEXT_PUSH;
    }
    if (likely(link) && !twin && !add_failure(ctx, &p->key, link))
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

/* Whether the packet carries the failures of an earlier repair. */
INLINE int is_under_repair(context_t *ctx, struct packet *p)
{
    if (!env_is_srv6(ctx))
        return find_markers(ctx, p) != FIB_MAX_LABELS;
    const struct ipv6 *ip = bytes_at(ctx, p->offset, sizeof *ip);

    return ip && p->protocol == ETH_P_IPV6 && is_repair_source(ctx, ip);
}
STAGE(is_under_repair)

/* p->hop is the one that is down. If it is the host's port, which has no link, the packet is
 * repaired for just the failures that it carries. */
INLINE int repair(context_t *ctx, struct packet *p)
{
    int next = NEXT_CONTINUE;

    if (!route_at(ctx, p->route)->target)
        return drop(DROP_LINK_DOWN);
    p->key = (struct fib_repair_key){.target = route_at(ctx, p->route)->target};
    if (ctx->fib->flags & FIB_CARRY)
        next = env_is_srv6(ctx) ? srv6_read_markers(ctx, p)
               : p->labels      ? mpls_read_markers_stage(ctx, p)
                                : 0;
    if (next)
        return next;

    /* A repair's own first link may be down as well. */
    for (__u32 hit = 0; hit <= FIB_MAX_FAILURES; hit++) {
        next = repair_around_hop_stage(ctx, p);
        if (next != NEXT_REPAIR)
            return next;
    }
    return drop(DROP_TOO_MANY_FAILURES);
}
