/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* A repair makes a full-size packet too long for the way round. Its wrapper is then cut into IPv4
 * fragments (RFC 791), each under a copy of the labels or outer headers, and the target joins them.
 *
 * The kernel could do both, but would show the wrapper to the host's firewall, whose rules were
 * written without it in mind. */
#pragma once

#include "layers.h"

#define MAX_PIECES 24
#define JOINS 128
#define JOIN_CHOICES 4
#define GRE_LAID_AT (ETH_HLEN - sizeof(struct gre))

/* Twice as long as it needs to be: the verifier bounds an offset and a size apart. */
struct buffer {
    __u8 bytes[2 * GUARD_MAX_PAYLOAD];
};

struct join {
    __u64 word; /* which wrapper, above the 16 bits that count its bytes so far; 0 if free */
    __u64 begun_ns;
    __u64 size; /* once the last piece has come */
    struct buffer buffer;
};

MAP(cutting, BPF_MAP_TYPE_PERCPU_ARRAY, 1, struct buffer);
MAP(joins, BPF_MAP_TYPE_ARRAY, JOINS, struct join);

/* Moves SIZE bytes between the frame and the buffer. */
INLINE bool copy(struct __sk_buff *skb, __u32 at, struct buffer *buffer, __u64 offset, __u64 size,
                 bool to_frame)
{
    /* Linux 6.1 learns that it is not 0 only from a comparison of order, made on its own. */
    __u64 least = 1;

    opaque(least);
    opaque(offset);
    opaque(size);
    if (offset > GUARD_MAX_PAYLOAD || size > GUARD_MAX_PAYLOAD || size < least)
        return false;
    return !(to_frame ? bpf_skb_store_bytes(skb, at, buffer->bytes + offset, size, 0)
                      : bpf_skb_load_bytes(skb, at, buffer->bytes + offset, size));
}

INLINE bool set_length(struct __sk_buff *skb, __u32 field_at, __u32 counted_from)
{
    __be16 length = bpf_htons(skb->len - counted_from);

    return store(skb, field_at, &length);
}

INLINE bool set_ipv4_length(struct __sk_buff *skb, __u32 at, __u16 fragment)
{
    _Alignas(4) struct ipv4 ip;

    if (!load(skb, at, &ip))
        return false;
    ip.length = bpf_htons(skb->len - at);
    ip.fragment = bpf_htons(fragment);
    ipv4_seal(&ip);
    return store(skb, at, &ip);
}

INLINE bool set_ipv6_length(struct __sk_buff *skb, __u32 at)
{
    return !at ||
           set_length(skb, at + offsetof(struct ipv6, payload_length), at + sizeof(struct ipv6));
}

/* Makes the frame carry SIZE bytes from OFFSET of the payload. FRAGMENT is the wrapper's field. */
__attribute__((noinline, weak)) int make_piece(struct __sk_buff *skb, const struct layers *layers,
                                               __u32 offset, __u32 size, __u32 fragment)
{
    __u32 only = 0;
    struct buffer *buffer = bpf_map_lookup_elem(&cutting, &only);

    if (!layers || !buffer)
        return false;
    __u32 payload_at = layers->at + sizeof(struct ipv4), udp = layers->udp;

    if (bpf_skb_change_tail(skb, payload_at + size, 0) ||
        (offset && !copy(skb, payload_at, buffer, offset, size, true)) ||
        !set_ipv4_length(skb, layers->at, fragment) || !set_ipv6_length(skb, layers->srv6[0]) ||
        !set_ipv6_length(skb, layers->srv6[1]))
        return false;
    return !udp || (set_length(skb, udp + offsetof(struct udp, length), udp) &&
                    (udp == ETH_HLEN + sizeof(struct ipv4) ? set_ipv4_length(skb, ETH_HLEN, 0)
                                                           : set_ipv6_length(skb, ETH_HLEN)));
}

/* The pieces are of one size, so that each has room for the headers of a further repair. Returns
 * whether all but the last have been sent, which the frame then holds. */
