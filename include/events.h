/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the data plane sends up through its ring buffers. */
#pragma once

#include "fib.h"

enum event_kind {
    EVENT_NO_REPAIR, /* carries `key`; the others carry the packet that was dropped */
    EVENT_TIME_EXCEEDED,
    EVENT_TOO_BIG,         /* `value`: bytes by which the packet, as given, must shrink */
    EVENT_BAD_FIELD,       /* `value`: the field's offset in the outermost IPv6 packet */
    EVENT_BAD_UPPER_LAYER, /* `value` likewise; RFC 8986 section 4.1.1 */
};

/* Events a second on each CPU, and at once. Each of the two has its own allowance. */
#define EVENT_ICMP_RATE 1000
#define EVENT_REPAIR_RATE 2000
#define EVENT_BURST 50

/* The most of a frame that an event or a capture carries. */
#define EVENT_MAX_FRAME 9728

struct event {
    __u8 kind;
    __u8 unused;
    __u16 port;      /* where the packet came in */
    __u16 ethertype; /* of the packet; host order */
    __u16 value;
    __u16 offset; /* of the packet in `frame` */
    __u16 length; /* of `frame` */
    /* EVENT_TOO_BIG: the port that it was bound for, and that port's link id. */
    __u16 out_port, out_link;
    struct fib_repair_key key;
    __u8 frame[];
};

/* For labs: the `taps` map holds these by ifindex, and they act on every frame that arrives. */
enum tap_flag {
    TAP_CUT = 1,     /* the frame vanishes uncounted, as on a broken wire */
    TAP_CAPTURE = 2, /* a copy goes to the `captures` ring */
};
/* The bits above say how many of a million frames vanish at random. */
#define TAP_LOSS_SHIFT 8
#define TAP_LOSS_MASK (~0U << TAP_LOSS_SHIFT)

struct capture {
    __u64 time_ns; /* CLOCK_MONOTONIC */
    __u32 ifindex;
    __u32 length;
    __u8 frame[];
};
