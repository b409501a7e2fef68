/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The headers that the data plane reads and writes. */
#pragma once

#include <linux/if_ether.h>
#include <linux/types.h>

#include <bpf/bpf_endian.h>

#include "fib.h"

/* Headers start at any even address. BPF may load them regardless, and would fall back to single
 * bytes if told; C on the host must be told. */
#ifdef __bpf__
#define ON_WIRE __attribute__((may_alias))
typedef __be16 ON_WIRE wire16;
typedef __be32 ON_WIRE wire32;
typedef __be64 ON_WIRE wire64;
#else
#define ON_WIRE __attribute__((packed, may_alias))
typedef __be16 __attribute__((aligned(1), may_alias)) wire16;
typedef __be32 __attribute__((aligned(1), may_alias)) wire32;
typedef __be64 __attribute__((aligned(1), may_alias)) wire64;
#endif

enum ip_protocol {
    PROTO_HOP_BY_HOP = 0,
    PROTO_ICMP = 1,
    PROTO_IPV4 = 4,
    PROTO_TCP = 6,
    PROTO_UDP = 17,
    PROTO_IPV6 = 41,
    PROTO_ROUTING = 43,
    PROTO_FRAGMENT = 44,
    PROTO_ICMPV6 = 58,
    PROTO_DESTINATION = 60,
    PROTO_SCTP = 132,
};

/* The two MAC addresses, in pieces that are copied whole. */
struct mac_pair {
    __u32 words[3];
} ON_WIRE;

struct ethernet {
    union {
        struct mac_pair macs;
        struct {
            __u16 destination[3], source[3];
        } ON_WIRE;
    } ON_WIRE;
    __be16 type;
    __be16 tag, inner_type; /* only when `type` is 802.1Q */
} ON_WIRE;

#define VLAN_TAG_SIZE 4
#define VLAN_ID_MASK 0xfff

/* A label stack entry, in host order (RFC 3032). */
#define LABEL_SIZE 4
#define LABEL_SHIFT 12
#define LABEL_CLASS_SHIFT 9
#define LABEL_BOTTOM 0x100
#define LABEL_TTL 0xff

struct ipv4 {
    __u8 version_length;
    __u8 traffic_class;
    __be16 length;
    __be16 id;
    __be16 fragment;
    __u8 ttl;
    __u8 protocol;
    __u16 checksum;
    __be32 source, destination;
} ON_WIRE;

#define IPV4_PLAIN 0x45 /* version 4 without options */
#define IPV4_DONT_FRAGMENT 0x4000
#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV4_FRAGMENT_OFFSET 0x1fff

struct ipv6_address {
    __be64 high, low;
} ON_WIRE;

struct ipv6 {
    __be32 flow; /* version, traffic class and flow label */
    __be16 payload_length;
    __u8 next_header;
    __u8 hop_limit;
    struct ipv6_address source, destination;
} ON_WIRE;

#define IPV6_CLASS_SHIFT 20
#define IPV6_FLOW_LABEL 0xfffff

/* RFC 8754. Other extension headers share its first two fields. */
struct srh {
    __u8 next_header;
    __u8 length; /* in 8 bytes, less the first */
    __u8 type;
    __u8 segments_left;
    __u8 last_entry;
    __u8 flags;
    __be16 tag;
} ON_WIRE;

#define ROUTING_TYPE_SRH 4

enum ecn {
    ECN_NONE,
    ECN_ECT1,
    ECN_ECT0,
    ECN_CE,
    ECN_MASK = 3,
};

/* Multicast, broadcast, loopback, link-local and "this network" stay with the kernel, even under a
 * default route. */
INLINE bool ipv4_is_routable(const void *address)
{
    const __u8 *bytes = address;

    return (__u32)bytes[0] - 1 < 223 && bytes[0] != 127 && (bytes[0] != 169 || bytes[1] != 254);
}

INLINE bool ipv6_is_routable(const void *address)
{
    const __u8 *bytes = address;

    if (likely((__u32)bytes[0] - 1 < 0xfd))
        return true;
    return *(const wire64 *)address && bytes[0] != 0xff && (bytes[0] != 0xfe || bytes[1] >> 6 != 2);
}

struct udp {
    __be16 source_port, destination_port, length, checksum;
} ON_WIRE;

/* Of a header without options, whose checksum field is 0. */
INLINE __u16 ipv4_checksum(const struct ipv4 *ip)
{
    const wire32 *words = (const wire32 *)ip;
    __u64 sum = (__u64)words[0] + words[1] + words[2] + words[3] + words[4];

    sum = (sum & 0xffff) + (sum >> 16 & 0xffff) + (sum >> 32);
    sum = (sum & 0xffff) + (sum >> 16);
    return ~(sum + (sum >> 16));
}

INLINE void ipv4_seal(struct ipv4 *ip)
{
    ip->checksum = 0;
    ip->checksum = ipv4_checksum(ip);
}
