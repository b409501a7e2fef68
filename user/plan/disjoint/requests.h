/* Requests for disjoint pairs, and their answers as SR policies. */
#pragma once

#include "plan/disjoint/disjoint.h"

struct pair_request {
    struct flow flows[2];
    struct prefix prefixes[2]; /* what each flow steers; unset for all that leaves at its end */
    unsigned detours;
    int line; /* in the file of requests, or 0 */
    struct disjoint_result result;
};
typedef VEC(struct pair_request) request_vec;

/* Sets one flow from names. PREFIX may be NULL. */
int request_set_flow(struct pair_request *request, unsigned flow, const struct topology *topology,
                     const char *from, const char *to, const char *prefix, struct error *err);
/* A CSV with the columns from1, to1, from2 and to2, and optionally detours, prefix1 and prefix2. */
int requests_load(request_vec *requests, const struct topology *topology, const char *path,
                  unsigned detours, struct error *err);
/* Fills in each result, sharing the precomputation. */
int requests_answer(request_vec *requests, const struct disjoint_problem *problem,
                    const struct budget *budget, struct error *err);

/* Adds a policy for each flow of each pair that was found, in place of any that steers the same
 * traffic. Two flows that steer the same traffic become one policy of two lists. */
int requests_to_policies(const request_vec *requests, struct topology *topology, struct error *err);
/* The reverse: the paths on which the topology's policies, or else its metrics, put the flows. */
int request_current_paths(const struct pair_request *request, const struct topology *topology,
                          struct sr_path paths[2], struct error *err);
