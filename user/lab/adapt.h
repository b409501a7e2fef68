/* From the user's topology to the one that a lab runs. An adapter edits the tree of the user's
 * file, and the result is read again, so that every default follows the edits. */
#pragma once

#include "lab/lab.h"

/* Edges without addresses get a /30 of 198.19.0.0/16 (RFC 2544) and fd53:5354:2:SLOT::/64. */
#define SUBNET_SLOTS 0x4000

struct adapter {
    struct lab *lab;
    const struct topology *topology; /* the user's */
    struct document document;
    struct node *root;
    bool slot_taken[SUBNET_SLOTS];
};

/* Adds an empty child of this kind if the map has none. */
static inline struct node *adapter_child(struct adapter *adapter, struct node *map, const char *key,
                                         enum node_kind kind)
{
    return node_find(map, key) ?: node_add(map, key, node_new(&adapter->document, kind));
}

static inline void adapter_set(struct adapter *adapter, struct node *map, const char *key,
                               const char *text)
{
    node_assign(adapter_child(adapter, map, key, NODE_TEXT),
                node_of_text(&adapter->document, text));
}

/* vlans.c */
void adapter_fit_vlans(struct adapter *adapter);
