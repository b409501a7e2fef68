/* An unsplit routing under local search, and how far it exceeds a level on each row. The penalty is
 * the weighted sum of those excesses. */
#pragma once

#include "plan/optimize/step.h"

struct tally_block {
    float excess[ROW_BLOCK]; /* over the level; negative where there is room */
    float weight[ROW_BLOCK];
    /* For the demand in focus: its rate as a utilisation, its share on the shortest path, and the
     * excess without it. */
    float rate[ROW_BLOCK], direct[ROW_BLOCK], rest[ROW_BLOCK];
    float per_bit[ROW_BLOCK]; /* 1 / capacity */
};

struct load_tally {
    const struct rows *rows;
    const double *levels; /* by state */
    uint32_t *vias;       /* by demand; NONE for the shortest path */
    routing_t routing;    /* the same, as a list */
    VEC(struct tally_block) blocks;
    uint32_t focus;
};

void tally_init(struct load_tally *tally, const struct rows *rows, const double *levels);
void tally_free(struct load_tally *tally);
/* Counts afresh, which takes in new rows and levels and clears rounding errors. */
void tally_recount(struct load_tally *tally);

/* Chooses the demand that the next two act on. */
void tally_focus(struct load_tally *tally, uint32_t demand);
float tally_penalty_via(const struct load_tally *tally, uint32_t via);
void tally_move(struct load_tally *tally, uint32_t via);

static inline float *tally_excess(const struct load_tally *tally, uint32_t row)
{
    return &tally->blocks.at[row / ROW_BLOCK].excess[row % ROW_BLOCK];
}

static inline float *tally_weight(const struct load_tally *tally, uint32_t row)
{
    return &tally->blocks.at[row / ROW_BLOCK].weight[row % ROW_BLOCK];
}
