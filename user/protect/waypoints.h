/* Which routes and repairs a slice (slice.h) needs at each router.
 *
 * Every router has those toward the slice's exits. Their repairs, and policies, lead over
 * waypoints, and each router on the way to one needs the route there. If such a packet carries no
 * markers, a failure on that way is repaired toward the waypoint, which can lead over further
 * ones. */
#pragma once

#include "protect/scheme.h"
#include "protect/slice.h"

struct waypoints;

/* IS_EXIT is by router. */
struct waypoints *waypoints_new(const struct compiler *compiler, const bool *is_exit,
                                struct failure_reach failures);
void waypoints_free(struct waypoints *waypoints);

/* Packets that have met no failure follow these segments from HEAD. */
void waypoints_add_list(struct waypoints *waypoints, uint32_t head, const segment_vec *segments);
/* Makes all the repairs. Call it once, after the lists. */
int waypoints_make_repairs(struct waypoints *waypoints, struct error *err);

/* These two may run for several routers at once. */

/* The routers that ROUTER needs a route to, itself included; to vec_free. */
u32_vec waypoints_at(const struct waypoints *waypoints, uint32_t router);
/* Moves the router's repairs into its tables. */
void waypoints_hand_over(struct waypoints *waypoints, uint32_t router, struct tables *tables);
