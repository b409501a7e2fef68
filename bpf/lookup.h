/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Finding records in the table set. env_record keeps every offset inside the map, so a lookup
 * needs no bounds checks of its own. */
#pragma once

#include "packet.h"

INLINE const struct fib_port *port_at(const context_t *ctx, __u32 port)
{
    return &ctx->fib->ports[port % FIB_MAX_PORTS];
}

INLINE fib_ref ref_at(const context_t *ctx, fib_ref table, __u32 number)
{
    return *(const volatile fib_ref *)env_record(ctx, table + number * sizeof(fib_ref));
}

INLINE const struct fib_route *route_at(const context_t *ctx, fib_ref route)
{
    return env_record(ctx, route);
}

INLINE const struct fib_prefix *prefix_at(const context_t *ctx, fib_ref prefix)
{
    return env_record(ctx, prefix);
}

INLINE const struct fib_hop *hop_at(const context_t *ctx, fib_ref route, __u32 number)
{
    return env_record(ctx, route + sizeof(struct fib_route) + number * sizeof(struct fib_hop));
}

INLINE __u32 find_port(const context_t *ctx, __u32 ifindex, __u16 vlan, __u32 probes)
{
    for (__u32 probe = 0; probe < probes; probe++) {
        __u32 slot = fib_ingress_slot(ctx->fib, ifindex, vlan, probe);
        __u32 entry = *(const __u16 *)env_record(ctx, ctx->fib->ingress + slot * sizeof(__u16));

        if (unlikely(!entry))
            break;
        const struct fib_port *port = port_at(ctx, entry - 1);
        __u32 difference = (port->ifindex ^ ifindex) | (port->vlan ^ vlan);

        opaque(difference);
        if (likely(!difference))
            return (entry - 1) % FIB_MAX_PORTS;
    }
    return FIB_NO_PORT;
}

INLINE fib_ref find_label(const context_t *ctx, __u32 label)
{
    fib_ref page = ref_at(ctx, ctx->fib->labels, label >> FIB_LABEL_PAGE_BITS);

    return likely(page) ? ref_at(ctx, page, label % FIB_LABEL_PAGE_SIZE) : 0;
}

/* A route, 0 or FIB_ASK_TRIE. */
INLINE fib_ref find_directly(const context_t *ctx, __u32 address)
{
    if (likely(!ctx->fib->ipv4_direct))
        return FIB_ASK_TRIE;
    __u32 block = ref_at(ctx, ctx->fib->ipv4_direct, address >> (32 - FIB_BLOCK_BITS));
    __u32 quarter = address << FIB_BLOCK_BITS >> (32 - FIB_QUARTER_BITS);
    fib_ref ref = (block & ~7) + (quarter * 8 << (block & 7));
    const struct fib_runs *runs = env_record(ctx, ref);
    __u32 slots_after = ~address << (FIB_BLOCK_BITS + FIB_QUARTER_BITS) >> (32 - FIB_RUN_BITS);

    return ref_at(ctx, ref + sizeof *runs, __builtin_popcountll(runs->starts << slots_after) - 1);
}

/* The leaf that an address leads to; see struct fib_node. The verifier follows every round that is
 * allowed, so the express lane goes only as deep as IPv4 can, and then returns FIB_ASK_TRIE. */
INLINE fib_ref descend(const context_t *ctx, bool is_ipv4, const struct fib_node *node, __u64 high,
                       __u64 low)
{
    const __u32 depth = is_ipv4 || ctx->lane.express ? FIB_MAX_IPV4_TRIE_DEPTH : FIB_MAX_TRIE_DEPTH;

    for (__u32 level = 0; level <= depth; level++) {
        const __u64 width = node->width, position = node->position;

        if (!width)
            return node->ref;
        __u64 word = is_ipv4 ? high : high ^ ((high ^ low) & mask_if_above(position, 63));
        __u32 slot = word << (position & 63) >> (-width & 63);

        node = env_record(ctx, node->ref + slot * sizeof *node);
    }
    return FIB_ASK_TRIE;
}