__attribute__((noinline, weak)) int cut(struct __sk_buff *skb, __u32 ifindex, __u32 mtu,
                                        int is_tunnel)
{
    struct layers layers = {.at = ETH_HLEN, .protocol = bpf_ntohs(skb->protocol)};
    __u32 only = 0;
    struct buffer *buffer = bpf_map_lookup_elem(&cutting, &only);
    __be16 field;

    if (!buffer || !find_layers(skb, &layers, is_tunnel) ||
        !load(skb, layers.at + offsetof(struct ipv4, fragment), &field))
        return false;
    __u32 payload_at = layers.at + sizeof(struct ipv4), total = skb->len - payload_at;
    __u32 fragment = bpf_ntohs(field);

    if (mtu + ETH_HLEN < payload_at + 8)
        return false;
    __u32 room = (mtu + ETH_HLEN - payload_at) & ~7U, pieces = (total + room - 1) / room;
    __u32 size = ((total + pieces - 1) / pieces + 7) & ~7U, offset = 0;

    if (pieces > MAX_PIECES || !copy(skb, payload_at + size, buffer, size, total - size, false))
        return false;
    for (__u32 i = 1; i < MAX_PIECES && offset + size < total; i++, offset += size) {
        if (!make_piece(skb, &layers, offset, size, (fragment + offset / 8) | IPV4_MORE_FRAGMENTS))
            return false;
        bpf_clone_redirect(skb, ifindex, 0);
    }
    return make_piece(skb, &layers, offset, total - offset, fragment + offset / 8);
}

/* The join that has this NAME, or else a free one, or else the oldest. */
INLINE struct join *find_join(__u64 name)
{
    __u32 first = fib_mix(name), best = 0;
    __u64 oldest = ~0ULL;

    UNROLLED
    for (__u32 i = 0; i < JOIN_CHOICES; i++) {
        __u32 number = (first + i) % JOINS;
        struct join *join = bpf_map_lookup_elem(&joins, &number);

        if (!join || join->word >> 16 == name)
            return join;
        __u64 age = join->word ? join->begun_ns : 0;

        if (age < oldest) {
            oldest = age;
            best = (first + i) % JOINS;
        }
    }
    struct join *join = bpf_map_lookup_elem(&joins, &best);
    if (!join)
        return NULL;
    __u64 old = join->word;

    if (old >> 16 != name && __sync_val_compare_and_swap(&join->word, old, name << 16) == old)
        join->begun_ns = bpf_ktime_get_ns();
    return join;
}

/* Makes the frame hold a wrapper's payload, so that what was wrapped starts where IP would. The
 * kernel cannot take labels off the front of a frame for a tc program, so this copies. */
__attribute__((noinline, weak)) int lay_out(struct __sk_buff *skb, struct buffer *buffer,
                                            __u32 size)
{
    /* Nor does it shorten a frame to less than the headers that it has noted. The rest is then
     * padding, as on Ethernet. If the frame stays too short, the copy fails. */
    bpf_skb_change_tail(skb, GRE_LAID_AT + size, 0);
    return buffer && size > sizeof(struct gre) && copy(skb, GRE_LAID_AT, buffer, 0, size, true);
}

/* Takes the wrapper, or the piece of one, that starts AT. Returns whether the frame now holds the
 * whole payload, as lay_out leaves it.
 *
 * Pieces may come in any order and on any CPU. A join is taken from its wrapper only when all its
 * choices are busy, and the name in the word then shows that to whoever was using it. */
__attribute__((noinline, weak)) int take_payload(struct __sk_buff *skb, __u32 at)
{
    _Alignas(4) struct ipv4 ip;

    if (!load(skb, at, &ip))
        return false;
    __u64 name = (__u64)ip.source << 16 | ip.id;
    __u32 fragment = bpf_ntohs(ip.fragment), offset = (fragment & IPV4_FRAGMENT_OFFSET) * 8;
    __u32 size = bpf_ntohs(ip.length) - sizeof ip, only = 0;

    at += sizeof ip;
    if (!fragment) {
        struct buffer *buffer = bpf_map_lookup_elem(&cutting, &only);

        return buffer && copy(skb, at, buffer, 0, size, false) && lay_out(skb, buffer, size);
    }
    struct join *join = find_join(name);

    if (!join || join->word >> 16 != name || !copy(skb, at, &join->buffer, offset, size, false))
        return false;
    if (!(fragment & IPV4_MORE_FRAGMENTS))
        join->size = name << 16 | (offset + size);
    __u64 word = __sync_fetch_and_add(&join->word, size) + size;

    if (word >> 16 != name) {
        join->word = 0; /* this piece has spoilt another wrapper */
        return false;
    }
    if (word != *(volatile __u64 *)&join->size)
        return false;
    bool is_whole = lay_out(skb, &join->buffer, (__u16)word);

    return __sync_val_compare_and_swap(&join->word, word, 0) == word && is_whole;
}
