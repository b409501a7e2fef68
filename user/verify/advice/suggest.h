/* What to add to a network: links, and Sidestep on more routers. Each gain is a difference between
 * two proofs. */
#pragma once

#include "verify/advice/installs.h"
#include "verify/advice/new_link.h"

/* It comes on top of those before it. */
struct link_advice {
    struct new_link link;
    VEC(const char *) cables, routers; /* the weak spots that it removes */
    uint32_t spots_left;
    /* Cases of one failed link, and of one failed router, that are then delivered too. */
    int64_t link_gain, router_gain;
};

struct suggestions {
    struct settings settings; /* of the proofs */
    uint32_t spot_count;      /* of single failures, as the network is */
    VEC(struct link_advice) links;
    struct install_plan installs;
    struct pool names;
};

/* At most COUNT of each. ASKED is as for trial_run. Free the suggestions even after a failure. */
int suggestions_make(const struct topology *topology, const struct verify_options *asked,
                     unsigned count, struct suggestions *suggestions, struct error *err);
void suggestions_free(struct suggestions *suggestions);
