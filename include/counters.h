/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the data plane counts. Each list yields the counters, their names and their help. */
#pragma once

#include <linux/types.h>

// clang-format off
#define DROP_REASONS(X) \
    X(TRUNCATED, "truncated", "a header or the label stack ends before it is complete") \
    X(BAD_HEADER, "bad_header", "an IP header's version, length or checksum is wrong") \
    X(STACK_TOO_DEEP, "stack_too_deep", "the packet has, or would have, more than 32 labels") \
    X(TOO_MANY_HEADERS, "too_many_headers", "more headers or local segments than one pass takes") \
    X(UNKNOWN_LABEL, "unknown_label", "a label of this router's SRGB or SRLB is not in use") \
    X(RESERVED_LABEL, "reserved_label", "a special-purpose label is unassigned or misplaced") \
    X(BAD_PAYLOAD, "bad_payload", "the last label or SID covers something that it cannot deliver") \
    X(BAD_SRH, "bad_srh", "a routing header's fields are inconsistent") \
    X(NO_ROUTE, "no_route", "nothing leads to this address or SID of the domain") \
    X(TTL_EXPIRED, "ttl_expired", "the TTL or hop limit ran out") \
    X(TOO_BIG, "too_big", "the packet exceeds the outgoing link's MTU") \
    X(CONGESTION, "congestion", "a congestion mark cannot pass to a packet that is not ECN-capable") \
    X(LINK_DOWN, "link_down", "every next hop and backup is down") \
    X(NO_REPAIR, "no_repair", "no repair is installed for these failures") \
    X(UNREACHABLE, "unreachable", "the failures cut the target off") \
    X(REPAIR_TOO_DEEP, "repair_too_deep", "the repair exceeds this router's SID depth") \
    X(TOO_MANY_FAILURES, "too_many_failures", "the packet met more failures than it can carry") \
    X(NO_HEADROOM, "no_headroom", "the driver left no room for the new headers") \
    X(EDGE_LABEL, "edge_label", "a labelled packet came from outside the domain") \
    X(EDGE_SID, "edge_sid", "a packet to the SID block came from outside the domain") \
    X(EDGE_MARKER, "edge_marker", "a packet with a repair's source came from outside the domain") \
    X(ECHO_MUTED, "echo_muted", "a BFD echo arrived on a link that is drained") \
    X(DRIVER, "driver", "the outgoing interface's driver dropped a frame that XDP had sent") \
    X(NO_INTERFACE, "no_interface", "the outgoing interface no longer exists") \
    X(NO_GATEWAY, "no_gateway", "a kernel route leads into sidestep0 and to no router of the domain") \
    X(NO_EXIT, "no_exit", "every exit of the prefix has failed or is cut off")

#define OTHER_COUNTERS(X) \
    X(TO_KERNEL, "to_kernel", "packets handed to the kernel") \
    X(ECHO_RETURNED, "echoes_returned", "BFD echoes turned around") \
    X(EVENT_LIMITED, "events_limited", "ICMP errors and repair requests held back by the rate limit") \
    X(EVENT_LOST, "events_lost", "ICMP errors and repair requests that found the ring full")

enum counter {
#define X(id, name, help) DROP_##id,
    DROP_REASONS(X)
#undef X
#define X(id, name, help) COUNT_##id,
    OTHER_COUNTERS(X)
#undef X
    COUNTER_COUNT,
    DROP_REASON_COUNT = COUNT_TO_KERNEL,
};
// clang-format on

/* Per CPU, for measuring what a link loses. A guard counts the frames between itself and a
 * neighbour, by the port's slot. XDP counts all that arrives but echoes, by the low bits of the
 * ifindex, and has port_counters for what it sends. */
struct frame_counts {
    __u64 sent, received;
};

/* Per CPU, by the slot of the port that sends. */
struct port_counters {
    __u64 packets;
    __u64 bytes;
    __u64 repaired; /* of those packets, the ones that took a backup or a repair here */
    __u64 dropped;  /* and the ones that the driver then dropped */
};
