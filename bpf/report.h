/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the kernel's program tells user space: counters, events and captures. */
#pragma once

#include "kernel_env.h"

#include "forward.h"

/* An ICMP error quotes at most 1280 bytes, which may lie under labels or outer headers. */
#define QUOTED_FRAME 1792

INLINE void count(__u32 counter)
{
    __u64 *value = bpf_map_lookup_elem(&counters, &counter);

    if (value)
        ++*value;
}

/* A token bucket for each CPU and kind (RFC 4443 section 2.4). */
INLINE bool within_rate(__u32 is_repair)
{
    struct limit *limit = bpf_map_lookup_elem(&limits, &is_repair);
    __u64 cost = is_repair ? 1000000000 / EVENT_REPAIR_RATE : 1000000000 / EVENT_ICMP_RATE;
    __u64 now = bpf_ktime_get_ns();

    if (!limit)
        return false;
    __u64 full_at = limit->full_at_ns > now ? limit->full_at_ns : now;
    if (full_at + cost > now + EVENT_BURST * cost)
        return false;
    limit->full_at_ns = full_at + cost;
    return true;
}

/* Copies at most ROOM bytes, a constant, and returns how many. */
INLINE __u32 copy_frame(struct xdp_md *ctx, void *to, __u32 room)
{
    __u64 length = bpf_xdp_get_buff_len(ctx);

    opaque(length);
    if (length > room)
        length = room;
    /* Linux 6.1 learns that it is not 0 only from a comparison of order, made on its own. */
    __u64 least = 1;
    opaque(least);
    opaque(length);
    if (length < least)
        return 0;
    return bpf_xdp_load_bytes(ctx, 0, to, length) ? 0 : length;
}

INLINE void submit_event(struct xdp_md *ctx, const struct packet *p, __u32 room)
{
    struct event *event = bpf_ringbuf_reserve(&events, sizeof *event + room, 0);

    if (!event) {
        count(COUNT_EVENT_LOST);
        return;
    }
    describe_event(p, room ? copy_frame(ctx, event->frame, room) : 0, event);
    bpf_ringbuf_submit(event, 0);
}

INLINE int report_event(context_t *ctx, struct packet *p)
{
    if (!within_rate(p->event == EVENT_NO_REPAIR))
        count(COUNT_EVENT_LIMITED);
    else if (p->event == EVENT_NO_REPAIR)
        submit_event(ctx->xdp, p, 0);
    else if (p->event == EVENT_TOO_BIG) /* the daemon may have to fragment it */
        submit_event(ctx->xdp, p, EVENT_MAX_FRAME);
    else
        submit_event(ctx->xdp, p, QUOTED_FRAME);
    return 0;
}
STAGE(report_event)

INLINE void submit_capture(struct xdp_md *ctx, __u32 room)
{
    struct capture *capture = bpf_ringbuf_reserve(&captures, sizeof *capture + room, 0);

    if (!capture)
        return;
    capture->time_ns = bpf_ktime_get_ns();
    capture->ifindex = ctx->ingress_ifindex;
    capture->length = copy_frame(ctx, capture->frame, room);
    bpf_ringbuf_submit(capture, 0);
}

/* Returns whether the frame is lost to a cut. */
__attribute__((noinline)) int apply_taps(struct xdp_md *ctx)
{
    enum {
        SMALL = 256,
        MEDIUM = 1792
    };
    __u32 ifindex = ctx->ingress_ifindex;
    const __u32 *tap = bpf_map_lookup_elem(&taps, &ifindex);

    if (!tap || *tap & TAP_CUT)
        return tap != NULL;
    if (*tap & TAP_LOSS_MASK && bpf_get_prandom_u32() % 1000000 < *tap >> TAP_LOSS_SHIFT)
        return true;
    if (!(*tap & TAP_CAPTURE))
        return false;

    __u32 length = bpf_xdp_get_buff_len(ctx);
    if (length <= SMALL)
        submit_capture(ctx, SMALL);
    else if (length <= MEDIUM)
        submit_capture(ctx, MEDIUM);
    else
        submit_capture(ctx, EVENT_MAX_FRAME);
    return false;
}
