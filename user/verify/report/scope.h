/* What a report studies where its user does not say. */
#pragma once

#include "verify/verify.h"

typedef VEC(enum scheme) scheme_vec;

/* Sets the number of failures by the size of the network, and samples if counting would be slow. */
void scope_choose_failures(const struct topology *topology, struct verify_options *options);
/* Fills an empty list with the usual schemes unless the network is large, and adds the topology's
 * own if that is missing. */
void scope_complete_schemes(const struct topology *topology, scheme_vec *schemes);
