/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The life of a packet: receive, look up, choose a hop, repair, send. */
#pragma once

#include "hop.h"
#include "ip.h"
#include "other_exit.h"
#include "repair.h"
#include "send.h"

/* Enough to pop every label and then steer what they carried. */
#define MAX_LOOKUPS (FIB_MAX_LABELS + 4)

INLINE int look_up(context_t *ctx, struct packet *p)
{
    return !env_is_srv6(ctx) && p->labels ? mpls_look_up(ctx, p) : ip_look_up(ctx, p);
}
STAGE(look_up)

INLINE int follow_exit(context_t *ctx, struct packet *p)
{
    return pick_exit(ctx, p) ?: ip_follow_route_stage(ctx, p);
}

/* Each round ends a segment of this router's, until one leads elsewhere. */
INLINE int look_up_again(context_t *ctx, struct packet *p, __u32 rounds)
{
    for (__u32 round = 0; round < rounds; round++) {
        int next = look_up_stage(ctx, p);

        if (next == NEXT_PICK_EXIT)
            next = follow_exit(ctx, p);
        if (next != NEXT_LOOK_UP)
            return next;
    }
    return drop(DROP_TOO_MANY_HEADERS);
}

/* Takes the packet on from the stage NEXT. Returns NEXT_SEND, NEXT_KERNEL, NEXT_RETURN or a drop.
 */
INLINE int forward(context_t *ctx, struct packet *p, int next)
{
    /* If the express lane has got past receiving the packet, it has used up one round. */
    __u32 rounds = MAX_LOOKUPS - (next != NEXT_RECEIVE);

    if (next == NEXT_RECEIVE)
        next = receive(ctx, p);
    /* Most labelled packets need one round, which is spared the call. */
    if (next == NEXT_LOOK_UP && !env_is_srv6(ctx) && p->labels)
        next = mpls_look_up(ctx, p);
    if (next == NEXT_LOOK_UP)
        next = look_up_again(ctx, p, rounds);
    if (next == NEXT_CHOOSE_HOP && unlikely(route_at(ctx, p->route)->flags & FIB_PINNED) &&
        is_under_repair_stage(ctx, p)) {
        p->hop.port = FIB_HOST_PORT;
        next = NEXT_REPAIR;
    }
    if (next == NEXT_CHOOSE_HOP)
        next = choose_hop(ctx, p);
    if (next == NEXT_CHOOSE_LIVE_HOP)
        next = choose_live_hop_stage(ctx, p);
    if (next == NEXT_REPAIR)
        next = repair(ctx, p);
    if (unlikely(next == NEXT_OTHER_EXIT || has_lost_target(next)))
        next = try_other_exits(ctx, p, next);
    if (next == NEXT_PUSH && !p->marked && must_unmark(ctx, p))
        unmark_stage(ctx, p);
    if (next == NEXT_PUSH)
        return prepare_to_send(ctx, p);
    if (next == NEXT_KERNEL && p->rewritten)
        return prepare_for_kernel_stage(ctx, p);
    return next;
}

/* Everything of an event but its frame. */
INLINE void describe_event(const struct packet *p, __u32 length, struct event *event)
{
    /* Labels that were popped here are still in the frame, and belong in the quote (RFC 4950). */
    bool whole_stack = p->event == EVENT_TIME_EXCEEDED && p->received_labels;

    *event = (struct event){
        .kind = p->event,
        .port = p->in_port,
        .ethertype = whole_stack ? ETH_P_MPLS_UC : p->protocol,
        .value = p->event_value,
        .offset = whole_stack ? p->received_at : p->offset,
        .length = length,
        .out_port = p->hop.port,
        .out_link = p->out_link,
        .key = p->key,
    };
}
