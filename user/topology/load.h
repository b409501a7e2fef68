/* Loading a topology file with the choices that its reader leaves to the user. */
#pragma once

#include "topology/topology.h"

/* Zero reads a file as topology_load does. */
struct load_options {
    const char *with;     /* a second file that completes the first (docs/formats.md) */
    const char *database; /* which level, area or instance of a link-state dump */
    bool literal;         /* every row is a link, and every node of a lab is a router */
};

struct topology *topology_read(const char *path, const struct load_options *options,
                               struct error *err);
