/* Runs a proof's targets through memory: all at once if the network's tables fit, and otherwise a
 * slice of the tables at a time (protect/slice.h). */
#pragma once

#include "verify/verify.h"

/* Refuses, before anything is computed, what is far from fitting. */
int slices_check(const struct topology *topology, const struct verify_options *options,
                 struct error *err);
/* Compiles the proof's network, or plans its slices. It too may refuse. */
int slices_prepare(struct proof *proof, const struct verify_options *options, struct error *err);

/* Returns false if the targets of higher ranks are of no interest. */
typedef bool target_job(void *context, uint32_t rank);

/* Runs JOB for each of RANKS, on every core, with the tables that its packets read. A rank is a
 * position in GROUPS, or if that is NULL in the network's `by_index`. A slice that cannot be
 * compiled leaves the network's `refusal`. */
void slices_run(const struct proof *proof, const group_vec *groups, const u32_vec *ranks,
                target_job *job, void *context);

/* Has the tables ready for tracing one case. */
void slices_load_case(const struct proof *proof, const struct failure_case *shown);
