/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What is known about the packet in hand, and how its bytes are reached.
 *
 * bpf/ is the one forwarding source. It is compiled for the kernel by sidestep.bpf.c and for the
 * simulator by user/dataplane/native.c. Each first defines `context_t`, and then the env_ functions
 * that are declared here. A context has `fib`, the table set, and `lane`. The code knows actions,
 * and no scheme's name.
 *
 * Every function is inlined, but STAGE(f) also defines f_stage(), which runs f as a global BPF
 * function. The verifier checks such a function once and on its own, so rare or branchy steps do
 * not multiply the paths of their callers. A call costs a few nanoseconds. In the express lane
 * (express.h), f_stage() does nothing and returns NEXT_DEFER, and COMMON_STAGE runs f inline.
 *
 * The body of a long loop may leave it early, but must not fork and join again: the verifier of
 * Linux 6.1 then explores every combination. That is why some choices are made by arithmetic. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "counters.h"
#include "events.h"
#include "fib.h"
#include "headers.h"

/* All ones if VALUE is above LIMIT, and otherwise 0, without a branch. */
INLINE __u64 mask_if_above(__u64 value, __u64 limit)
{
    __s64 difference = limit - value;

    opaque(difference);
    difference >>= 63;
    opaque(difference);
    return difference;
}

/* What a stage returns: the stage that comes next. */
enum next {
    NEXT_CONTINUE, /* from a stage that is part of another: nothing is decided */
    NEXT_DEFER,    /* from a stage that the express lane does not run */
    NEXT_RECEIVE,
    NEXT_LOOK_UP,
    NEXT_PICK_EXIT,  /* the tables leave it to the kernel's routes */
    NEXT_OTHER_EXIT, /* the exit in key.target is of no use */
    NEXT_CHOOSE_HOP,
    NEXT_CHOOSE_LIVE_HOP,
    NEXT_REPAIR,
    NEXT_PUSH,
    NEXT_SEND,
    NEXT_KERNEL,
    NEXT_RETURN, /* to the neighbour that sent it */
    NEXT_DROP,   /* plus the reason */
};

/* Calls a stage that common packets need, so the express lane runs it too, inline. */
#define COMMON_STAGE(name, ctx, p) ((ctx)->lane.express ? name(ctx, p) : name##_stage(ctx, p))

#define NO_EVENT 0xff

struct live_hops {
    __u64 bits; /* one for each hop of the route */
    __u32 count;
};

/* The order matters to the express lane. Each run of bytes that it never touches, padding included,
 * is 1, 2, 4 or 8 long; the compiler would keep any other in memory. */
struct packet {
    /* Of the outermost header that still counts. Popping and decapsulating only move this; the
     * frame is trimmed once, when it leaves. */
    __u32 offset;
    __u16 protocol; /* the ethertype of that header, in host order */
    __u8 labels;    /* from there down */
    __u8 ttl;       /* the least of the headers seen */

    __u16 in_port;
    __u8 bank;          /* of the table set, fixed for the life of the packet */
    __u8 traffic_class; /* for labels that are pushed */
    __u8 received_at;   /* where the first header began */
    __u8 received_labels;
    __u8 ttl_spent;
    __u8 rewritten; /* the frame is no longer as it came */

    fib_ref route;
    fib_ref prefix;        /* the destination's, if the trie was asked and has one */
    fib_ref contested;     /* the same, in place of a route, if it is contested */
    __u32 label;           /* the one that led to the route */
    fib_ref exits;         /* of the destination, once one of them is in doubt */
    __u16 srh, before_srh; /* offsets in an IPv6 packet, like `payload` */
    struct fib_hop hop;

    __u32 length; /* of the frame, with the fragments of a jumbo one, which lie beyond env_end */
    __u32 flow;   /* hash; 0 until it is needed */
    __u8 repaired;
    __u8 marked;   /* the hop's list is followed by the key's markers */
    __u8 full_srh; /* the next outer header is H.Encaps, not H.Encaps.Red */
    __u8 event;    /* enum event_kind, or NO_EVENT */

    __u16 payload; /* what follows the extension headers */
    __u8 payload_protocol;
    __u8 exit_mark; /* see wire.h */

    struct fib_repair_key key;
    __u16 out_link; /* for EVENT_TOO_BIG */
    __u16 event_value;
    __u8 kept_labels, old_markers, new_markers; /* of a repair that does not flush */
    union {
        struct live_hops live;
        __u64 destination[2];
    };
};

