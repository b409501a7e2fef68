/* Where an IGP of several areas lets a packet go on its way to a target, hop by hop:
 *
 *   - A router in the target's area keeps it in that area.
 *   - Any other router on the backbone keeps it on the backbone.
 *   - The rest send it to a border router: the best for the target, or else the nearest.
 *
 * So each target has a graph of its own, and a path to one router says nothing of the path to
 * another. graph.h asks here, through graph_may_cross. */
#pragma once

#include "graph/row.h"

/* NULL if the rules forbid no path, as when each area has one border router. GRAPH is complete. */
struct areas *areas_new(const struct graph *graph);
void areas_free(struct areas *areas);

/* A repair may make for any border router. If HEALING, it may also leave the target's area for the
 * backbone, as the IGP's own paths do once an area has split. The backbone never heals. */
bool areas_allow_repair(const struct graph *graph, uint32_t arc, uint32_t target, bool healing);

/* Whether some shortest path from SOURCE to the row's target visits ROUTER. */
bool areas_paths_visit(const struct graph *graph, const struct row *row, uint32_t source,
                       uint32_t router);

/* By link: those that are not in the backbone. */
const bool *areas_off_backbone(const struct areas *areas);
