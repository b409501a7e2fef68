/* Shortest paths from one router to all others, each spelled in segments that keep clear of some
 * hazards. It takes one search for all targets, where detour.h takes one for each. In return a list
 * can be a segment longer than it need be, and it takes every segment to exist. */
#pragma once

#include "graph/detour.h"
#include "graph/hazards.h"

struct fan;

/* The paths avoid the links in FAILED, which may be NULL. Their node segments cross no arc of
 * either set of hazards; either may be NULL. Only the graph must outlive the fan. */
struct fan *fan_new(const struct graph *graph, uint32_t source, const bool *failed,
                    const struct hazards *some, const struct hazards *others);
void fan_free(struct fan *fan);

/* As detour_find. The segments are valid until the next call. */
bool fan_read(struct fan *fan, uint32_t target, struct detour *detour);
