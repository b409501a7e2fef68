/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The hook on what the kernel sends to a link, after its routes, firewall and NAT have had their
 * say. With nothing failed it only counts the frame. */
#pragma once

#include "count.h"

#define PROTO_OSPF 89
#define BFD_LAG_PORT 6784
#define ND_SOLICITATION 135
#define ND_ADVERTISEMENT 136
#define MAPPED_IPV4 (0xffffULL << 32)

enum cargo {
    CARGO_NONE, /* the routing daemon tests the link with it, so it must be lost with the link */
    CARGO_DATA,
    CARGO_RESOLUTION, /* ARP and neighbour discovery, without which the kernel stops sending */
};

/* The addresses are as in struct guard_port. */
struct summary {
    __u64 source[2], destination[2];
    __u32 protocol, upper_at, ttl;
    bool is_link_local;
};

INLINE bool summarise(struct __sk_buff *skb, __u32 start, struct summary *summary)
{
    _Alignas(8) struct ipv6 ipv6;
    _Alignas(4) struct ipv4 ipv4;

    if (skb->protocol == bpf_htons(ETH_P_IP)) {
        if (!load(skb, start, &ipv4))
            return false;
        *summary = (struct summary){{0, MAPPED_IPV4 | bpf_ntohl(ipv4.source)},
                                    {0, MAPPED_IPV4 | bpf_ntohl(ipv4.destination)},
                                    ipv4.fragment & bpf_htons(IPV4_FRAGMENT_OFFSET) ? PROTO_FRAGMENT
                                                                                    : ipv4.protocol,
                                    start + (ipv4.version_length & 15) * 4,
                                    ipv4.ttl,
                                    !ipv4_is_routable(&ipv4.destination)};
        return true;
    }
    if (!load(skb, start, &ipv6))
        return false;
    *summary = (struct summary){
        {bpf_be64_to_cpu(ipv6.source.high), bpf_be64_to_cpu(ipv6.source.low)},
        {bpf_be64_to_cpu(ipv6.destination.high), bpf_be64_to_cpu(ipv6.destination.low)},
        ipv6.next_header,
        start + sizeof ipv6,
        ipv6.hop_limit,
        !ipv6_is_routable(&ipv6.destination)};
    return true;
}

/* All ones or 0, without a branch. */
INLINE __u64 is_within(const struct fib_pattern *subnet, const __u64 *address)
{
    __u64 difference = ((address[0] ^ subnet->bits[0]) & subnet->mask[0]) |
                       ((address[1] ^ subnet->bits[1]) & subnet->mask[1]);

    return ~mask_if_above(difference >> 1 | (difference & 1), 0);
}

INLINE bool is_between_link_ends(const struct guard_port *port, const struct summary *summary)
{
    __u64 from = 0, to = 0;

    UNROLLED
    for (__u32 i = 0; i < GUARD_SUBNETS; i++) {
        from |= is_within(&port->subnets[i], summary->source);
        to |= is_within(&port->subnets[i], summary->destination);
    }
    return from & to;
}

/* Returns an enum cargo. */
__attribute__((noinline, weak)) int classify(struct __sk_buff *skb, __u32 slot)
{
    const struct guard_state *state = open_state();
    struct summary summary;
    union {
        __u8 icmp_type;
        struct udp udp;
    } __attribute__((aligned(4))) upper = {0};

    if (!state)
        return CARGO_NONE;
    const struct guard_port *port = &state->ports[slot % FIB_MAX_PORTS];

    if (skb->protocol == bpf_htons(ETH_P_ARP))
        return CARGO_RESOLUTION;
    if (skb->protocol != bpf_htons(ETH_P_IP) && skb->protocol != bpf_htons(ETH_P_IPV6))
        return skb->protocol == bpf_htons(ETH_P_MPLS_UC) ? CARGO_DATA : CARGO_NONE;
    if (!summarise(skb, port->is_tunnel ? 0 : ETH_HLEN, &summary))
        return CARGO_NONE;
    if (skb->ingress_ifindex)
        return summary.is_link_local ? CARGO_NONE : CARGO_DATA;

    (void)load(skb, summary.upper_at, &upper);
    __u16 udp_port = summary.protocol == PROTO_UDP ? bpf_ntohs(upper.udp.destination_port) : 0;

    if (summary.protocol == PROTO_ICMPV6 &&
        (upper.icmp_type == ND_SOLICITATION || upper.icmp_type == ND_ADVERTISEMENT))
        return CARGO_RESOLUTION;
    return summary.is_link_local || summary.ttl == 1 || summary.protocol == PROTO_OSPF ||
                   udp_port == WIRE_BFD_CONTROL_PORT || udp_port == WIRE_BFD_ECHO_PORT ||
                   udp_port == BFD_LAG_PORT || is_between_link_ends(port, &summary)
               ? CARGO_NONE
               : CARGO_DATA;
}

/* A tunnel has no MAC address by which a spare route could name a port, so its metric does. Returns
 * that port's slot, or FIB_NO_PORT. */
__attribute__((noinline, weak)) int find_spare_by_route(struct __sk_buff *skb)
{
    struct bpf_fib_lookup query = {.ifindex = skb->ingress_ifindex ?: skb->ifindex};
    bool is_ipv4 = skb->protocol == bpf_htons(ETH_P_IP);

    query.family = is_ipv4 ? 2 /* AF_INET */ : 10 /* AF_INET6 */;
    query.tot_len = 1;
    if (is_ipv4 ? !load(skb, offsetof(struct ipv4, source), &query.ipv4_src) ||
                      !load(skb, offsetof(struct ipv4, destination), &query.ipv4_dst)
                : !load(skb, offsetof(struct ipv6, source), &query.ipv6_src) ||
                      !load(skb, offsetof(struct ipv6, destination), &query.ipv6_dst))
        return FIB_NO_PORT;
    bpf_fib_lookup(skb, &query, sizeof query, 0);
    return query.rt_metric >= GUARD_SPARE_METRIC ? query.rt_metric % FIB_MAX_PORTS : FIB_NO_PORT;
}

