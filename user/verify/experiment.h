/* The experiment of the TI-MFA paper, section V-B: packets that hit two failed links.
 *
 * An instance is a target and two links. The packet starts at the router that would have sent it
 * over the first, and its way round that would have crossed the second. The paper's shortest paths
 * are unique, so here the packet takes the first of equal next hops. Instances in which the target
 * is cut off are left out. */
#pragma once

#include "verify/verify.h"

#define EXPERIMENT_MAX_SEGMENTS 15

struct experiment {
    uint64_t instances;
    uint64_t outcomes[OUTCOME_COUNT];
    /* Of those that are delivered. */
    uint64_t hops;
    uint64_t by_segments[EXPERIMENT_MAX_SEGMENTS + 1]; /* the last also holds all above it */
};

/* Only the options' `version` and `progress` count. */
int experiment_run(const struct topology *topology, const struct verify_options *options,
                   struct experiment *result, struct error *err);
