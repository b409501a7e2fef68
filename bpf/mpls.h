/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Label switching: looking up the top label, and pushing labels. */
#pragma once

#include "fields.h"
#include "lookup.h"

INLINE void pop_labels(struct packet *p, __u32 count)
{
    p->offset += count * LABEL_SIZE;
    p->labels -= count;
    p->rewritten = true;
}

INLINE int pop_and_go_on(context_t *ctx, struct packet *p, __u32 count)
{
    pop_labels(p, count);
    return (p->labels ? NEXT_CONTINUE : expose_payload(ctx, p)) ?: NEXT_LOOK_UP;
}

INLINE bool is_marker(const context_t *ctx, __u32 label)
{
    return label - ctx->fib->failure_labels < WIRE_FAILURE_BLOCK_SIZE;
}

INLINE bool in_range(const struct fib_label_range *range, __u32 label)
{
    return label - range->first < range->count;
}

INLINE int reserved_label(context_t *ctx, struct packet *p, __u32 label)
{
    switch (label) {
    case LABEL_IPV4_NULL: /* anywhere in the stack: RFC 4182 */
    case LABEL_IPV6_NULL:
        return pop_and_go_on(ctx, p, 1);
    case LABEL_ENTROPY_INDICATOR: /* goes with the entropy label below it: RFC 6790 section 4.1 */
        return p->labels < 2 ? drop(DROP_RESERVED_LABEL) : pop_and_go_on(ctx, p, 2);
    case LABEL_ROUTER_ALERT: /* for software, and illegal at the bottom: RFC 3032 section 2.1 */
        return p->labels < 2 ? drop(DROP_RESERVED_LABEL) : NEXT_KERNEL;
    case LABEL_GAL:
    case LABEL_OAM_ALERT:
        return NEXT_KERNEL;
    default:
        return drop(DROP_RESERVED_LABEL);
    }
}

INLINE int unbound_label(context_t *ctx, struct packet *p, __u32 label)
{
    /* A marker comes to the top at the repair's target, where its work is done. */
    if (is_marker(ctx, label))
        return pop_and_go_on(ctx, p, 1);
    if (label < LABEL_FIRST_UNRESERVED)
        return reserved_label(ctx, p, label);
    if (!(ctx->fib->flags & FIB_SHARED_LABELS) &&
        (in_range(&ctx->fib->srgb, label) || in_range(&ctx->fib->srlb, label)))
        return drop(DROP_UNKNOWN_LABEL);
    /* A service label, or another protocol's. */
    return env_foreign_label(ctx, p);
}

/* Sets p->route from the top label, or leaves it 0. */
INLINE int find_top_label(context_t *ctx, struct packet *p)
{
    const wire32 *top = bytes_at(ctx, p->offset, LABEL_SIZE);

    if (!top)
        return drop(DROP_TRUNCATED);
    __u32 entry = bpf_ntohl(*top);

    see_ttl(p, entry & LABEL_TTL);
    p->traffic_class = entry >> LABEL_CLASS_SHIFT & 7;
    p->label = entry >> LABEL_SHIFT;
    p->route = find_label(ctx, p->label);
    return NEXT_CONTINUE;
}

INLINE int mpls_look_up(context_t *ctx, struct packet *p)
{
    int refusal = find_top_label(ctx, p);
    if (refusal || !p->route)
        return refusal ?: unbound_label(ctx, p, p->label);

    __u8 action = route_at(ctx, p->route)->action;
    if (action == FIB_POP)
        return pop_and_go_on(ctx, p, 1);
    if (action != FIB_FORWARD && action != FIB_BY_PORT)
        return drop(DROP_NO_ROUTE);
    pop_labels(p, 1);
    return spend_ttl(p) ?: NEXT_CHOOSE_HOP;
}

/* The traffic class and TTL of every label that this router pushes. */
INLINE __u32 entry_of(const struct packet *p, __u32 label)
{
    return label << LABEL_SHIFT | p->traffic_class << LABEL_CLASS_SHIFT | p->ttl;
}

/* Opens COUNT entries on top of the stack. */
INLINE int open_labels(context_t *ctx, struct packet *p, __u32 count)
{
    if (unlikely(p->labels + count > FIB_MAX_LABELS))
        return drop(DROP_STACK_TOO_DEEP);
    if (unlikely(!make_room(ctx, p, count * LABEL_SIZE)))
        return drop(DROP_NO_HEADROOM);
    p->labels += count;
    p->protocol = ETH_P_MPLS_UC;
    return NEXT_CONTINUE;
}

/* The last entry of a stack. An explicit null there must name the payload's family. */
INLINE __u32 bottom_entry(context_t *ctx, const struct packet *p, __u32 label)
{
    if (unlikely(label == LABEL_IPV4_NULL)) {
        const __u8 *first = bytes_at(ctx, p->offset + p->labels * LABEL_SIZE, 1);

        if (first && *first >> 4 == 6)
            label = LABEL_IPV6_NULL;
    }
    return entry_of(p, label) | LABEL_BOTTOM;
}

/* Fills one entry, which may be the bottom of the stack. */
INLINE int write_label(context_t *ctx, struct packet *p, __u32 position, __u32 label)
{
    __u32 value = position + 1 == p->labels ? bottom_entry(ctx, p, label) : entry_of(p, label);
    wire32 *entry = bytes_at(ctx, p->offset + position * LABEL_SIZE, LABEL_SIZE);

    if (unlikely(!entry))
        return drop(DROP_TRUNCATED);
    *entry = bpf_htonl(value);
    return NEXT_CONTINUE;
}

/* Fills the top COUNT entries, none of them the bottom, from the hop's list. */
INLINE int write_labels(context_t *ctx, struct packet *p, __u32 count)
{
    wire32 *entry = bytes_at(ctx, p->offset, 0);
    __u32 list = p->hop.list, fields = entry_of(p, 0);

    for (__u32 i = 0; entry && i < FIB_MAX_LABELS && i < count; i++, entry++) {
        opaque(entry);
        if (unlikely(!holds(ctx, entry, LABEL_SIZE)))
            return drop(DROP_TRUNCATED);
        *entry = bpf_htonl(ref_at(ctx, list, i) << LABEL_SHIFT | fields);
    }
    return NEXT_CONTINUE;
}

INLINE int push_labels(context_t *ctx, struct packet *p)
{
    __u32 last = p->hop.length - 1;

    return open_labels(ctx, p, p->hop.length) ?: write_label(ctx, p, last, ref_at(ctx, p->hop.list, last)) ?: write_labels(ctx, p, last);
}
STAGE(push_labels)

/* A swap, or a first label. */
INLINE int push_label(context_t *ctx, struct packet *p)
{
    return open_labels(ctx, p, 1) ?: write_label(ctx, p, 0, ref_at(ctx, p->hop.list, 0));
}
