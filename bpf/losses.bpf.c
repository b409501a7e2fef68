/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Counts the frames that are lost after the XDP program has sent them on: a full transmit ring, a
 * link that has just gone down, a driver that takes no redirects. The kernel tells of those only at
 * three tracepoints, which fire for every network namespace. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "counters.h"
#include "declare_map.h"
#include "fib.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";

/* libbpf finds these fields in the running kernel's types. */
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct net {
    __u64 net_cookie;
};

struct net_device {
    int ifindex;
    struct {
        struct net *net;
    } nd_net;
};
#pragma clang attribute pop

/* Of a tracepoint; see include/trace/events/xdp.h in Linux. */
union argument {
    __u64 number;
    const struct net_device *device;
};

const volatile struct {
    __u64 netns_cookie;
    __u32 devmap; /* the id of the XDP program's */
} ours;

MAP(slots, BPF_MAP_TYPE_HASH, FIB_MAX_PORTS, __u32); /* by the ifindex of a port */
/* These two are the XDP program's own. */
MAP(port_counters, BPF_MAP_TYPE_PERCPU_ARRAY, FIB_MAX_PORTS, struct port_counters);
MAP(counters, BPF_MAP_TYPE_PERCPU_ARRAY, COUNTER_COUNT, __u64);

INLINE void count_at_slot(__u32 slot, __u32 frames)
{
    __u32 reason = DROP_DRIVER;
    struct port_counters *port = bpf_map_lookup_elem(&port_counters, &slot);

    if (port)
        port->dropped += frames;
    __u64 *total = bpf_map_lookup_elem(&counters, &reason);
    if (total)
        *total += frames;
}

INLINE void count_at_device(const struct net_device *device, __u32 frames)
{
    __u32 ifindex = device->ifindex;

    if (device->nd_net.net->net_cookie != ours.netns_cookie)
        return;
    const __u32 *slot = bpf_map_lookup_elem(&slots, &ifindex);
    if (slot)
        count_at_slot(*slot, frames);
}

/* In native mode, a driver has been given a batch of frames. */
SEC("tp_btf/xdp_devmap_xmit")
int sidestep_batch(const union argument *arguments)
{
    int dropped = (int)arguments[3].number;

    if (dropped > 0)
        count_at_device(arguments[1].device, dropped);
    return 0;
}

/* A frame has not even reached the driver. */
SEC("tp_btf/xdp_redirect_err")
int sidestep_refuse(const union argument *arguments)
{
    __u32 map = arguments[5].number, slot = arguments[6].number;

    if (map == ours.devmap)
        count_at_slot(slot, 1);
    return 0;
}

/* In generic mode, a frame has found the transmit queue stopped. */
SEC("tp_btf/xdp_exception")
int sidestep_stop(const union argument *arguments)
{
    __u32 action = arguments[2].number;

    if (action == XDP_TX)
        count_at_device(arguments[0].device, 1);
    return 0;
}
