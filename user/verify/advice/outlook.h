/* What each kind of failure costs a network today, and with Sidestep. */
#pragma once

#include "verify/advice/trial.h"

/* The first three are as if every router had them. */
enum stance {
    STANCE_CONVERGENCE, /* equal-cost hops, and otherwise waiting for the IGP */
    STANCE_LFA,
    STANCE_TI_LFA,
    STANCE_SIDESTEP, /* the topology as it is */
    STANCE_COUNT,
};

/* The changes that lose the fewest cases, of those that were tried. */
struct cure {
    struct settings settings;
    bool everywhere; /* the stock routers run Sidestep too */
    uint64_t lost;
};

struct outlook_row {
    enum risk_kind kind;
    unsigned failures;
    struct trial trials[STANCE_COUNT];
    struct cure cure;
};
typedef VEC(struct outlook_row) outlook_vec;

/* One link, router and risk group, and in a small network two links. ASKED is as for trial_run.
 * Free the rows even after a failure. */
int outlook_take(const struct topology *topology, const struct verify_options *asked,
                 outlook_vec *rows, struct error *err);
