/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The copy of the kernel's routes: for each IP version, a trie that says what bpf_fib_lookup would.
 * user/router/route_copy/ writes it, and bpf/copied_routes.h reads it.
 *
 * It grows in chunks, which are maps of one size. They are rows of nodes, but for a head at the
 * start of the first. No node is ever reused, and each change is one store, so readers need no
 * lock. A daemon never reads the chunks of another. */
#pragma once

#include <linux/types.h>

#define COPY_CHUNKS 48 /* for each IP version; those of IPv6 come second */
#define COPY_CHUNK_NODES (1U << 15)
#define COPY_NEXT_HOPS (1U << 15)
#define COPY_INTERFACES 1024

/* Keys are the first 64 bits of an address. */
#define COPY_ROOT_BITS 16
#define COPY_NODE_BITS 4

/* A large IPv4 trie misses the caches at each node. So it also gets an index, which has the next
 * hop of each /24, and fills the last of its chunks. */
#define COPY_INDEX_BITS 24
#define COPY_CHUNK_ENTRIES (1U << 20)
#define COPY_FIRST_INDEX_CHUNK (COPY_CHUNKS - (1U << COPY_INDEX_BITS) / COPY_CHUNK_ENTRIES)
#define COPY_ASK_TRIE 0xffff /* for a /24 with longer routes, or none but a default */

/* The copy counts for this long after the daemon last knew it to be current. The program may
 * notice the end a tick of the kernel later, which is at most 10 ms. */
#define COPY_LEASE_NS 40000000U

/* A slot is 0, or has a number above its low byte. With COPY_IS_NODE the number is a node's, and
 * the rest of that byte says how many bits of a key lead to the node. Otherwise the number is a
 * next hop's, and the byte is the length of the route. */
typedef __u32 copy_slot;
#define COPY_NUMBER_SHIFT 8
#define COPY_IS_NODE 0x80
#define COPY_LENGTH_MASK 0x7f

/* A route stands only in the node where its prefix ends, so a lookup remembers the last that it has
 * passed. Levels without a route or a branch are left out. */
struct copy_node {
    __u64 key;
    copy_slot displaced; /* what the slot that leads here would hold without this node */
    __u32 unused;
    copy_slot slots[1 << COPY_NODE_BITS];
};

/* Where a route leads. */
struct next_hop {
    /* The neighbour's MAC address, first byte lowest, and above it the MTU. In the copy 0 means
     * that only the kernel knows. */
    __u64 neighbour;
    __u32 ifindex;
    __u8 is_veth; /* the host's; see gateway.h */
    __u8 is_own;  /* the daemon made the route */
    __u16 unused;
};
#define NEXT_HOP_MTU_SHIFT 48

struct copy_head {
    __u64 lease_ns; /* when it ends, by the monotonic clock */
    __u64 verdict;  /* the program's: the kernel's tick, doubled, plus 1 if the lease had ended */
    /* Each ifindex on which the kernel forwards, at its own value modulo the size. */
    __u32 forwarding[COPY_INTERFACES];
    struct next_hop next_hops[COPY_NEXT_HOPS];
    copy_slot root[1 << COPY_ROOT_BITS];
};

union copy_chunk {
    struct copy_head head;
    struct copy_node nodes[COPY_CHUNK_NODES];
    __u16 entries[COPY_CHUNK_ENTRIES];
};
