/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The maps and load-time constants. user/dataplane/kernel.c creates the maps from these
 * definitions, and sets the sizes that depend on the tables. */
#pragma once

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "counters.h"
#include "declare_map.h"
#include "events.h"
#include "fib.h"
#include "route_copy.h"

/* The verifier knows these values, and removes the code that they turn off. */
const volatile struct {
    __u32 table_mask;
    __u8 srv6, vlans, taps, bonds, member;
} config;

/* Each of the two is an array whose only value is a whole table set. */
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
    __uint(max_entries, 2);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(__u32));
} banks SEC(".maps");

/* Likewise, each is one union copy_chunk. */
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
    __uint(max_entries, 2 * COPY_CHUNKS);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(__u32));
} route_copy SEC(".maps");

/* A token bucket, kept as the time at which it will be full again. */
struct limit {
    __u64 full_at_ns;
};

MAP(active, BPF_MAP_TYPE_ARRAY, 1, __u32);
MAP(interfaces, BPF_MAP_TYPE_DEVMAP, FIB_MAX_PORTS, __u32);
MAP(port_counters, BPF_MAP_TYPE_PERCPU_ARRAY, FIB_MAX_PORTS, struct port_counters);
MAP(frames, BPF_MAP_TYPE_PERCPU_ARRAY, FIB_MAX_PORTS, struct frame_counts);
MAP(counters, BPF_MAP_TYPE_PERCPU_ARRAY, COUNTER_COUNT, __u64);
MAP(limits, BPF_MAP_TYPE_PERCPU_ARRAY, 2, struct limit);
MAP(bonds, BPF_MAP_TYPE_HASH, FIB_MAX_PORTS, __u32); /* by the ifindex of a member */
MAP(taps, BPF_MAP_TYPE_HASH, FIB_MAX_PORTS, __u32);

struct {
    __uint(type, BPF_MAP_TYPE_RINGBUF);
    __uint(max_entries, 512 << 10);
} events SEC(".maps"), captures SEC(".maps");
