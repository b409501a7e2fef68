/* What a network has been lately: for each link, the best and the worst that recent versions of the
 * topology said of it. A router that has not yet heard of a change still forwards by one of those
 * versions.
 *
 * Routers are known here by SID index and links by id, since positions differ between versions. */
#pragma once

#include "graph/hazards.h"

/* Zero is one that has seen no topology. */
struct history {
    struct dict keys;
    VEC(struct history_entry) entries;
    uint32_t versions;
};

/* Notes a version. Returns whether some path may differ from those of the version before. */
bool history_add(struct history *history, const struct topology *topology);
struct history history_copy(const struct history *history);
void history_free(struct history *history);

/* GRAPH is of the last version. Makes its links that some version lacked, and the ways through
 * routers that some version barred, so dear that paths take them only where nothing else leads. */
void history_shun_novelties(const struct history *history, struct graph *graph);

/* The arcs on which the versions disagree. A node segment that is clear of them has the same paths
 * in every version. Returns false, with none, if they are too many to work with. */
bool history_hazards(const struct history *history, const struct topology *topology,
                     struct hazards *hazards);
