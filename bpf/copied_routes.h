/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Looking a destination up in the copy of the kernel's routes (route_copy.h). */
#pragma once

#include "kernel_env.h"

INLINE volatile union copy_chunk *chunk_at(__u32 number)
{
    __u32 only = 0;
    void *chunk = bpf_map_lookup_elem(&route_copy, &number);

    return likely(chunk) ? bpf_map_lookup_elem(chunk, &only) : NULL;
}

/* Reading a clock is a call, and reading the kernel's tick is not. So the first packet of each tick
 * decides for the others. */
INLINE bool is_leased_now(volatile struct copy_head *head)
{
    __u64 tick = bpf_jiffies64() << 1, verdict = head->verdict;

    if (likely(verdict == tick))
        return true;
    if (verdict == (tick | 1))
        return false;
    /* An end that is too far ahead is by another clock, as in a time namespace. */
    __u64 end = head->lease_ns;
    bool has_ended = end - bpf_ktime_get_ns() > COPY_LEASE_NS;

    head->verdict = tick | has_ended;
    return !has_ended;
}

/* Goes through the node that SLOT leads to, which is in CHUNK, and returns the next slot or 0.
 * *BEST is the longest route that has matched before that. */
INLINE copy_slot pass_node(const volatile union copy_chunk *chunk, copy_slot slot, __u64 key,
                           copy_slot *best)
{
    __u32 number = slot >> COPY_NUMBER_SHIFT, position = slot & 63;

    opaque(number);
    const volatile struct copy_node *node = &chunk->nodes[number % COPY_CHUNK_NODES];
    copy_slot displaced = node->displaced;

    *best ^= (*best ^ displaced) & mask_if_above(displaced, 0);
    if ((node->key ^ key) >> (64 - position))
        return 0;
    return node->slots[key << position >> (64 - COPY_NODE_BITS)];
}

INLINE __u32 find_in_index(__u64 key)
{
    __u32 number = key >> (64 - COPY_INDEX_BITS);
    const volatile union copy_chunk *chunk =
        chunk_at(COPY_FIRST_INDEX_CHUNK + number / COPY_CHUNK_ENTRIES);

    return chunk ? chunk->entries[number % COPY_CHUNK_ENTRIES] : COPY_ASK_TRIE;
}

/* The rest of find_in_copy. It is global, so that the verifier follows the loop only once. */
__attribute__((noinline, weak)) int descend_copy(__u32 first_chunk, copy_slot slot, __u64 key,
                                                 copy_slot best)
{
    __u32 indexed = first_chunk ? COPY_ASK_TRIE : find_in_index(key);

    if (indexed != COPY_ASK_TRIE)
        return indexed << COPY_NUMBER_SHIFT;
    for (__u32 level = 0; level < (64 - COPY_ROOT_BITS) / COPY_NODE_BITS; level++) {
        const volatile union copy_chunk *chunk =
            chunk_at(first_chunk + (slot >> COPY_NUMBER_SHIFT) / COPY_CHUNK_NODES);

        if (unlikely(!chunk))
            break;
        slot = pass_node(chunk, slot, key, &best);
        if (!(slot & COPY_IS_NODE))
            return slot ?: best;
    }
    return 0;
}

/* The slot of the longest route that matches, or 0. A small copy mostly needs no call. */
INLINE copy_slot find_in_copy(bool is_ipv6, const volatile union copy_chunk *first, __u64 key)
{
    copy_slot slot = first->head.root[key >> (64 - COPY_ROOT_BITS)], best = 0;

    if (!(slot & COPY_IS_NODE))
        return slot;
    if (slot >> COPY_NUMBER_SHIFT < COPY_CHUNK_NODES)
        slot = pass_node(first, slot, key, &best);
    if (slot & COPY_IS_NODE)
        return descend_copy(is_ipv6 * COPY_CHUNKS, slot, key, best);
    return slot ?: best;
}

/* What bpf_fib_lookup would find for a packet that came in on IFINDEX. The answer has no neighbour
 * if only that can tell. */
INLINE struct next_hop env_look_up_copy(bool is_ipv6, __u64 key, __u32 ifindex)
{
    volatile union copy_chunk *first = chunk_at(is_ipv6 * COPY_CHUNKS);

    if (!first || unlikely(first->head.forwarding[ifindex % COPY_INTERFACES] != ifindex) ||
        unlikely(!is_leased_now(&first->head)))
        return (struct next_hop){0};
    __u32 number = find_in_copy(is_ipv6, first, key) >> COPY_NUMBER_SHIFT;
    const volatile struct next_hop *hop = &first->head.next_hops[number % COPY_NEXT_HOPS];

    return (struct next_hop){hop->neighbour, hop->ifindex, hop->is_veth, hop->is_own, 0};
}
