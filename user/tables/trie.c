/* Builds the longest-prefix-match tries (after Nilsson and Karlsson's LC-trie).
 *
 * Invariant: every prefix that matches an address is the leaf that the address reaches, or
 * encloses that leaf. A prefix that ends within the bits that a node skips encloses everything
 * below the node, so skipping needs no comparison. */
#include <string.h>
#include <sys/param.h>

#include "tables/records.h"

/* The least width bounds the depth (in fib.h), and the greatest a node's size. */
#define MIN_WIDTH 4
#define MAX_WIDTH 18

struct builder {
    arena_t *arena;
    fib_ref prefixes;
};

static fib_ref prefix_ref(const struct builder *builder, uint32_t number)
{
    return builder->prefixes + number * sizeof(struct fib_prefix);
}

static struct fib_prefix *prefix_at(const struct builder *builder, uint32_t number)
{
    return arena_at(builder->arena, prefix_ref(builder, number));
}

static unsigned shared_bits(const struct fib_prefix *a, const struct fib_prefix *b)
{
    if (a->pattern.bits[0] != b->pattern.bits[0])
        return __builtin_clzll(a->pattern.bits[0] ^ b->pattern.bits[0]);
    return a->pattern.bits[1] != b->pattern.bits[1]
               ? 64 + __builtin_clzll(a->pattern.bits[1] ^ b->pattern.bits[1])
               : 128;
}

/* OUTER sorts before INNER. */
static bool encloses(const struct fib_prefix *outer, const struct fib_prefix *inner)
{
    return outer->version == inner->version && shared_bits(outer, inner) >= outer->length;
}

static uint32_t slot_of(const struct fib_prefix *prefix, unsigned position, unsigned width)
{
    return prefix->pattern.bits[position / 64] << position % 64 >> (64 - width);
}

/* The widest branch that leaves at least a quarter of its slots in use. A root may be far emptier,
 * so that a walk to any of a few hundred routers has one step, which the CPU can predict. */
static unsigned choose_width(const struct builder *builder, uint32_t first, uint32_t end,
                             unsigned position, bool is_root)
{
    unsigned width = MIN(MAX_WIDTH, 64 - position % 64);

    for (; width > MIN_WIDTH; width--) {
        uint32_t wanted = (1U << width) / (is_root ? 32 : 4), used = 1;

        if (end - first < wanted)
            continue;
        for (uint32_t i = first + 1; i < end; i++)
            used += slot_of(prefix_at(builder, i), position, width) !=
                    slot_of(prefix_at(builder, i - 1), position, width);
        if (used >= wanted)
            break;
    }
    return width;
}

static struct fib_node *child(const struct builder *builder, struct fib_node parent, uint32_t slot)
{
    return (struct fib_node *)arena_at(builder->arena, parent.ref) + slot;
}

static void cover_slots(const struct builder *builder, struct fib_node parent, uint32_t first,
                        uint32_t count, fib_ref prefix)
{
    for (uint32_t slot = first; slot < first + count; slot++)
        *child(builder, parent, slot) = (struct fib_node){.ref = prefix};
}

/* The trie of the prefixes from FIRST to before END, all of them inside COVER (or 0). */
static struct fib_node build(const struct builder *builder, uint32_t first, uint32_t end,
                             fib_ref cover, bool is_root)
{
    /* Those that enclose the last one, from the start, enclose them all. */
    while (first < end && encloses(prefix_at(builder, first), prefix_at(builder, end - 1)))
        cover = prefix_ref(builder, first++);
    if (first == end)
        return (struct fib_node){.ref = cover};

    struct fib_node node = {
        .position = shared_bits(prefix_at(builder, first), prefix_at(builder, end - 1))};
    node.width = choose_width(builder, first, end, node.position, is_root);
    node.ref = arena_add(builder->arena, sizeof node << node.width);
    cover_slots(builder, node, 0, 1U << node.width, cover);

    unsigned depth = node.position + node.width;
    while (first < end) {
        const struct fib_prefix *prefix = prefix_at(builder, first);
        uint32_t slot = slot_of(prefix, node.position, node.width), next = first + 1;

        if (prefix->length <= depth) {
            cover_slots(builder, node, slot, 1U << (depth - prefix->length),
                        prefix_ref(builder, first));
        } else {
            while (next < end &&
                   slot_of(prefix_at(builder, next), node.position, node.width) == slot)
                next++;
            struct fib_node below =
                build(builder, first, next, child(builder, node, slot)->ref, false);
            *child(builder, node, slot) = below;
        }
        first = next;
    }
    return node;
}

