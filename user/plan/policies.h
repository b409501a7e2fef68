/* Puts a planner's answer among a topology's SR policies. */
#pragma once

#include "topology/topology.h"

/* The policy that steers PREFIX at FROM, or with a NULL prefix everything for TO. NULL if none. */
struct policy *policy_steering(const struct topology *topology, uint32_t from, uint32_t to,
                               const struct prefix *prefix);
void policy_remove(struct topology *topology, struct policy *policy);

/* Adds one with an empty candidate path, named "PLANNER-FROM-to-TO". It is valid until the next
 * policy is added or removed. */
struct policy *policy_add(struct topology *topology, const char *planner, uint32_t from,
                          uint32_t to, const struct prefix *prefix);
bool policy_is_from(const struct policy *policy, const char *planner);
/* ROUTERS are node segments, the last of which is the policy's end. */
void policy_add_list(struct policy *policy, uint32_t weight, const uint32_t *routers,
                     uint32_t count);

/* Fails unless the policy has only node segments, which are what planners follow. */
int policy_expect_nodes(const struct topology *topology, const struct policy *policy,
                        struct error *err);
/* Fails if an LSP steers what policy_steering would look for. */
int policy_expect_no_lsp(const struct topology *topology, uint32_t from, uint32_t to,
                         const struct prefix *prefix, struct error *err);
