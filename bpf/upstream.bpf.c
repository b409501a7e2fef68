/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* How a forwarding router hands a packet to another router's upstream:
 *
 *   kernel ─► wrap ─► sidestep0 ─► XDP ─► the core ─► XDP ─► unwrap ─► kernel ─► upstream
 *
 * To XDP the wrapper is a packet for that router's address, so it is protected like any other. A
 * guard has a wrapper of its own for this (guard/carry.h). */
#include <linux/bpf.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "crossing.h"
#include "fib.h"
#include "gateway.h"
#include "headers.h"
#include "upstream_layout.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";

struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(map_flags, BPF_F_MMAPABLE);
    __uint(max_entries, 1);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(struct upstream_state));
} upstream_state SEC(".maps");

#define load(skb, offset, to) (!bpf_skb_load_bytes(skb, offset, to, sizeof *(to)))
#define store(skb, offset, from) (!bpf_skb_store_bytes(skb, offset, from, sizeof *(from), 0))

#define FIRST_DYNAMIC_PORT 0xc000
#define ECN_BITS 3

struct tunnel_header {
    struct ipv4 ip;
    struct udp udp;
    struct upstream_pass pass;
} ON_WIRE;

_Static_assert(sizeof(struct tunnel_header) == UPSTREAM_TUNNEL_BYTES, "as the route's MTU allows");

INLINE struct upstream_state *open_state(void)
{
    __u32 only = 0;

    return bpf_map_lookup_elem(&upstream_state, &only);
}

/* Whether the kernel has used the daemon's route to a prefix of the topology. Such a packet is not
 * for an upstream, and the tables know its other exits. */
INLINE bool is_for_topology(struct __sk_buff *skb, bool is_ipv6)
{
    struct bpf_fib_lookup query = {.family = is_ipv6 ? 10 /* AF_INET6 */ : 2 /* AF_INET */,
                                   .tot_len = 1,
                                   .ifindex = skb->ingress_ifindex ?: skb->ifindex};

    if (is_ipv6 ? !load(skb, ETH_HLEN + offsetof(struct ipv6, source), &query.ipv6_src) ||
                      !load(skb, ETH_HLEN + offsetof(struct ipv6, destination), &query.ipv6_dst)
                : !load(skb, ETH_HLEN + offsetof(struct ipv4, source), &query.ipv4_src) ||
                      !load(skb, ETH_HLEN + offsetof(struct ipv4, destination), &query.ipv4_dst))
        return true;
    return bpf_fib_lookup(skb, &query, sizeof query, 0) != BPF_FIB_LKUP_RET_SUCCESS ||
           query.rt_metric >> ROUTE_COST_BITS == ROUTE_DISTANCE;
}

/* The wrapper takes the DSCP, and is not ECN-capable (RFC 6040, compatibility mode). */
INLINE int wrap(struct __sk_buff *skb, const struct upstream_tunnel *tunnel, __be32 source,
                bool is_ipv6)
{
    const __be16 index = bpf_htons(tunnel->index), type = bpf_htons(ETH_P_IP);
    __u32 size = skb->len - ETH_HLEN + sizeof(struct tunnel_header);
    __be16 start;

    if (!tunnel->index || !load(skb, ETH_HLEN, &start))
        return TC_ACT_SHOT;
    _Alignas(4) struct tunnel_header header = {
        .ip = {.version_length = IPV4_PLAIN,
               .traffic_class = bpf_ntohs(start) >> (is_ipv6 ? 4 : 0) & ~ECN_BITS,
               .length = bpf_htons(size),
               .ttl = 64,
               .protocol = PROTO_UDP,
               .source = source,
               .destination = tunnel->destination},
        .udp = {bpf_htons(FIRST_DYNAMIC_PORT | bpf_get_hash_recalc(skb)),
                bpf_htons(UPSTREAM_UDP_PORT), bpf_htons(size - sizeof(struct ipv4)), 0},
        .pass = tunnel->pass,
    };

    ipv4_seal(&header.ip);
    return !bpf_skb_adjust_room(skb, sizeof header, BPF_ADJ_ROOM_MAC,
                                BPF_F_ADJ_ROOM_FIXED_GSO | BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 |
                                    BPF_F_ADJ_ROOM_ENCAP_L4_UDP) &&
                   store(skb, ETH_HLEN, &header) && store(skb, ETH_ALEN - sizeof index, &index) &&
                   store(skb, offsetof(struct ethhdr, h_proto), &type)
               ? TC_ACT_UNSPEC
               : TC_ACT_SHOT;
}

