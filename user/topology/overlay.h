/* A second file that adds to a topology. */
#pragma once

#include "topology/topology.h"

/* Merges the tree ADDITION into ROOT, the tree from which BASE was built. DOCUMENT owns both. */
int overlay_merge(const struct topology *base, struct document *document, struct node *root,
                  const struct node *addition, struct error *err);
