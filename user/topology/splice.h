/* Writes a topology of which a program has changed one section, and keeps the rest as the user
 * wrote it. Each returns the text of a topology file, which the caller frees. */
#pragma once

#include "topology/topology.h"

/* Policies without a `source` are new. */
char *topology_splice_policies(const struct topology *topology, struct error *err);
/* The backups are those in the links' ends. */
char *topology_splice_backups(const struct topology *topology, struct error *err);
