/* The length of the way round each link, and what it tells about other detours without a search. */
#pragma once

#include "graph/detour.h"

struct bypasses;

/* The distances must outlive it. Unless ONLY is NONE, it knows just the arcs that leave that
 * router, which is enough for bypass_is_bridge. NULL if PROGRESS asks it to stop. */
struct bypasses *bypasses_new(const struct distances *distances, uint32_t only,
                              struct progress *progress);
void bypasses_free(struct bypasses *bypasses);

/* Whether the link that an arc in service leaves over is the only way between its ends. */
bool bypass_is_bridge(const struct bypasses *bypasses, uint32_t arc);

/* False only if no shortest path from SOURCE to TARGET visits ROUTER once the link of their
 * distances_first_hop is gone. */
bool detour_may_visit(const struct bypasses *bypasses, uint32_t source, uint32_t target,
                      uint32_t router);
