/* The routers on which installing Sidestep protects the most, one after another. */
#pragma once

#include "verify/advice/trial.h"

struct install {
    uint32_t router;
    uint64_t gain; /* cases of one failed link that are then delivered too; proved */
};

struct install_plan {
    bool from_none; /* no router is stock, so the plan starts as if all were */
    uint64_t lost;  /* connected cases of one failed link, at the start */
    VEC(struct install) installs;
};

/* Plans at most COUNT. ASKED is as for trial_run. Free `installs` even after a failure. */
int installs_plan(const struct topology *topology, const struct verify_options *asked,
                  unsigned count, struct install_plan *plan, struct error *err);
