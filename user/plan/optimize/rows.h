/* The capacity constraints (inequalities 2 and 3) that some routing has broken so far. Of the tens
 * of thousands in the paper's programme, a few hundred ever matter. */
#pragma once

#include "plan/optimize/traffic.h"

enum {
    ROW_BLOCK = 64
};

struct capacity_row {
    uint32_t state, arc;
    double shortest; /* its utilisation without tunnels */
};

/* Start from {.model = model}. */
struct rows {
    const struct model *model;
    VEC(struct capacity_row) list;
    /* The paper's g: the share of a segment's traffic that crosses a row's arc, or INFINITY without
     * a route. By segment and then by row, so that a detour is judged on all rows in a few runs. */
    VEC(float *) blocks;
    struct dict known;
    bool full; /* one was refused for lack of memory */
};

/* Adds some of the rows on which USAGE exceeds LEVELS, by state. Returns how many. */
uint32_t rows_add_broken(struct rows *rows, const struct usage *usage, const double *levels);
void rows_free(struct rows *rows);

/* ROW_BLOCK shares. Those past the last row are 0. */
static inline const float *rows_shares(const struct rows *rows, uint32_t block, uint32_t from,
                                       uint32_t to)
{
    return rows->blocks.at[block] + segment_cell(rows->model, from, to) * ROW_BLOCK;
}

/* The share of a demand on a row's arc when it goes through VIA, which may be NONE. */
static inline double row_share(const struct rows *rows, uint32_t row, const struct demand *demand,
                               uint32_t via)
{
    uint32_t block = row / ROW_BLOCK, at = row % ROW_BLOCK;
    double direct = rows_shares(rows, block, demand->from, demand->to)[at];

    if (direct == INFINITY)
        return 0;
    if (via == NONE)
        return direct;
    return detour_price(rows_shares(rows, block, demand->from, via)[at],
                        rows_shares(rows, block, via, demand->to)[at], direct);
}

/* How a row's utilisation changes when a whole demand leaves the shortest path for the detour. */
double row_coefficient(const struct rows *rows, uint32_t row, const struct detour_share *detour);
double row_utilisation(const struct rows *rows, uint32_t row, const routing_t *routing);
