/* The one new link that removes the most weak spots. It looks at the graph alone. */
#pragma once

#include "verify/advice/spots.h"

struct new_link {
    uint32_t ends[2];
    uint32_t metric; /* just above the distance between them, so that it moves no traffic */
    double km;       /* INFINITY unless both ends have coordinates */
};

/* SPOTS are those of single failures. Of links that remove equally many it takes the shortest, and
 * then the one that joins the most pairs again. Where no link removes any, that comes before the
 * length. False if no link helps. */
bool new_link_find(const struct graph *graph, const spot_vec *spots, struct new_link *link);
