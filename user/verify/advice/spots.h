/* The weak places as a planner counts them: each cable and each pair of cables once, with the
 * routers that it cuts off. A LAN of two routers is one cable, though it has two attachments. */
#pragma once

#include "verify/advice/weak.h"

struct cut_off {
    uint32_t router;
    uint32_t part; /* which those that can still reach each other share */
    uint32_t part_size;
};

struct weak_spot {
    uint32_t router;   /* or NONE */
    uint32_t links[2]; /* or NONE */
    uint64_t pairs;
    /* Those that it parts from the largest piece that is left, in order of index. */
    VEC(struct cut_off) cut_off;
    uint32_t part_count; /* among them */
    uint32_t main_size;  /* routers in that largest piece */
};
typedef VEC(struct weak_spot) spot_vec;

/* Single failures come first, and then the worst. */
spot_vec spots_list(const struct graph *graph, const struct weak_places *places);
/* Those of single failures alone. */
spot_vec spots_find_single(const struct graph *graph);
void spots_free(spot_vec *spots);

/* "link", "router" or "two links" */
const char *spot_kind(const struct weak_spot *spot);
/* The name of a link, or of its LAN if that is one cable. */
const char *spot_cable_name(const struct topology *topology, uint32_t link);
/* One row for each, under a heading. */
void spots_write_csv(const struct topology *topology, const spot_vec *spots, FILE *stream);
