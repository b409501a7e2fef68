/* Lets a walk leap over routers that only pass a packet along its active segment.
 *
 * Such a router reads nothing but the top label or the destination SID. So what the forwarding
 * code did with one packet on the way from here to the segment's last hop, a leg, it does with
 * every packet that has the same active segment, as long as no link of the leg is down. Without
 * this, every repair would cost as much as its path is long. */
#pragma once

#include "verify/states.h"

/* Zero is an empty set. */
struct legs {
    struct dict keys;
    VEC(const struct leg *) all;
};

/* A step straight to the ends of the leg that starts at STATE, which lists no links as consulted.
 * NULL if there is no leg, or if one of the links in DOWN may be on it. */
const struct step *legs_leap(struct legs *legs, struct states *states, struct state *state,
                             const u32_vec *down);
void legs_free(struct legs *legs);
