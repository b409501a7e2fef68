/* Follows packets through their states under one set of failed links, over every choice. Packets
 * of one walk share the work from where their states meet. */
#pragma once

#include "verify/legs.h"
#include "verify/risks.h"

/* The way that one packet has come. */
typedef VEC(struct move) trail_vec;

/* The position in the trail to which MOVE returns, closing a loop; or NONE. */
uint32_t trail_find_loop(const struct states *states, const trail_vec *trail, struct move move);

struct walk {
    struct states states;
    const bool *down; /* by link */
    uint64_t number;
    VEC(struct state *) finished; /* each after those that it leads to, loops apart */

    bool leaps;
    u32_vec down_links; /* if it leaps */
    struct legs legs;

    trail_vec trail;
    uint32_t *visits; /* by router: how often the trail has been there */
};

/* Takes over DESTINATIONS. */
void walk_init(struct walk *walk, struct network *network, destination_vec destinations);
void walk_free(struct walk *walk);

/* DOWN must stay as it is until the next walk begins. */
void walk_begin(struct walk *walk, const bool *down);
/* The same for a walk that wants only prospects. It is faster, and its steps list no links. */
void walk_begin_leaping(struct walk *walk, const struct outage *outage);
/* Leaves `step` set in every state on the way, and `loops_by` in those that loop. Following
 * `loops_by` passes every link that the loop depends on. */
struct prospect walk_from(struct walk *walk, struct state *state);
