#include "protect/policy.h"

#include "protect/build.h"

/* A segment list as its head end uses it: it acts on the first segment and pushes the others. */
struct lowered_list {
    struct segment first;
    struct wire_list push;
    unsigned depth; /* labels or SIDs as the packet leaves, at most */
};

static bool can_follow(const struct compiler *compiler, uint32_t at, struct segment segment)
{
    if (segment.arc == NONE)
        return distance_between(compiler->distances, at, segment.router) != UNREACHABLE &&
               paths_have_segments(compiler->distances, at, segment.router);
    return !compiler->topology->links.at[arc_link(segment.arc)].down &&
           graph_arc_has_sid(compiler->graph, segment.arc) &&
           compiler->graph->has_segments[compiler->graph->arcs[segment.arc].to];
}

static bool is_reachable(const struct compiler *compiler, uint32_t at, const segment_vec *segments)
{
    vec_each (segment, segments) {
        if (!can_follow(compiler, at, *segment))
            return false;
        at = segment_end(compiler->topology, *segment);
        if (segment != vec_last(segments) && !graph_may_pass(compiler->graph, at))
            return false;
    }
    return true;
}

static enum list_fault lower_list(const struct compiler *compiler, uint32_t head,
                                  const struct segment_list *list, unsigned version,
                                  struct lowered_list *lowered)
{
    const struct topology *topology = compiler->topology;
    const struct segment *segments = list->segments.at;
    uint32_t count = list->segments.count, start = head;
    bool mpls = topology->settings.encap == ENCAP_MPLS;

    for (; count && segments->router == head; count--)
        segments++;
    if (!count || !is_reachable(compiler, head, &list->segments))
        return LIST_UNREACHABLE;

    lowered->first = *segments;
    /* An SRv6 header also holds the first node segment. */
    if (mpls || segments->arc != NONE) {
        start = segment_end(topology, *segments++);
        count--;
    }
    if (!lower_segments(topology, start, segments, count, version, &lowered->push))
        return LIST_TOO_DEEP;
    lowered->depth = lowered->push.length + (mpls && lowered->first.arc == NONE);
    return lowered->depth > lower_push_limit(topology, head) ? LIST_TOO_DEEP : LIST_VALID;
}

enum list_fault policy_list_fault(const struct compiler *compiler, const struct policy *policy,
                                  const struct segment_list *list)
{
    struct lowered_list lowered;

    return lower_list(compiler, policy->from, list, 6, &lowered);
}

const struct candidate_path *policy_active_path(const struct compiler *compiler,
                                                const struct policy *policy)
{
    vec_each (path, &policy->paths) {
        vec_each (list, &path->lists) {
            if (policy_list_fault(compiler, policy, list) == LIST_VALID)
                return path;
        }
    }
    return NULL;
}

unsigned policy_overhead(const struct compiler *compiler, const struct policy *policy)
{
    const struct topology *topology = compiler->topology;
    const struct candidate_path *path = policy_active_path(compiler, policy);
    struct lowered_list lowered;
    unsigned most = 0;

    for (uint32_t i = 0; path && i < path->lists.count; i++) {
        if (lower_list(compiler, policy->from, &path->lists.at[i], 6, &lowered) != LIST_VALID)
            continue;
        /* A first adjacency has no label, but its repair starts with one for the far end. */
        unsigned depth = lowered.push.length + (topology->settings.encap == ENCAP_MPLS);
        most = depth > most ? depth : most;
    }
    return lower_pushed_bytes(topology, most, topology->srv6.reduced);
}

static fib_ref add_lists(struct builder *builder, const struct candidate_path *path,
                         unsigned version)
{
    struct steer steers[FIB_MAX_HOPS];
    struct lowered_list lowered;
    unsigned count = 0;

    vec_each (list, &path->lists) {
        if (lower_list(builder->compiler, builder->router, list, version, &lowered) != LIST_VALID)
            continue;
        fib_ref first = lowered.first.arc == NONE
                            ? builder->to_router[lowered.first.router]
                            : builder->over_port[port_of_arc(builder->topology, lowered.first.arc)];
        steers[count++] = (struct steer){list->weight, first, lowered.push};
    }
    return tables_add_steering(builder->tables, steers, count);
}

struct steering policy_steering_along(struct builder *builder, const struct candidate_path *path)
{
    fib_ref ipv6 = add_lists(builder, path, 6);
    bool mpls = builder->topology->settings.encap == ENCAP_MPLS;

    return (struct steering){mpls ? ipv6 : add_lists(builder, path, 4), ipv6};
}

void builder_steer(struct builder *builder, uint32_t exit, const prefix_vec *prefixes,
                   struct steering steering)
{
    if (!prefixes || !prefixes->count) {
        builder->to_exit[exit] = steering;
        builder->has_policy[exit] = true;
        return;
    }
    vec_each (prefix, prefixes)
        vec_push(&builder->steered, (struct steered_prefix){*prefix, steering});
}

void builder_add_policies(struct builder *builder)
{
    vec_each (policy, &builder->topology->policies) {
        const struct candidate_path *path =
            policy->from == builder->router ? policy_active_path(builder->compiler, policy) : NULL;

        if (path)
            builder_steer(builder, policy->to, &policy->prefixes,
                          policy_steering_along(builder, path));
    }
}