/* The packet has its mark, and the kernel routes it as though it had come bare. */
INLINE int enter(struct upstream_state *state, struct __sk_buff *skb, bool is_ipv6)
{
    return hold_crossing(&state->crossings, skb, skb->ifindex, is_ipv6)
               ? TC_ACT_SHOT
               : bpf_redirect(skb->ifindex, BPF_F_INGRESS);
}

/* On what the kernel sends to sidestep0, and on a border router to its links. */
SEC("tc")
int sidestep_wrap(struct __sk_buff *skb)
{
    struct upstream_state *state = open_state();
    bool is_ipv6 = skb->protocol == bpf_htons(ETH_P_IPV6);
    _Alignas(4) __be16 mac[3];

    if (!state || (!is_ipv6 && skb->protocol != bpf_htons(ETH_P_IP)))
        return TC_ACT_UNSPEC;
    note_crossing(&state->crossings, skb, ETH_HLEN);
    if (!load(skb, 0, &mac) || *(const wire32 *)mac != bpf_htonl(GATEWAY_MAC_START))
        return TC_ACT_UNSPEC;
    __u64 index = bpf_ntohs(mac[2]), number = index - UPSTREAM_GATEWAY;

    opaque(number);
    if (number >= UPSTREAM_DIVERSIONS) {
        for (number = 0; number < UPSTREAM_MAX_DEAD && state->dead[number] != index;)
            number++;
        if (!index || number == UPSTREAM_MAX_DEAD || is_for_topology(skb, is_ipv6))
            return TC_ACT_UNSPEC;
        number += UPSTREAM_DIVERSIONS;
    }
    opaque(number);
    if (number >= UPSTREAM_DIVERSIONS + UPSTREAM_MAX_DEAD)
        return TC_ACT_UNSPEC;
    const struct upstream_tunnel *tunnel =
        is_ipv6 ? &state->tunnels[number][1] : &state->tunnels[number][0];

    if (tunnel->destination != state->address)
        return wrap(skb, tunnel, state->address, is_ipv6);
    /* This router stands in for a dead one. */
    skb->mark = upstream_mark_of(&state->groups, bpf_ntohs(tunnel->pass.group));
    return skb->mark && !bpf_skb_store_bytes(skb, 0, state->host_mac, ETH_ALEN, 0)
               ? enter(state, skb, is_ipv6)
               : TC_ACT_SHOT;
}

/* On what XDP leaves to the kernel on a link. */
SEC("tc")
int sidestep_unwrap(struct __sk_buff *skb)
{
    struct upstream_state *state = open_state();
    _Alignas(4) struct tunnel_header header;
    __u8 first;

    if (!state || skb->protocol != bpf_htons(ETH_P_IP) || skb->vlan_present ||
        !load(skb, ETH_HLEN, &header) || header.ip.destination != state->address ||
        header.ip.version_length != IPV4_PLAIN || header.ip.protocol != PROTO_UDP ||
        header.ip.fragment || header.udp.destination_port != bpf_htons(UPSTREAM_UDP_PORT) ||
        (header.pass.secret[0] ^ state->secret[0]) | (header.pass.secret[1] ^ state->secret[1]) |
            (header.pass.secret[2] ^ state->secret[2]))
        return TC_ACT_UNSPEC;
    __u32 mark = upstream_mark_of(&state->groups, bpf_ntohs(header.pass.group));

    if (!mark || !load(skb, ETH_HLEN + sizeof header, &first) ||
        bpf_skb_adjust_room(skb, -(int)sizeof header, BPF_ADJ_ROOM_MAC, 0))
        return TC_ACT_SHOT;
    const __be16 type = bpf_htons(first >> 4 == 6 ? ETH_P_IPV6 : ETH_P_IP);

    skb->mark = mark;
    return store(skb, offsetof(struct ethhdr, h_proto), &type) ? enter(state, skb, first >> 4 == 6)
                                                               : TC_ACT_SHOT;
}
