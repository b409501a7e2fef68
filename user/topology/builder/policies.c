/* Policies, and the rule that traffic is steered into at most one policy, LSP or label. */
#include <string.h>

#include "topology/builder/builder.h"

/* A segment is a router's name, {node: ROUTER} or {link: LINK}. *AT is where the packet is. */
static int read_segment(const struct topology *topology, const struct node *node, uint32_t *at,
                        segment_vec *segments, struct error *err)
{
    struct segment segment = {NONE, NONE};
    const struct node *link = node_get(node, "link"), *to = node_get(node, "to");

    if (node->kind == NODE_TEXT
            ? read_value(topology, &segment_keys[0], node, &segment.router, err)
            : read_keys(topology, segment_keys, node, "a segment", &segment, err))
        return -1;
    if ((segment.router != NONE) == (link != NULL))
        return fail_node(err, node, "a segment is a router's name, {node: ROUTER} or {link: LINK}");
    if (to && !link)
        return fail_node(err, to, "to names the neighbour on a LAN, and needs a link");
    if (link)
        segment.arc =
            to ? read_lan_arc(topology, link, *at, to, err) : read_arc(topology, link, *at, err);
    if (link && segment.arc == NONE)
        return -1;
    /* A packet that is at a router needs no segment to get there. */
    if (segment.router != *at)
        vec_push(segments, segment);
    *at = link ? arc_far(topology, segment.arc)->router : segment.router;
    return 0;
}

/* Adds the list under "segments" of MAP. */
static int read_segments(const struct topology *topology, const struct policy *policy,
                         struct candidate_path *path, const struct node *map, struct error *err)
{
    uint32_t at = policy->from;

    if (read_expect_list(map, "segments", err))
        return -1;
    vec_push(&path->lists, (struct segment_list){.weight = 1, .line = map->line});
    segment_vec *segments = &vec_last(&path->lists)->segments;
    node_each (node, node_get(map, "segments")) {
        if (read_segment(topology, node, &at, segments, err))
            return -1;
    }
    if (at != policy->to)
        vec_push(segments, (struct segment){policy->to, NONE});
    return 0;
}

/* Adds the candidate path that MAP gives as "segments" or "lists". */
static int read_candidate(const struct topology *topology, struct policy *policy,
                          const struct node *map, struct error *err)
{
    const struct node *lists = node_get(map, "lists");

    vec_push(&policy->paths, (struct candidate_path){.preference = DEFAULT_PREFERENCE});
    struct candidate_path *path = vec_last(&policy->paths);
    if (!lists)
        return read_segments(topology, policy, path, map, err);
    if (node_get(map, "segments") || lists->kind != NODE_LIST || !lists->count)
        return fail_node(err, lists, "give either segments, or lists with at least one entry");
    node_each (list, lists) {
        if (read_segments(topology, policy, path, list, err) ||
            read_keys(topology, segment_list_keys, list, "a segment list", vec_last(&path->lists),
                      err))
            return -1;
    }
    return 0;
}

static int compare_candidates(const void *a, const void *b)
{
    return COMPARE(((const struct candidate_path *)b)->preference,
                   ((const struct candidate_path *)a)->preference);
}

static int read_candidates(const struct topology *topology, struct policy *policy,
                           const struct node *paths, struct error *err)
{
    if (node_get(policy->source, "segments") || node_get(policy->source, "lists") ||
        paths->kind != NODE_LIST || !paths->count)
        return fail_node(err, paths, "give either segments, lists, or at least one of paths");
    node_each (node, paths) {
        if (read_candidate(topology, policy, node, err) ||
            read_keys(topology, candidate_path_keys, node, "a candidate path",
                      vec_last(&policy->paths), err))
            return -1;
    }
    vec_sort(&policy->paths, compare_candidates);
    for (uint32_t i = 1; i < policy->paths.count; i++) {
        if (policy->paths.at[i].preference == policy->paths.at[i - 1].preference)
            return fail_node(err, paths, "two candidate paths have preference %u",
                             policy->paths.at[i].preference);
    }
    return 0;
}

static int read_policy(struct topology *topology, const struct node *node, struct error *err)
{
    const struct node *paths = node_get(node, "paths");

    vec_push(&topology->policies, (struct policy){.line = node->line, .source = node});
    struct policy *policy = vec_last(&topology->policies);
    if (read_keys(topology, policy_keys, node, "a policy", policy, err))
        return -1;
    if (policy->from == policy->to)
        return fail_node(err, node, "a policy must end at another router than it starts from");
    return paths ? read_candidates(topology, policy, paths, err)
                 : read_candidate(topology, policy, node, err);
}

/* What policies, LSPs and label ingress entries have claimed so far. */
struct steering {
    struct topology *topology;
    struct dict names, traffic;
    struct error *err;
};

/* DESTINATION is a prefix or a router's name. */
static int claim_traffic(struct steering *steering, uint32_t from, const char *destination,
                         const struct node *place)
{
    const char *router = steering->topology->routers.at[from].name;
    char *key = xasprintf("%u %s", from, destination);
    bool added;

    dict_add(&steering->traffic, key, strlen(key), &added);
    free(key);
    if (!added)
        return fail_node(steering->err, place, "router \"%s\" already steers its traffic for %s",
                         router, destination);
    return 0;
}

/* Checks a policy or an LSP, and names it if need be. */
static int claim_tunnel(struct steering *steering, const char **name, uint32_t from, uint32_t to,
                        const prefix_vec *prefixes, const struct node *place)
{
    const struct router *routers = steering->topology->routers.at;
    bool added;

    if (!prefixes->count && claim_traffic(steering, from, routers[to].name, place))
        return -1;
    vec_each (prefix, prefixes) {
        if (claim_traffic(steering, from, prefix_text(prefix).text, place))
            return -1;
    }
    if (!*name)
        *name = pool_printf(&steering->topology->pool, "%s-to-%s", routers[from].name,
                            prefixes->count ? prefix_text(prefixes->at).text : routers[to].name);
    dict_add(&steering->names, *name, strlen(*name), &added);
    if (!added)
        return fail_node(steering->err, place, "two policies or LSPs are named \"%s\"", *name);
    return read_check_name(place, *name, steering->err);
}

static int check_steering(struct steering *steering)
{
    struct topology *topology = steering->topology;

    vec_each (policy, &topology->policies) {
        if (claim_tunnel(steering, &policy->name, policy->from, policy->to, &policy->prefixes,
                         policy->source))
            return -1;
    }
    vec_each (lsp, &topology->lsps) {
        if (claim_tunnel(steering, &lsp->name, lsp->from, lsp->to, &lsp->prefixes, lsp->source))
            return -1;
    }
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        vec_each (ingress, &topology->routers.at[router].label_ingress) {
            if (claim_traffic(steering, router, prefix_text(&ingress->prefix).text,
                              ingress->source))
                return -1;
        }
    }
    return 0;
}

int build_policies(struct topology *topology, struct error *err)
{
    struct steering steering = {topology, .err = err};

    if (read_expect_list(topology->source, "policies", err))
        return -1;
    node_each (node, node_get(topology->source, "policies")) {
        if (read_policy(topology, node, err))
            return -1;
    }
    int result = check_steering(&steering);
    dict_free(&steering.names);
    dict_free(&steering.traffic);
    return result;
}