INLINE void *env_start(context_t *ctx);
INLINE void *env_end(context_t *ctx);
INLINE int env_adjust_head(context_t *ctx, int delta);
INLINE const void *env_record(const context_t *ctx, __u32 offset);
INLINE bool env_is_srv6(const context_t *ctx);
INLINE bool env_has_vlans(const context_t *ctx);
INLINE __u32 env_ingress_port(context_t *ctx, __u16 vlan);
/* 1 or 0. */
INLINE __u32 env_is_up(context_t *ctx, __u32 port);
/* Lets a simulator make a choice that is otherwise the flow hash's. */
INLINE bool env_choose(context_t *ctx, __u32 count, __u32 *choice);
/* For an IP packet whose route is missing or local. Decides its fate, or sets p->route and returns
 * NEXT_CONTINUE. */
INLINE int env_pick_exit(context_t *ctx, struct packet *p);
/* Whether the kernel has a way out for this IP packet, although the edges of p->exits are down. */
INLINE bool env_routes_elsewhere(context_t *ctx, struct packet *p);
/* For a top label that is not Sidestep's. */
INLINE int env_foreign_label(context_t *ctx, struct packet *p);

INLINE int drop(enum counter reason)
{
    return NEXT_DROP + reason;
}

/* Drops, and asks the daemon to act on it. */
INLINE int drop_and_report(struct packet *p, enum counter reason, enum event_kind kind, __u16 value)
{
    p->event = kind;
    p->event_value = value;
    return drop(reason);
}

/* The verifier needs a bound on offsets. No chain of headers comes near it. */
#define MAX_HEADER_OFFSET 0x3fff

INLINE bool holds(context_t *ctx, const void *at, __u32 size)
{
    return (const char *)at + size <= (const char *)env_end(ctx);
}

/* Whether the frame has SIZE bytes, which bytes_at then need not check again. */
INLINE bool check_ahead(context_t *ctx, __u32 size)
{
    ctx->lane.checked = size;
    return likely(holds(ctx, env_start(ctx), size));
}

/* SIZE bytes of the frame, or NULL if it ends first. */
INLINE void *bytes_at(context_t *ctx, __u64 offset, __u32 size)
{
    bool checked = ctx->lane.express && offset + size <= ctx->lane.checked;

    if (__builtin_constant_p(checked) && checked)
        return (char *)env_start(ctx) + offset;
    if (!__builtin_constant_p(offset))
        opaque(offset);
    if (unlikely(offset > MAX_HEADER_OFFSET))
        return NULL;
    char *at = (char *)env_start(ctx) + offset;

    opaque(at);
    if (!at)
        __builtin_unreachable();
    return likely(holds(ctx, at, size)) ? at : NULL;
}

/* Moves the start of the frame. */
INLINE bool move_head(context_t *ctx, struct packet *p, int delta)
{
    int checked = ctx->lane.checked - delta;

    p->length -= delta;
    ctx->lane.checked = 0;
    if (unlikely(env_adjust_head(ctx, delta)))
        return false;
    /* The move voids all that the verifier knew of the length, so the lane checks it again. */
    return !ctx->lane.express || !__builtin_constant_p(checked) || checked <= 0 ||
           check_ahead(ctx, checked);
}

/* Opens SIZE bytes in front of the outermost header. */
INLINE bool make_room(context_t *ctx, struct packet *p, __u32 size)
{
    int offset = p->offset - size;

    p->rewritten = true;
    if (unlikely(offset < ETH_HLEN)) {
        if (!move_head(ctx, p, offset - ETH_HLEN))
            return false;
        offset = ETH_HLEN;
    }
    p->offset = offset;
    return true;
}

/* A router takes one off the TTL, however many segments end at it. Call this before changing the
 * packet, so that an ICMP error quotes it as it came. */
INLINE int spend_ttl(struct packet *p)
{
    if (unlikely(p->ttl_spent))
        return NEXT_CONTINUE;
    if (unlikely(p->ttl <= 1))
        return drop_and_report(p, DROP_TTL_EXPIRED, EVENT_TIME_EXCEEDED, 0);
    p->ttl--;
    p->ttl_spent = true;
    return NEXT_CONTINUE;
}

INLINE void see_ttl(struct packet *p, __u8 ttl)
{
    if (likely(ttl < p->ttl))
        p->ttl = ttl;
}
