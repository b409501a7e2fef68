#include "router/route_copy/trie.h"

#include <bpf/bpf.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

#include "dataplane/kernel.h"

#define ALL_BYTES (COPY_CHUNKS * sizeof(union copy_chunk))

/* Some 100,000 routes. */
#define MOST_NODES_WITHOUT_INDEX (2 * COPY_CHUNK_NODES)

static void withdraw_chunks(const struct trie *trie)
{
    for (uint32_t slot = trie->first_chunk; slot < trie->first_chunk + COPY_CHUNKS; slot++) {
        uint32_t id;

        if (!bpf_map_lookup_elem(trie->map, &slot, &id))
            bpf_map_delete_elem(trie->map, &slot);
    }
}

bool trie_open(struct trie *trie, int map, unsigned version)
{
    void *room = mmap(NULL, ALL_BYTES, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    *trie = (struct trie){.map = map,
                          .first_chunk = version == 6 ? COPY_CHUNKS : 0,
                          .chunks = room == MAP_FAILED ? NULL : room,
                          .nodes = howmany(sizeof(struct copy_head), sizeof(struct copy_node))};
    withdraw_chunks(trie);
    return trie->chunks;
}

void trie_close(struct trie *trie)
{
    if (!trie->chunks)
        return;
    trie_lease(trie, 0);
    withdraw_chunks(trie);
    munmap(trie->chunks, ALL_BYTES);
    trie->chunks = NULL;
}

static bool publish_chunk(struct trie *trie, uint32_t number)
{
    union copy_chunk *chunk = &trie->chunks[number];
    uint32_t slot = trie->first_chunk + number;
    struct error ignored;
    int fd = dataplane_create_chunk(&ignored);

    if (fd < 0)
        return false;
    bool is_published = !bpf_map_update_elem(fd, &(uint32_t){0}, chunk, BPF_ANY) &&
                        mmap(chunk, sizeof *chunk, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
                             fd, 0) != MAP_FAILED &&
                        !bpf_map_update_elem(trie->map, &slot, &fd, BPF_ANY);

    close(fd);
    return is_published;
}

bool trie_publish(struct trie *trie)
{
    for (; trie->published < howmany(trie->nodes, COPY_CHUNK_NODES); trie->published++) {
        if (!publish_chunk(trie, trie->published))
            return false;
    }
    if (!trie->has_index || trie->index_is_published)
        return true;
    for (uint32_t number = COPY_FIRST_INDEX_CHUNK; number < COPY_CHUNKS; number++) {
        if (!publish_chunk(trie, number))
            return false;
    }
    trie->index_is_published = true;
    return true;
}

void trie_lease(struct trie *trie, uint64_t until_ns)
{
    __atomic_store_n(&trie->chunks->head.lease_ns, until_ns, __ATOMIC_RELEASE);
    __atomic_store_n(&trie->chunks->head.verdict, 0, __ATOMIC_RELEASE);
}

static struct copy_node *node_of(const struct trie *trie, copy_slot slot)
{
    uint32_t number = slot >> COPY_NUMBER_SHIFT;

    return &trie->chunks[number / COPY_CHUNK_NODES].nodes[number % COPY_CHUNK_NODES];
}

static copy_slot *slot_for(struct copy_node *node, unsigned position, uint64_t key)
{
    return &node->slots[key << position >> (64 - COPY_NODE_BITS)];
}

static copy_slot add_node(struct trie *trie, unsigned position, struct copy_node node)
{
    copy_slot slot = trie->nodes++ << COPY_NUMBER_SHIFT | COPY_IS_NODE | position;

    *node_of(trie, slot) = node;
    return slot;
}

/* Returns a node at POSITION that can take the place of SLOT, and changes no answer. */
static copy_slot interpose(struct trie *trie, copy_slot slot, unsigned position, uint64_t key)
{
    struct copy_node above = {.key = key, .displaced = slot};

    if (slot & COPY_IS_NODE) {
        struct copy_node below = *node_of(trie, slot);

        above.displaced = below.displaced;
        /* A reader may be on its way to the old node, and needs that as it is. */
        if (below.displaced) {
            below.displaced = 0;
            slot = add_node(trie, slot & COPY_LENGTH_MASK, below);
        }
        *slot_for(&above, position, below.key) = slot;
    }
    return add_node(trie, position, above);
}

/* The key's slot in the node at this position, which is made if there is none. */
static copy_slot *reach(struct trie *trie, uint64_t key, unsigned position)
{
    copy_slot *slot = &trie->chunks->head.root[key >> (64 - COPY_ROOT_BITS)];

    for (unsigned reached = 0; reached < position;) {
        bool is_node = *slot & COPY_IS_NODE;

        reached = position;
        if (is_node) {
            unsigned shared = __builtin_clzll((node_of(trie, *slot)->key ^ key) | 1);

            reached = MIN(MIN(position, *slot & COPY_LENGTH_MASK), shared & -COPY_NODE_BITS);
        }
        if (!is_node || reached != (*slot & COPY_LENGTH_MASK))
            __atomic_store_n(slot, interpose(trie, *slot, reached, key), __ATOMIC_RELEASE);
        slot = slot_for(node_of(trie, *slot), reached, key);
    }
    return slot;
}

/* A default is left to the trie, or each change of it would rewrite the whole index. */
static uint16_t entry_of(copy_slot route)
{
    return route & COPY_LENGTH_MASK ? route >> COPY_NUMBER_SHIFT : COPY_ASK_TRIE;
}

/* What the trie says of all addresses whose first COPY_INDEX_BITS are those of KEY. */
static uint16_t entry_for(const struct trie *trie, uint64_t key)
{
    copy_slot slot = trie->chunks->head.root[key >> (64 - COPY_ROOT_BITS)], best = 0;

    while (slot & COPY_IS_NODE) {
        struct copy_node *node = node_of(trie, slot);
        unsigned position = slot & COPY_LENGTH_MASK;

        best = node->displaced ?: best;
        if ((node->key ^ key) >> (64 - MIN(position, COPY_INDEX_BITS)))
            return entry_of(best);
        if (position >= COPY_INDEX_BITS)
            return COPY_ASK_TRIE;
        slot = *slot_for(node, position, key);
    }
    return entry_of(slot ?: best);
}

static void update_index(struct trie *trie, struct copy_prefix prefix)
{
    uint32_t first = prefix.key >> (64 - COPY_INDEX_BITS);
    uint32_t count = 1U << (COPY_INDEX_BITS - MIN(prefix.length, COPY_INDEX_BITS));

    for (uint64_t number = first; number < first + count; number++) {
        union copy_chunk *chunk =
            &trie->chunks[COPY_FIRST_INDEX_CHUNK + number / COPY_CHUNK_ENTRIES];

        __atomic_store_n(&chunk->entries[number % COPY_CHUNK_ENTRIES],
                         entry_for(trie, number << (64 - COPY_INDEX_BITS)), __ATOMIC_RELEASE);
    }
}

void trie_index_if_large(struct trie *trie)
{
    if (trie->has_index || trie->first_chunk || trie->nodes <= MOST_NODES_WITHOUT_INDEX)
        return;
    update_index(trie, copy_prefix_of(0, 0));
    trie->has_index = true;
}

unsigned trie_level_start(unsigned length)
{
    return length <= COPY_ROOT_BITS ? 0 : ((length - 1) & -COPY_NODE_BITS) + 1;
}

void trie_assign(struct trie *trie, struct copy_prefix prefix, uint16_t next_hop, uint8_t length)
{
    /* A branch, a copy of what lay below it, and the prefix's own. */
    const unsigned most_new_nodes = 3;
    unsigned start = trie_level_start(prefix.length), position = start ? start - 1 : 0;
    unsigned end = start ? position + COPY_NODE_BITS : COPY_ROOT_BITS;
    unsigned chunks = trie->first_chunk ? COPY_CHUNKS : COPY_FIRST_INDEX_CHUNK;

    trie->is_full |= trie->nodes + most_new_nodes > chunks * COPY_CHUNK_NODES;
    if (trie->is_full)
        return;
    copy_slot *slots = reach(trie, prefix.key, position);

    for (uint32_t i = 0; i < 1U << (end - prefix.length); i++) {
        copy_slot *route =
            slots[i] & COPY_IS_NODE ? &node_of(trie, slots[i])->displaced : &slots[i];

        if ((*route & COPY_LENGTH_MASK) <= prefix.length)
            __atomic_store_n(route, next_hop << COPY_NUMBER_SHIFT | length, __ATOMIC_RELEASE);
    }
    if (trie->has_index && prefix.length)
        update_index(trie, prefix);
}
