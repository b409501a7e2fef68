/* Proves that upstreams of one group stand in for each other.
 *
 * A case is a sender, the upstream that BGP has chosen for its packet, and a set of failures that
 * BGP knows nothing of. It is connected if the sender still has a path to an upstream of that group
 * that works. Each way between two routers is walked through the real tables, and the stand-in is
 * the daemon's own choice (protect/stand_in.h). The kernel's rules between those are taken to do
 * what they are for: a stand-in sends a packet out or drops it. */
#pragma once

#include "verify/verify.h"

struct upstream_proof {
    unsigned upstreams, groups; /* 0 if no edge has a group, and then nothing is counted */
    struct verification result; /* its counterexample's `to` is the chosen upstream's router */
    uint32_t edge;              /* and this its position there */
};

/* For the network and options of a PROOF that has run. */
int upstream_proof_run(const struct proof *proof, struct upstream_proof *upstreams,
                       struct error *err);
