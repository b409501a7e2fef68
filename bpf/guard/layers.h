/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Tells a repair or a guard's message from all other traffic, and finds its headers:
 *
 *   [IP, UDP in a tunnel]  [labels]  [up to two SRv6 headers]  wrapper
 *    IP, UDP in a tunnel    GAL      message */
#pragma once

#include "hook.h"

#define MAX_SRV6_HEADERS 2

/* Offsets in the frame. */
struct layers {
    __u32 at;       /* of the next header; in the end, of the wrapper or the message */
    __u32 protocol; /* its ethertype, in host order */
    __u32 udp;      /* in a tunnel; otherwise 0 */
    __u32 srv6[MAX_SRV6_HEADERS];
};

INLINE bool pass_tunnel(struct __sk_buff *skb, struct layers *layers)
{
    union {
        struct ipv4 ipv4;
        struct ipv6 ipv6;
    } __attribute__((aligned(8))) ip;
    _Alignas(4) struct udp udp;

    if (!load(skb, layers->at, &ip))
        return false;
    if (layers->protocol == ETH_P_IP) {
        if (ip.ipv4.destination != bpf_htonl(GUARD_GROUP4) || ip.ipv4.protocol != PROTO_UDP ||
            ip.ipv4.version_length != IPV4_PLAIN ||
            ip.ipv4.fragment & bpf_htons(IPV4_FRAGMENT_OFFSET))
            return false;
        layers->udp = layers->at + sizeof ip.ipv4;
    } else {
        if (layers->protocol != ETH_P_IPV6 || ip.ipv6.next_header != PROTO_UDP ||
            ip.ipv6.destination.high != bpf_cpu_to_be64(GUARD_GROUP6_HIGH) ||
            ip.ipv6.destination.low != bpf_cpu_to_be64(GUARD_ADDRESS6_LOW))
            return false;
        layers->udp = layers->at + sizeof ip.ipv6;
    }
    layers->at = layers->udp + sizeof udp;
    layers->protocol = ETH_P_MPLS_UC;
    return load(skb, layers->udp, &udp) && udp.source_port == bpf_htons(GUARD_UDP_SOURCE) &&
           udp.destination_port == bpf_htons(GUARD_UDP_PORT);
}

INLINE bool pass_labels(struct __sk_buff *skb, struct layers *layers)
{
    for (__u32 i = 0; i < FIB_MAX_LABELS; i++) {
        __u32 entry;

        if (!load(skb, layers->at, &entry))
            return false;
        entry = bpf_ntohl(entry);
        layers->at += LABEL_SIZE;
        if ((entry & LABEL_TTL) != 255)
            return false;
        if (entry & LABEL_BOTTOM) {
            entry >>= LABEL_SHIFT;
            layers->protocol = layers->udp && entry == LABEL_GAL ? GUARD_ETHERTYPE
                               : entry == LABEL_IPV6_NULL        ? ETH_P_IPV6
                                                                 : ETH_P_IP;
            return true;
        }
    }
    return false;
}

INLINE bool pass_srv6_header(struct __sk_buff *skb, struct layers *layers, __u32 number)
{
    _Alignas(8) struct {
        struct ipv6 ip;
        struct srh srh;
    } ON_WIRE outer;

    if (!load(skb, layers->at, &outer) || outer.ip.hop_limit != 255)
        return false;
    __u8 next = outer.ip.next_header;

    layers->srv6[number] = layers->at;
    layers->at += sizeof outer.ip;
    if (next == PROTO_ROUTING) {
        layers->at += (outer.srh.length + 1) * 8;
        next = outer.srh.next_header;
    }
    layers->protocol = next == PROTO_IPV4 ? ETH_P_IP : next == PROTO_IPV6 ? ETH_P_IPV6 : 0;
    return true;
}

/* Takes `at` and `protocol`, with the rest zero. Returns whether the frame is a guard's. */
__attribute__((noinline, weak)) int find_layers(struct __sk_buff *skb, struct layers *layers,
                                                int is_tunnel)
{
    _Alignas(4) struct ipv4 ip;

    if (!layers || (is_tunnel && !pass_tunnel(skb, layers)) ||
        (layers->protocol == ETH_P_MPLS_UC && !pass_labels(skb, layers)))
        return false;
    if (layers->protocol == GUARD_ETHERTYPE)
        return true;
    UNROLLED
    for (__u32 i = 0; i < MAX_SRV6_HEADERS; i++) {
        if (layers->protocol == ETH_P_IPV6 && !pass_srv6_header(skb, layers, i))
            return false;
    }
    return layers->protocol == ETH_P_IP && load(skb, layers->at, &ip) &&
           ip.version_length == IPV4_PLAIN && ip.protocol == PROTO_GRE &&
           bpf_ntohl(ip.source) >> 24 == GUARD_NETWORK &&
           bpf_ntohl(ip.destination) >> 16 == GUARD_NETWORK << 8;
}