INLINE void take_prefix(struct packet *p, const struct fib_prefix *prefix, fib_ref ref)
{
    p->prefix = ref;
    if (unlikely(prefix->contested))
        p->contested = prefix->contested == FIB_LEFT ? 0 : ref;
    else
        p->route = prefix->route;
}

/* Replaces the prefix in p->route with the route of the first that matches, from it outward. */
INLINE int find_enclosing(context_t *ctx, struct packet *p)
{
    fib_ref ref = p->route;

    p->route = 0;
    for (__u32 nested = 0; nested < 128 && ref; nested++) {
        const struct fib_prefix *prefix = prefix_at(ctx, ref);

        if (fib_matches(&prefix->pattern, p->destination[0], p->destination[1])) {
            take_prefix(p, prefix, ref);
            break;
        }
        ref = prefix->enclosing;
    }
    return 0;
}
STAGE(find_enclosing)

/* Sets p->route or p->contested, which are 0, from the longest prefix that matches. */
INLINE int find_prefix(context_t *ctx, struct packet *p, bool is_ipv4, const struct fib_node *root,
                       __u64 high, __u64 low)
{
    fib_ref ref = descend(ctx, is_ipv4, root, high, low);

    if (ctx->lane.express && unlikely(ref == FIB_ASK_TRIE))
        return NEXT_DEFER;
    /* Try the leaf, then what encloses it, which is often a default route. More is rare. */
    UNROLLED
    for (int tries = 0; tries < 2; tries++) {
        const struct fib_prefix *prefix = prefix_at(ctx, ref);

        if (unlikely(!ref))
            return NEXT_CONTINUE;
        if (likely(fib_matches(&prefix->pattern, high, low))) {
            take_prefix(p, prefix, ref);
            return NEXT_CONTINUE;
        }
        ref = prefix->enclosing;
    }
    p->route = ref;
    p->destination[0] = high;
    p->destination[1] = low;
    return find_enclosing_stage(ctx, p);
}

INLINE bool is_tunnel_end(const context_t *ctx, const struct fib_node *root, const struct ipv6 *ip)
{
    __u32 number = root->tunnel_end;
    const struct fib_prefix *sid = prefix_at(ctx, ctx->fib->prefixes + (number - 1) * sizeof *sid);

    return sid->pattern.bits[0] == bpf_be64_to_cpu(ip->destination.high) &&
           likely(sid->pattern.bits[1] == bpf_be64_to_cpu(ip->destination.low)) && likely(number) &&
           likely(!sid->contested);
}

/* Whether find_prefix would lead to an End.DT that accepts what follows the header. It may miss
 * one. */
INLINE bool ends_tunnel(const context_t *ctx, const struct ipv6 *ip)
{
    const struct fib *fib = ctx->fib;

    if (ip->next_header != PROTO_IPV4 && ip->next_header != PROTO_IPV6)
        return false;
    return is_tunnel_end(ctx, ip->next_header == PROTO_IPV4 ? &fib->ipv4 : &fib->ipv6, ip) ||
           is_tunnel_end(ctx, &fib->sids, ip);
}

/* The verifier follows each probe once for every way there, so the express lane makes few, and
 * leaves what it does not find to the full path. */
#define EXPRESS_PROBES 4

INLINE const struct fib_repair *find_repair(const context_t *ctx, const struct fib_repair_key *key)
{
    const fib_word *wanted = (const fib_word *)key->failed;
    __u32 hash = fib_repair_hash(key->failed, key->target);

    for (__u32 probe = 0; probe < (ctx->lane.express ? EXPRESS_PROBES : FIB_MAX_PROBES); probe++) {
        fib_ref ref = ref_at(ctx, ctx->fib->repairs, (hash + probe) & ctx->fib->repair_mask);

        if (unlikely(!ref))
            break;
        const struct fib_repair *repair = env_record(ctx, ref);
        const fib_word *held = (const fib_word *)repair->failed;
        __u64 difference =
            (held[0] ^ wanted[0]) | (held[1] ^ wanted[1]) | (repair->target ^ key->target);

        opaque(difference);
        if (likely(!difference))
            return repair;
    }
    return NULL;
}
