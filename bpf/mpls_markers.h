/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The failure set in a label stack. See include/wire.h. */
#pragma once

#include "mpls.h"

/* The label at POSITION, or 0 past the bottom. */
INLINE __u32 label_at(context_t *ctx, const struct packet *p, __u32 position)
{
    const wire32 *entry = bytes_at(ctx, p->offset + position * LABEL_SIZE, LABEL_SIZE);

    return entry && position < p->labels ? bpf_ntohl(*entry) >> LABEL_SHIFT : 0;
}

/* The position of the first marker, or FIB_MAX_LABELS. */
INLINE int find_markers(context_t *ctx, struct packet *p)
{
    for (__u32 position = 0; position < FIB_MAX_LABELS && position < p->labels; position++) {
        const wire32 *entry = bytes_at(ctx, p->offset + position * LABEL_SIZE, LABEL_SIZE);

        if (unlikely(!entry))
            break;
        if (is_marker(ctx, bpf_ntohl(*entry) >> LABEL_SHIFT))
            return position;
    }
    return FIB_MAX_LABELS;
}

/* Reads an earlier repair's target and failures into the key, and flushes that repair. */
INLINE int mpls_read_markers(context_t *ctx, struct packet *p)
{
    __u32 first = find_markers(ctx, p);

    if (first == FIB_MAX_LABELS)
        return NEXT_CONTINUE;

    /* The label that led here is already off the stack. */
    __u32 target = (first ? label_at(ctx, p, first - 1) : p->label) - ctx->fib->srgb.first;
    __u32 marker = label_at(ctx, p, first) - ctx->fib->failure_labels, end = first;
    if (marker >= WIRE_TARGET_OFFSET) {
        target = marker - WIRE_TARGET_OFFSET;
        end++;
    } else if (target >= ctx->fib->srgb.count) {
        target = 0;
    }

    /* Unrolled, because Linux 6.1 refuses the loop that the compiler would make of it. */
    UNROLLED
    for (__u32 i = 0; i <= FIB_MAX_FAILURES; i++, end++) {
        __u32 link = label_at(ctx, p, end) - ctx->fib->failure_labels;

        if (link >= WIRE_TARGET_OFFSET)
            break;
        if (i == FIB_MAX_FAILURES)
            return drop(DROP_TOO_MANY_FAILURES);
        if (ctx->fib->flags & FIB_REMEMBER)
            ((fib_word *)p->key.failed)[i / 4] |= (__u64)link << i % 4 * 16;
    }

    if (ctx->fib->flags & FIB_FLUSH) {
        p->key.target = target;
        pop_labels(p, end);
    } else {
        p->kept_labels = first;
        p->old_markers = end - first;
    }
    return NEXT_CONTINUE;
}
STAGE(mpls_read_markers)

/* Whether the route of a labelled packet is one of FIB_UNMARKS. */
INLINE bool must_unmark(const context_t *ctx, const struct packet *p)
{
    return !env_is_srv6(ctx) && p->labels && unlikely(route_at(ctx, p->route)->flags & FIB_UNMARKS);
}

/* Removes a repair toward the route's own target, and leaves one toward any other in place. */
INLINE int unmark(context_t *ctx, struct packet *p)
{
    __u32 offset = p->offset, labels = p->labels;

    p->key.target = 0;
    mpls_read_markers_stage(ctx, p);
    if (p->key.target != route_at(ctx, p->route)->target) {
        p->offset = offset;
        p->labels = labels;
    }
    return NEXT_CONTINUE;
}
STAGE(unmark)

/* Moves the labels that a repair keeps up to just below the hop's, so that the markers can grow. */
INLINE int raise_kept_labels(context_t *ctx, struct packet *p)
{
    for (__u32 i = 0; i < FIB_MAX_LABELS && i < p->kept_labels; i++) {
        __u32 to = p->offset + (p->hop.length + i) * LABEL_SIZE;
        const wire32 *old = bytes_at(ctx, to + p->new_markers * LABEL_SIZE, LABEL_SIZE);
        wire32 *new = bytes_at(ctx, to, LABEL_SIZE);

        if (!old || !new)
            break;
        *new = *old;
    }
    return 0;
}
STAGE(raise_kept_labels)

/* Fills COUNT entries from POSITION with the key's failures. */
INLINE int write_failures(context_t *ctx, struct packet *p, __u32 position, __u32 count)
{
    const fib_word *failed = (const fib_word *)p->key.failed;
    __u64 low = failed[0], high = failed[1];
    wire32 *entry = bytes_at(ctx, p->offset + position * LABEL_SIZE, 0);
    __u32 first = entry_of(p, ctx->fib->failure_labels);

    for (__u32 i = 1; entry && i <= FIB_MAX_FAILURES; i++, entry++) {
        __u32 value = first + ((__u32)(__u16)low << LABEL_SHIFT);

        opaque(entry);
        if (unlikely(!holds(ctx, entry, LABEL_SIZE)))
            break;
        if (i >= count) {
            *entry = bpf_htonl(value | (position + count == p->labels ? LABEL_BOTTOM : 0));
            return NEXT_CONTINUE;
        }
        *entry = bpf_htonl(value);
        low = low >> 16 | high << 48;
        high >>= 16;
    }
    return drop(DROP_TRUNCATED);
}

/* How many of a word's four link ids are not 0. The addition carries into the top bit of each such
 * id, and the multiplication sums those bits. */
INLINE __u32 count_links(__u64 word)
{
    const __u64 low = 0x7fff7fff7fff7fffU;
    __u64 used = (((word & low) + low) | word) & ~low;

    return (used >> 15) * 0x0001000100010001U >> 48;
}

/* Pushes the hop's labels, with the key's markers below them. */
INLINE int mpls_push_repair(context_t *ctx, struct packet *p)
{
    const fib_word *failed = (const fib_word *)p->key.failed;
    __u32 links = count_links(failed[0]) + count_links(failed[1]);
    __u32 named = (ctx->fib->flags & FIB_NAME_TARGET) / FIB_NAME_TARGET;
    __u32 added = p->hop.length + named + links - p->old_markers;
    /* Only a forged stack has more markers than the key that was made from it. */
    int refusal =
        named + links < p->old_markers ? drop(DROP_NO_REPAIR) : open_labels(ctx, p, added);

    if (refusal)
        return refusal;
    if (unlikely(p->kept_labels)) {
        p->new_markers = added - p->hop.length;
        raise_kept_labels_stage(ctx, p);
    }

    __u32 position = p->hop.length + p->kept_labels;

    if (unlikely(named))
        write_label(ctx, p, position++,
                    ctx->fib->failure_labels + WIRE_TARGET_OFFSET + p->key.target);
    return write_failures(ctx, p, position, links) ?: write_labels(ctx, p, p->hop.length);
}
STAGE(mpls_push_repair)
