/* The best path for one flow that is robustly disjoint from given segments of the other (section
 * 4.2, Algorithm 1). */
#pragma once

#include "plan/disjoint/subgraphs.h"

/* One flow of a request. */
struct side {
    const struct subgraphs *subgraphs;
    struct flow flow;
    unsigned detours;
    /* By router, a footprint for using it as a waypoint; NULL unless routers fail. When a waypoint
     * fails, its flow falls back on the shortest path, which the other flow must then avoid. */
    word_t *fallbacks;
    struct dict tried;    /* pairs of segments that were put to every pair of failed links */
    VEC(bool) survived;   /* beside `tried` */
    struct label *labels; /* scratch */
    u32_vec waypoints;    /* scratch */
};

/* Some segments of one flow's path. */
struct obstacles {
    word_t *footprint; /* of them all */
    uint32_t count;
    struct flow segments[DISJOINT_MAX_DETOURS + 1];
};

void side_init(struct side *side, const struct subgraphs *subgraphs, struct flow flow);
void side_free(struct side *side);

/* Sets INTO to BASE, which may be NULL or INTO, and one more segment of SIDE's path. */
void obstacles_extend(struct obstacles *into, const struct obstacles *base, const struct side *side,
                      uint32_t from, uint32_t to);

bool side_path_avoids(struct side *side, const struct sr_path *path, const struct obstacles *other);
/* Finds the cheapest path that avoids OTHER, which may be NULL, and returns its cost. Returns
 * UNREACHABLE if none costs less than LIMIT. Fewer segments win a tie. */
distance_t side_best_path(struct side *side, const struct obstacles *other, distance_t limit,
                          struct sr_path *path);
