/* The failures that cost a scheme the most. */
#pragma once

#include "verify/trace.h"
#include "verify/verify.h"

struct bad_set {
    struct failure_case example;
    uint64_t lost; /* ordered pairs of routers that are connected but not delivered; exact */
};
typedef VEC(struct bad_set) bad_set_vec;

/* At most COUNT sets of as few failures as the counterexample has, the worst first. In a large
 * network they are the worst toward a share of the targets. */
bad_set_vec worst_sets(const struct proof *proof, unsigned count);

/* Traces a case of the proof. If it is delivered, the flow is the one found to carry the
 * most segments, or with BY_COST to go the longest way. Free the trace. */
void worst_trace(const struct proof *proof, const struct failure_case *shown, const bool *down,
                 bool by_cost, struct trace *trace);
