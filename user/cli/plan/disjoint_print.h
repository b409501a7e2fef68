/* The answers of disjoint, for people and as JSON. */
#pragma once

#include "cli/plan/planning.h"
#include "plan/disjoint/requests.h"

void disjoint_print(const struct planning *planning, const struct pair_request *request);
json_t *disjoint_json(const struct planning *planning, const struct pair_request *request);

/* Unless ALL, long lists are cut short. */
void pair_check_print(const struct planning *planning, const struct sr_path paths[2],
                      const struct pair_check *check, bool all);
json_t *pair_check_json(const struct planning *planning, const struct sr_path paths[2],
                        const struct pair_check *check);
