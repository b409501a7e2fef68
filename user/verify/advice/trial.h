/* One of the many small proofs that advice compares: between routers, under one kind of failure. */
#pragma once

#include "verify/verify.h"

struct trial {
    uint32_t risks, targets;
    uint64_t cases, connected; /* of exactly that many failures */
    uint64_t lost;             /* connected, and not delivered */
    uint64_t broken;           /* not delivered, though the pair is with nothing failed */

    /* A lost case, if there is one. */
    uint32_t from, to;
    struct {
        unsigned count;
        uint32_t at[2];
    } failed; /* links or routers by position, risk groups likewise */
};

/* ASKED gives the IP version, the memory, the targets, the scheme and the progress. FAILURES is 1
 * or 2. */
int trial_run(const struct topology *topology, const struct verify_options *asked,
              enum risk_kind kind, unsigned failures, struct trial *trial, struct error *err);

/* How many targets make about this many pairs of routers, and no fewer than a sample needs. */
uint32_t trial_targets(const struct topology *topology, double pairs);
