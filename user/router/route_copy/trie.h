/* Writes the trie of include/route_copy.h, and gives its chunks to the kernel. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "route_copy.h"

/* The first 64 bits of a prefix, with those after its length clear. */
struct copy_prefix {
    uint64_t key;
    uint8_t length;
} __attribute__((packed));

static inline struct copy_prefix copy_prefix_of(uint64_t key, unsigned length)
{
    return (struct copy_prefix){length ? key >> (64 - length) << (64 - length) : 0, length};
}

struct trie {
    int map;                  /* MAP_ROUTE_COPY */
    uint32_t first_chunk;     /* of this IP version, in that map */
    union copy_chunk *chunks; /* room for all; those that are published are the kernel's memory */
    uint32_t published, nodes;
    bool has_index, index_is_published;
    bool is_full; /* so it lacks a route, and must not be used */
};

/* Takes what an earlier trie left out of the map. False if there is no memory. */
bool trie_open(struct trie *trie, int map, unsigned version);
void trie_close(struct trie *trie);

/* The shortest length of the prefixes that share a node with one of this LENGTH. */
unsigned trie_level_start(unsigned length);
/* Gives the prefix's addresses to the route with this next hop and LENGTH, but for those that a
 * longer prefix has. To withdraw a prefix, give them to the next shorter one of its node, or else
 * to next hop 0 with length 0. */
void trie_assign(struct trie *trie, struct copy_prefix prefix, uint16_t next_hop, uint8_t length);

/* Makes the index, once an IPv4 trie is large. That takes some tenths of a second. */
void trie_index_if_large(struct trie *trie);
/* Hands new chunks to the kernel. Until then the program asks the kernel about what is in them. */
bool trie_publish(struct trie *trie);
/* Lets the program use the trie until that time. */
void trie_lease(struct trie *trie, uint64_t until_ns);