static int compare_bindings(const void *a, const void *b)
{
    const struct binding *left = a, *right = b;

    return prefix_compare(&left->prefix, &right->prefix) ?: COMPARE(right->order, left->order);
}

static void sort_unique(binding_vec *bindings)
{
    uint32_t kept = 0;

    vec_sort(bindings, compare_bindings);
    vec_each (binding, bindings) {
        struct binding *latest = kept ? &bindings->at[kept - 1] : NULL;

        if (!latest || prefix_compare(&latest->prefix, &binding->prefix)) {
            bindings->at[kept++] = *binding;
        } else if (!latest->exit) {
            latest->exit = binding->exit;
            latest->cost = binding->cost;
        }
    }
    bindings->count = kept;
}

static void write_prefix(const struct builder *builder, uint32_t number,
                         const struct binding *binding)
{
    struct fib_prefix *prefix = prefix_at(builder, number);

    prefix->pattern = record_pattern(&binding->prefix);
    prefix->version = binding->prefix.address.version;
    prefix->length = binding->prefix.length;
    prefix->route = binding->route;
    prefix->exit = binding->exit;
    prefix->cost = binding->cost;

    /* Whatever encloses it is the prefix before it, or encloses that one. */
    fib_ref outer = number ? prefix_ref(builder, number - 1) : 0;
    while (outer && !encloses(arena_at(builder->arena, outer), prefix))
        outer = ((struct fib_prefix *)arena_at(builder->arena, outer))->enclosing;
    prefix->enclosing = outer;
}

static bool is_in_sid_block(const struct builder *builder, uint32_t number)
{
    const struct fib *fib = arena_fib(builder->arena);
    const struct fib_prefix *prefix = prefix_at(builder, number);

    return fib->flags & FIB_SRV6 && prefix->length >= fib->sid_block_length &&
           fib_is_sid(fib, prefix->pattern.bits[0], prefix->pattern.bits[1]);
}

/* The IPv6 prefixes run from FIRST to before END, and IPV6 is their trie. */
static struct fib_node build_for_sids(const struct builder *builder, uint32_t first, uint32_t end,
                                      struct fib_node ipv6)
{
    while (first < end && !is_in_sid_block(builder, first))
        first++;
    while (first < end && !is_in_sid_block(builder, end - 1))
        end--;
    return first == end ? ipv6
                        : build(builder, first, end, prefix_at(builder, first)->enclosing, true);
}

/* See struct fib_node. COUNT is that of all prefixes. */
static uint16_t find_tunnel_end(const struct builder *builder, uint32_t count, uint8_t families)
{
    for (uint32_t i = 0; i < MIN(count, UINT16_MAX); i++) {
        const struct fib_prefix *prefix = prefix_at(builder, i);
        const struct fib_route *route = arena_at(builder->arena, prefix->route);

        if (prefix->length == 128 && route->action == FIB_DECAP && !route->count &&
            route->flags == families)
            return i + 1;
    }
    return 0;
}

void trie_build(arena_t *arena, binding_vec *bindings)
{
    uint32_t ipv4_count = 0;

    sort_unique(bindings);
    struct builder builder = {arena, arena_add(arena, bindings->count * sizeof(struct fib_prefix))};
    for (uint32_t i = 0; i < bindings->count; i++) {
        write_prefix(&builder, i, &bindings->at[i]);
        ipv4_count += bindings->at[i].prefix.address.version == 4;
    }

    struct fib_node ipv4 = build(&builder, 0, ipv4_count, 0, true);
    struct fib_node ipv6 = build(&builder, ipv4_count, bindings->count, 0, true);
    struct fib_node sids = build_for_sids(&builder, ipv4_count, bindings->count, ipv6);
    struct fib *fib = arena_fib(arena);

    ipv4.tunnel_end = find_tunnel_end(&builder, bindings->count, FIB_IPV4);
    ipv6.tunnel_end = find_tunnel_end(&builder, bindings->count, FIB_IPV6);
    sids.tunnel_end = find_tunnel_end(&builder, bindings->count, FIB_IPV4 | FIB_IPV6);
    fib->ipv4 = ipv4;
    fib->ipv6 = ipv6;
    fib->sids = sids;
    fib->prefixes = builder.prefixes;
    fib->prefix_count = bindings->count;
    if (ipv4_count >= FIB_DIRECT_FROM)
        direct_build(arena, ipv4_count);
}
