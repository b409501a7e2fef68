/* A dead router looks like the failure of all its links, which a packet meets one at a time, and
 * they may be more than the depth. So TI-MFA also stores the keys of one link more than the depth
 * whose links all end at one neighbour, and their repairs keep clear of that neighbour. Every key
 * within the depth keeps the repair for its links. */
#pragma once

#include "protect/scheme.h"

/* Whether the tables hold such keys. Depth 1 is there to keep them small, and at the greatest depth
 * a packet has no room for another link. */
bool dead_router_is_covered(const struct compiler *compiler);

/* Fills SUSPECTS with the routers, but for TARGET, whose death alone would explain all the FAILED
 * link ids, and returns how many they are. */
unsigned dead_router_suspects(const struct topology *topology, const uint16_t *failed,
                              uint32_t target, uint32_t suspects[2]);

/* The one of those that is not ROUTER itself, or NONE. */
uint32_t dead_router_seen_from(const struct topology *topology, const uint16_t *failed,
                               uint32_t target, uint32_t router);
