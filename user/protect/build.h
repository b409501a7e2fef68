/* The steps that fill one router's tables with all but keyed repairs, in order. */
#pragma once

#include "protect/scheme.h"

/* The part of the routes that a slice has. */
struct route_scope {
    const struct topology *topology; /* the compiler's, or the same with fewer prefixes */
    u32_vec targets;
    const struct steering *to_exit; /* what the builder's starts as, or NULL */
};

/* Runs the steps below. */
struct tables *build_routes(const struct compiler *compiler, uint32_t router,
                            const struct route_scope *scope, struct error *err);

/* The routes of node and adjacency segments, and their labels or SIDs. */
void builder_add_segments(struct builder *builder);
/* The SR policies that start here. */
void builder_add_policies(struct builder *builder);
/* Binds every IP prefix of the domain. */
void builder_bind_prefixes(struct builder *builder);

static inline fib_ref builder_add_plain_route(struct builder *builder, enum fib_action action,
                                              unsigned flags)
{
    return tables_add_route(builder->tables, (struct fib_route){.action = action, .flags = flags},
                            NULL);
}

static inline struct steering plain_steering(struct builder *builder, enum fib_action action,
                                             unsigned flags)
{
    fib_ref route = builder_add_plain_route(builder, action, flags);

    return (struct steering){route, route};
}

/* Shares IP traffic among the path's valid lists, of which there must be one. */
struct steering policy_steering_along(struct builder *builder, const struct candidate_path *path);
