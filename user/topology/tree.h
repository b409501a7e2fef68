/* From the model back to the tree of a topology file. */
#pragma once

#include "topology/topology.h"

struct tree_maker {
    const struct topology *topology;
    struct document *document; /* owns the tree, whose keys may point into the topology */
    bool pin_defaults;
};

struct node *tree_of_topology(const struct tree_maker *maker);
struct node *tree_of_policy(const struct tree_maker *maker, const struct policy *policy);
/* The list under "backups". */
struct node *tree_of_backups(const struct tree_maker *maker);

/* One value as its key's type is written; a null node if it is not set. */
struct key;
struct node *tree_of_value(const struct tree_maker *maker, const struct key *key,
                           const void *value);
