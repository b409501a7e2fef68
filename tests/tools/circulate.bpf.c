/* The programs beside the one under test: the turn-around, and the baselines. */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "circulate.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";

struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(map_flags, BPF_F_MMAPABLE);
    __uint(max_entries, 1);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(struct ring));
} state SEC(".maps");

/* The way out of the router, and the way back into it: under 0, and the first also by ifindex. */
struct {
    __uint(type, BPF_MAP_TYPE_DEVMAP);
    __uint(max_entries, 64);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(__u32));
} onward SEC(".maps"), back SEC(".maps");

SEC("xdp")
int bare(struct xdp_md *ctx __attribute__((unused)))
{
    return bpf_redirect_map(&onward, 0, XDP_DROP);
}

SEC("xdp")
int kernel(struct xdp_md *ctx __attribute__((unused)))
{
    return XDP_PASS;
}

static __always_inline char *pointer(__u32 field)
{
    return (char *)(long)field;
}

/* The least that an IPv4 router in XDP can do: ask the kernel's routes, and lower the TTL. */
SEC("xdp")
int lookup(struct xdp_md *ctx)
{
    struct ethhdr *ethernet = (struct ethhdr *)pointer(ctx->data);
    struct iphdr *ip = (struct iphdr *)(ethernet + 1);

    if ((char *)(ip + 1) > pointer(ctx->data_end) || ethernet->h_proto != bpf_htons(ETH_P_IP) ||
        ip->ttl <= 1)
        return XDP_PASS;
    struct bpf_fib_lookup route = {.family = 2, /* AF_INET */
                                   .l4_protocol = ip->protocol,
                                   .tot_len = bpf_ntohs(ip->tot_len),
                                   .ifindex = ctx->ingress_ifindex,
                                   .tos = ip->tos,
                                   .ipv4_src = ip->saddr,
                                   .ipv4_dst = ip->daddr};

    if (bpf_fib_lookup(ctx, &route, sizeof route, 0) != BPF_FIB_LKUP_RET_SUCCESS)
        return XDP_DROP;
    __u32 sum = ip->check + bpf_htons(0x0100);

    ip->check = sum + (sum >= 0xffff);
    ip->ttl--;
    __builtin_memcpy(ethernet->h_dest, route.dmac, ETH_ALEN);
    __builtin_memcpy(ethernet->h_source, route.smac, ETH_ALEN);
    return bpf_redirect_map(&onward, route.ifindex, XDP_DROP);
}

SEC("xdp")
int lookup6(struct xdp_md *ctx)
{
    struct ethhdr *ethernet = (struct ethhdr *)pointer(ctx->data);
    struct ipv6hdr *ip = (struct ipv6hdr *)(ethernet + 1);

    if ((char *)(ip + 1) > pointer(ctx->data_end) || ethernet->h_proto != bpf_htons(ETH_P_IPV6) ||
        ip->hop_limit <= 1)
        return XDP_PASS;
    struct bpf_fib_lookup route = {.family = 10, /* AF_INET6 */
                                   .l4_protocol = ip->nexthdr,
                                   .tot_len = sizeof *ip + bpf_ntohs(ip->payload_len),
                                   .ifindex = ctx->ingress_ifindex};

    *(struct in6_addr *)route.ipv6_src = ip->saddr;
    *(struct in6_addr *)route.ipv6_dst = ip->daddr;
    if (bpf_fib_lookup(ctx, &route, sizeof route, 0) != BPF_FIB_LKUP_RET_SUCCESS)
        return XDP_DROP;
    ip->hop_limit--;
    __builtin_memcpy(ethernet->h_dest, route.dmac, ETH_ALEN);
    __builtin_memcpy(ethernet->h_source, route.smac, ETH_ALEN);
    return bpf_redirect_map(&onward, route.ifindex, XDP_DROP);
}

/* The frame's number, or NULL. */
static __always_inline __u32 *number_of(struct xdp_md *ctx, __u64 length)
{
    char *at = pointer(ctx->data) + ((length - sizeof(__u32)) & 0x7ff);

    return at + sizeof(__u32) > pointer(ctx->data_end) ? NULL : (__u32 *)at;
}

/* Returns whether the run goes on. */
static __always_inline int count_lap(const struct ring *ring, struct core *core)
{
    __u64 stamps = core->stamps;

    if (stamps >= STAMPS || ++core->laps > MAX_LAPS)
        return 0;
    if (core->laps % LAPS_PER_STAMP == 0 && ring->timing) {
        core->stamp_ns[stamps] = bpf_ktime_get_ns();
        core->stamps = stamps + 1;
    }
    return 1;
}

/* Checks what the router made of a frame, and sends it back as the next flow's. */
SEC("xdp")
int turn(struct xdp_md *ctx)
{
    __u32 only = 0;
    __u64 cpu = bpf_get_smp_processor_id() % RING_CORES;
    __u64 length = pointer(ctx->data_end) - pointer(ctx->data);
    struct ring *ring = bpf_map_lookup_elem(&state, &only);
    const __u64 *word = (__u64 *)(pointer(ctx->data) + ETH_HLEN);
    __u32 *number = number_of(ctx, length);

    if (!ring || !number || (char *)(word + 1) > pointer(ctx->data_end))
        return XDP_DROP;
    __u32 current = *number - RING_FIRST_NUMBER;
    if (current >= RING_FLOWS || !count_lap(ring, &ring->cores[cpu]))
        return XDP_DROP;
    const struct flow *flow = &ring->flows[*number % RING_FLOWS];
    if (length != flow->expected_length || *word != flow->expected_word)
        ring->cores[cpu].wrong++;

    __u32 next = current + 1 < ring->flow_count ? current + 1 : 0;
    *number = RING_FIRST_NUMBER + next;
    flow = &ring->flows[next % RING_FLOWS];
    /* Also when nothing moves, so that the baselines pay for the same turn-around. */
    if (bpf_xdp_adjust_head(ctx, length - flow->length))
        return XDP_DROP;

    __u64 *to = (__u64 *)pointer(ctx->data);
#pragma unroll
    for (__u32 block = 0; block < RING_HEADER_BLOCKS; block++, to += RING_BLOCK / 8) {
        if (block * RING_BLOCK + RING_PAYLOAD >= flow->length ||
            (char *)to + RING_BLOCK > pointer(ctx->data_end))
            break;
        __builtin_memcpy(to, (const __u64 *)(flow->head + block * RING_BLOCK), RING_BLOCK);
    }
    return bpf_redirect_map(&back, 0, XDP_DROP);
}
