/* Tunnels as SR policies. */
#include "plan/optimize/optimize.h"
#include "plan/policies.h"

/* What the weights of a split demand add up to, give or take rounding. */
static const double WHOLE = 10000;

static void add_list(struct policy *policy, double share, const uint32_t *routers, uint32_t count)
{
    uint32_t weight = (uint32_t)lround(share * WHOLE);

    if (weight)
        policy_add_list(policy, weight, routers, count);
}

/* TUNNELS are those of one demand. */
static void add_policy(struct topology *topology, const struct tunnel *tunnels, uint32_t count)
{
    struct policy *policy =
        policy_add(topology, OPTIMIZE_PLANNER, tunnels->from, tunnels->to, NULL);
    double rest = 1;

    for (uint32_t at = 0; at < count; at++) {
        add_list(policy, tunnels[at].share, (uint32_t[]){tunnels[at].via, tunnels->to}, 2);
        rest -= tunnels[at].share;
    }
    add_list(policy, fmax(0, rest), &tunnels->to, 1);
    if (policy->paths.at[0].lists.count == 1)
        policy->paths.at[0].lists.at[0].weight = 1;
}

void optimize_to_policies(const struct optimize_result *result, struct topology *topology)
{
    const struct tunnel *tunnels = result->tunnels.at;

    for (uint32_t at = topology->policies.count; at--;) {
        if (policy_is_from(&topology->policies.at[at], OPTIMIZE_PLANNER))
            policy_remove(topology, &topology->policies.at[at]);
    }
    for (uint32_t start = 0, end = 0; start < result->tunnels.count; start = end) {
        while (end < result->tunnels.count && tunnels[end].from == tunnels[start].from &&
               tunnels[end].to == tunnels[start].to)
            end++;
        add_policy(topology, tunnels + start, end - start);
    }
}