INLINE bool is_spare_mac(const void *mac)
{
    return *(const wire32 *)mac == bpf_htonl(GUARD_SPARE_MAC_START);
}

/* The kernel has routed it to another router's upstream. */
INLINE int hand_to_stand_in(const struct hook *hook, struct __sk_buff *skb, __u16 diversion)
{
    return pass_to_veth(
        hook, skb,
        (struct note){.port = hook->first, .errand = ERRAND_STAND_IN, .wrapper_at = diversion});
}

INLINE int divert(const struct hook *hook, struct __sk_buff *skb, __u32 port, enum errand errand)
{
    if (!skb->gso_size && skb->len > GUARD_MAX_PAYLOAD - sizeof(struct wrapper))
        return NOT_OURS;
    return pass_to_veth(hook, skb, (struct note){.port = port, .errand = errand});
}

/* The link may have other listeners, so a broadcast goes there too. */
INLINE int divert_copy(const struct hook *hook, struct __sk_buff *skb)
{
    __u8 source[ETH_ALEN];

    if (!load(skb, ETH_ALEN, &source) ||
        divert(hook, skb, hook->first, ERRAND_DIVERT) != TC_ACT_REDIRECT)
        return NOT_OURS;
    bpf_clone_redirect(skb, hook->state->veth_in, 0);
    return store(skb, ETH_ALEN, &source) ? NOT_OURS : TC_ACT_SHOT;
}

INLINE bool has_way_round(const struct hook *hook, const struct fib_port *port)
{
    return port->flags & GUARD_PORT_FAILED && guard_port_of(hook->state, port)->way != GUARD_STAY &&
           is_leased(hook->state);
}

/* While routers converge, a packet that leaves by the link where it came in is in a micro-loop. A
 * link on which that also happens with nothing failed has a reason of its own for it. */
INLINE int catch_loop(const struct hook *hook, struct __sk_buff *skb)
{
    const struct fib_port *record = port_at(&hook->ctx, hook->first);
    struct guard_port *port = guard_port_of(hook->state, record);

    if (record->attachment || classify(skb, record->slot) != CARGO_DATA)
        return NOT_OURS;
    if (port->catches)
        return is_leased(hook->state) ? divert(hook, skb, hook->first, ERRAND_UNLOOP) : NOT_OURS;
    if (!port->hairpins)
        port->hairpins = true;
    return NOT_OURS;
}

__attribute__((noinline, weak)) int look_closer(struct __sk_buff *skb)
{
    _Alignas(4) __u16 mac[3] = {0};
    struct hook hook;

    if (!open_hook(&hook, skb) || skb->vlan_present ||
        skb->ingress_ifindex == hook.state->veth_out || (hook.start && !load(skb, 0, &mac)))
        return NOT_OURS;
    const struct fib_port *first = port_at(&hook.ctx, hook.first);

    note_crossing(&hook.state->crossings, skb, hook.start);
    if (is_spare_mac(mac) && bpf_ntohs(mac[2]) >= UPSTREAM_GATEWAY)
        return hand_to_stand_in(&hook, skb, bpf_ntohs(mac[2]) - UPSTREAM_GATEWAY);
    if (is_spare_mac(mac)) {
        __u32 named = port_of_slot(&hook.ctx, hook.state, bpf_ntohs(mac[2]));

        return named == FIB_NO_PORT || !classify(skb, bpf_ntohs(mac[2]))
                   ? TC_ACT_SHOT
                   : divert(&hook, skb, named, ERRAND_DIVERT);
    }
    if (!hook.start && hook.state->alert && classify(skb, first->slot) == CARGO_DATA) {
        __u32 named = port_of_slot(&hook.ctx, hook.state, find_spare_by_route(skb));

        if (named != FIB_NO_PORT && has_way_round(&hook, port_at(&hook.ctx, named)))
            return divert(&hook, skb, named, ERRAND_DIVERT);
    }
    if (*(const __u8 *)mac & 1)
        return !first->attachment && has_way_round(&hook, first) &&
                       classify(skb, first->slot) == CARGO_RESOLUTION
                   ? divert_copy(&hook, skb)
                   : NOT_OURS;

    __u32 number = find_neighbour_at(&hook, skb, 0);
    if (number == FIB_NO_PORT)
        return NOT_OURS;
    const struct fib_port *port = port_at(&hook.ctx, number);

    if (has_way_round(&hook, port))
        return classify(skb, port->slot) ? divert(&hook, skb, number, ERRAND_DIVERT) : NOT_OURS;
    return skb->ingress_ifindex == skb->ifindex ? catch_loop(&hook, skb) : NOT_OURS;
}

INLINE bool is_unremarkable(const struct __sk_buff *skb)
{
    const struct guard_state *state = open_state();
    const char *start = (void *)(long)skb->data;

    return state && !*(const volatile __u32 *)&state->alert && !state->crossings.salt &&
           skb->ingress_ifindex != skb->ifindex &&
           start + sizeof(__u32) <= (const char *)(long)skb->data_end && !is_spare_mac(start);
}

INLINE int give_to_link(struct __sk_buff *skb)
{
    int action = likely(is_unremarkable(skb)) ? NOT_OURS : look_closer(skb);
    struct hook hook;

    if (likely(action == NOT_OURS && !skb->vlan_present && open_hook(&hook, skb)))
        count_frame(&hook, skb, false);
    return action;
}
