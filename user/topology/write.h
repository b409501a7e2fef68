/* Writing a topology as a file. */
#pragma once

#include <stdio.h>

#include "topology/topology.h"

enum topology_form {
    TOPOLOGY_YAML,
    TOPOLOGY_JSON,
};

/* PIN_DEFAULTS also writes the indexes, ids, labels, SIDs and addresses that were defaulted. */
void topology_write(const struct topology *topology, enum topology_form form, bool pin_defaults,
                    FILE *stream);
void topology_write_dot(const struct topology *topology, FILE *stream);
