/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Finds packets that this router has routed toward a failed upstream, and gets back as its
 * stand-in. The tc programs of both roles use it; user/router/upstream/crossings.h says why. */
#pragma once

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "headers.h"
#include "upstream_layout.h"

struct {
    __uint(type, BPF_MAP_TYPE_RINGBUF);
    __uint(max_entries, CROSSING_RING_BYTES);
} crossed SEC(".maps");

/* A slot holds a part of the flow's hash plus the second in which it was sent, and then this bit.
 */
#define SENT_BY_HOST 1
#define ONE_SECOND 2

/* Of the addresses and ports in the IP packet at START. It is 0 if the packet is cut short. */
INLINE __u64 hash_crossing(struct __sk_buff *skb, __u32 start, bool is_ipv6, __u64 hash)
{
    _Alignas(8) union {
        struct ipv4 v4;
        struct ipv6 v6;
    } ip;
    __u32 protocol, ports = 0;

    if (is_ipv6) {
        if (bpf_skb_load_bytes(skb, start, &ip.v6, sizeof ip.v6))
            return 0;
        hash = flow_mix(flow_mix(hash, ip.v6.source.high), ip.v6.source.low);
        hash = flow_mix(flow_mix(hash, ip.v6.destination.high), ip.v6.destination.low);
        protocol = ip.v6.next_header;
        start += sizeof ip.v6;
    } else {
        if (bpf_skb_load_bytes(skb, start, &ip.v4, sizeof ip.v4))
            return 0;
        hash = flow_mix(flow_mix(hash, ip.v4.source), ip.v4.destination);
        protocol = ip.v4.fragment & bpf_htons(IPV4_MORE_FRAGMENTS | IPV4_FRAGMENT_OFFSET)
                       ? PROTO_FRAGMENT
                       : ip.v4.protocol;
        start += (ip.v4.version_length & 15) * 4;
    }
    if (protocol == PROTO_TCP || protocol == PROTO_UDP)
        bpf_skb_load_bytes(skb, start, &ports, sizeof ports);
    return flow_mix(hash, ports);
}

INLINE __u32 *slot_of_crossing(struct crossing_state *state, __u64 hash)
{
    return &state->sent[(hash >> 32) % CROSSING_SLOTS];
}

INLINE __u32 stamp_crossing(__u64 hash)
{
    return (hash + (bpf_ktime_get_ns() >> 30)) * ONE_SECOND;
}

/* For what the kernel sends into the core. */
INLINE void note_crossing(struct crossing_state *state, struct __sk_buff *skb, __u32 start)
{
    bool is_ipv6 = skb->protocol == bpf_htons(ETH_P_IPV6);

    if (likely(!state->salt) || (!is_ipv6 && skb->protocol != bpf_htons(ETH_P_IP)))
        return;
    __u64 hash = hash_crossing(skb, start, is_ipv6, state->salt);

    *slot_of_crossing(state, hash) =
        stamp_crossing(hash) | (skb->ingress_ifindex ? 0 : SENT_BY_HOST);
}

/* ROOM is a constant. Returns whether the ring took it. */
INLINE bool report_crossing(struct __sk_buff *skb, struct crossing_header header, __u32 room)
{
    __u64 size = header.size, least = ETH_HLEN; /* or the compiler would drop the lower bound */

    opaque(least);
    opaque(size);
    if (size < least || size > room)
        return false;
    struct crossing *report = bpf_ringbuf_reserve(&crossed, sizeof header + room, 0);

    if (!report)
        return false;
    report->header = header;
    if (bpf_skb_load_bytes(skb, 0, report->frame, size)) {
        bpf_ringbuf_discard(report, 0);
        return false;
    }
    bpf_ringbuf_submit(report, 0);
    return true;
}

/* For an Ethernet frame that has its mark, and is about to enter by IFINDEX. True if the daemon has
 * taken it over. One that finds the ring full goes on, so a daemon that hangs holds few. */
INLINE bool hold_crossing(struct crossing_state *state, struct __sk_buff *skb, __u32 ifindex,
                          bool is_ipv6)
{
    if (likely(!state->salt) || !skb->mark ||
        skb->mark != (is_ipv6 ? state->marks[1] : state->marks[0]))
        return false;
    __u64 hash = hash_crossing(skb, ETH_HLEN, is_ipv6, state->salt);
    __u32 slot = *slot_of_crossing(state, hash);

    if (!hash || stamp_crossing(hash) - (slot & ~SENT_BY_HOST) > ONE_SECOND)
        return false;
    struct crossing_header header = {bpf_ktime_get_ns(), ifindex, skb->mark, skb->tc_index,
                                     .is_hosts = slot & SENT_BY_HOST};

    header.is_held =
        (state->translates || header.is_hosts) && !skb->gso_size && skb->len <= CROSSING_MOST_BYTES;
    header.size = header.is_held || skb->len < CROSSING_HEAD_BYTES ? skb->len : CROSSING_HEAD_BYTES;
    return (header.size > CROSSING_HEAD_BYTES
                ? report_crossing(skb, header, CROSSING_MOST_BYTES)
                : report_crossing(skb, header, CROSSING_HEAD_BYTES)) &&
           header.is_held;
}
