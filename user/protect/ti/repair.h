/* One repair of TI-LFA or TI-MFA: from a router and a key to segments, and on to labels or SIDs.
 *
 * ti/ holds the topology-independent schemes, whose repairs are looked up by target and failures.
 * A repair depends on nothing but its router and its key, so one that is made on demand equals the
 * one that a greater depth would have stored. The keys of dead_router.h are the exception. */
#pragma once

#include "graph/fan.h"
#include "protect/scheme.h"

/* Working memory for one thread. */
struct planner {
    const struct compiler *compiler;
    struct detour_search *search;
    u32_vec avoided;
    segment_vec segments, settled;
    struct fan *fan; /* if not NULL, it has the ways round the one link of the next key */
};

void planner_init(struct planner *planner, const struct compiler *compiler);
void planner_free(struct planner *planner);

/* The key's target must be another router of the topology. Its links may be unknown, as those of a
 * newer file are, and appear as NONE. The plan's segments are valid until the next call. */
void planner_plan_repair(struct planner *planner, uint32_t router, const struct fib_repair_key *key,
                         struct planned_repair *plan, struct repair *repair);
