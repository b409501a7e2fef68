/* Writes a topology whose policies a program has changed, and keeps the rest as the user wrote it.
 */
#pragma once

#include "topology/topology.h"

/* The text of a topology file, which the caller frees. Policies without a `source` are new, and
 * have one candidate path of node segments. */
char *topology_splice_policies(const struct topology *topology, struct error *err);
