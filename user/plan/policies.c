#include "plan/policies.h"

#include <string.h>

#include "topology/builder/builder.h"

static bool steers(const prefix_vec *prefixes, bool same_end, const struct prefix *prefix)
{
    if (!prefix)
        return same_end && !prefixes->count;
    vec_each (steered, prefixes) {
        if (!prefix_compare(steered, prefix))
            return true;
    }
    return false;
}

struct policy *policy_steering(const struct topology *topology, uint32_t from, uint32_t to,
                               const struct prefix *prefix)
{
    vec_each (policy, &topology->policies) {
        if (policy->from == from && steers(&policy->prefixes, policy->to == to, prefix))
            return policy;
    }
    return NULL;
}

void policy_remove(struct topology *topology, struct policy *policy)
{
    size_t later = vec_last(&topology->policies) - policy;

    policy_free(policy);
    memmove(policy, policy + 1, later * sizeof *policy);
    topology->policies.count--;
}

static bool name_is_taken(const struct topology *topology, const char *name)
{
    vec_each (policy, &topology->policies) {
        if (!strcmp(policy->name, name))
            return true;
    }
    vec_each (lsp, &topology->lsps) {
        if (!strcmp(lsp->name, name))
            return true;
    }
    return false;
}

static const char *new_name(struct topology *topology, const char *planner, uint32_t from,
                            uint32_t to)
{
    const struct router *routers = topology->routers.at;
    const char *stem =
        pool_printf(&topology->pool, "%s-%s-to-%s", planner, routers[from].name, routers[to].name);

    if (strlen(stem) > TOPOLOGY_MAX_NAME / 2)
        stem = pool_printf(&topology->pool, "%s-%u-to-%u", planner, routers[from].index,
                           routers[to].index);

    const char *name = stem;

    for (unsigned number = 2; name_is_taken(topology, name); number++)
        name = pool_printf(&topology->pool, "%s-%u", stem, number);
    return name;
}

struct policy *policy_add(struct topology *topology, const char *planner, uint32_t from,
                          uint32_t to, const struct prefix *prefix)
{
    struct policy policy = {.name = new_name(topology, planner, from, to), .from = from, .to = to};

    if (prefix)
        vec_push(&policy.prefixes, *prefix);
    vec_push(&policy.paths, (struct candidate_path){.preference = DEFAULT_PREFERENCE});
    vec_push(&topology->policies, policy);
    return vec_last(&topology->policies);
}

bool policy_is_from(const struct policy *policy, const char *planner)
{
    size_t length = strlen(planner);

    return !strncmp(policy->name, planner, length) && policy->name[length] == '-';
}

void policy_add_list(struct policy *policy, uint32_t weight, const uint32_t *routers,
                     uint32_t count)
{
    struct segment_list list = {.weight = weight};

    for (uint32_t at = 0; at < count; at++)
        vec_push(&list.segments, (struct segment){routers[at], NONE});
    vec_push(&policy->paths.at[0].lists, list);
}

int policy_expect_nodes(const struct topology *topology, const struct policy *policy,
                        struct error *err)
{
    vec_each (path, &policy->paths) {
        vec_each (list, &path->lists) {
            vec_each (segment, &list->segments) {
                if (segment->router == NONE)
                    return fail_at(err, topology->file, list->line,
                                   "policy \"%s\" names link \"%s\", but planners follow only node "
                                   "segments; name routers instead",
                                   policy->name, topology->links.at[arc_link(segment->arc)].name);
            }
        }
    }
    return 0;
}

int policy_expect_no_lsp(const struct topology *topology, uint32_t from, uint32_t to,
                         const struct prefix *prefix, struct error *err)
{
    vec_each (lsp, &topology->lsps) {
        if (lsp->from == from && steers(&lsp->prefixes, lsp->to == to, prefix))
            return fail_at(err, topology->file, lsp->line,
                           "LSP \"%s\" steers traffic that is to be planned, but planners follow "
                           "only SR policies; remove it, or make it a policy",
                           lsp->name);
    }
    return 0;
}
