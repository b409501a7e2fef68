/* Between pairs of paths and the policies that steer flows onto them. */
#include "plan/disjoint/requests.h"
#include "plan/policies.h"

static const struct prefix *prefix_of(const struct pair_request *request, unsigned flow)
{
    return request->prefixes[flow].address.version ? &request->prefixes[flow] : NULL;
}

static struct policy *policy_of(const struct pair_request *request, unsigned flow,
                                const struct topology *topology)
{
    return policy_steering(topology, request->flows[flow].from, request->flows[flow].to,
                           prefix_of(request, flow));
}

static bool is_one_flow(const struct pair_request *request)
{
    return request->flows[0].from == request->flows[1].from &&
           request->flows[0].to == request->flows[1].to &&
           !prefix_compare(&request->prefixes[0], &request->prefixes[1]);
}

/* Removes the policy that the file has for a flow. */
static int make_way(const struct pair_request *request, unsigned at, struct topology *topology,
                    struct error *err)
{
    struct flow flow = request->flows[at];
    struct policy *old = policy_of(request, at, topology);

    if (old && !old->line)
        return fail_input(err,
                          "the request on line %d steers traffic from \"%s\" to \"%s\" that an "
                          "earlier one does; tell them apart with the columns prefix1 and prefix2",
                          request->line, topology->routers.at[flow.from].name,
                          topology->routers.at[flow.to].name);
    if (old && old->prefixes.count > 1)
        return fail_at(err, topology->file, old->line,
                       "policy \"%s\" steers %s among other prefixes; take that one out of it",
                       old->name, prefix_text(&request->prefixes[at]).text);
    if (old)
        policy_remove(topology, old);
    return policy_expect_no_lsp(topology, flow.from, flow.to, prefix_of(request, at), err);
}

int requests_to_policies(const request_vec *requests, struct topology *topology, struct error *err)
{
    vec_each (request, requests) {
        struct policy *policy = NULL;

        for (unsigned at = 0; request->result.found && at < 2; at++) {
            const struct sr_path *path = &request->result.paths[at];

            if (!policy || !is_one_flow(request)) {
                if (make_way(request, at, topology, err))
                    return -1;
                policy = policy_add(topology, "disjoint", request->flows[at].from,
                                    request->flows[at].to, prefix_of(request, at));
            }
            policy_add_list(policy, 1, path->routers + 1, path->count - 1);
        }
    }
    return 0;
}

static int current_path(const struct pair_request *request, unsigned at,
                        const struct topology *topology, struct sr_path *path, struct error *err)
{
    struct flow flow = request->flows[at];
    const struct prefix *prefix = prefix_of(request, at);
    const struct policy *policy =
        policy_of(request, at, topology) ?: policy_steering(topology, flow.from, flow.to, NULL);
    uint32_t lists = is_one_flow(request) ? 2 : 1;

    *path = sr_path_direct(flow);
    if (!policy)
        return policy_expect_no_lsp(topology, flow.from, flow.to, prefix, err) ||
                       policy_expect_no_lsp(topology, flow.from, flow.to, NULL, err)
                   ? -1
                   : 0;
    if (policy_expect_nodes(topology, policy, err))
        return -1;

    const struct candidate_path *preferred = policy->paths.at;
    const segment_vec *segments = &preferred->lists.at[at % preferred->lists.count].segments;

    if (preferred->lists.count > lists || segments->count > DISJOINT_MAX_DETOURS + 1 ||
        policy->to != flow.to)
        return fail_at(err, topology->file, policy->line,
                       "policy \"%s\" is not one path to \"%s\" with up to %d waypoints; name the "
                       "paths with --via1 and --via2",
                       policy->name, topology->routers.at[flow.to].name, DISJOINT_MAX_DETOURS);
    path->count = 1;
    vec_each (segment, segments)
        path->routers[path->count++] = segment->router;
    return 0;
}

int request_current_paths(const struct pair_request *request, const struct topology *topology,
                          struct sr_path paths[2], struct error *err)
{
    return current_path(request, 0, topology, &paths[0], err)
               ?: current_path(request, 1, topology, &paths[1], err);
}
