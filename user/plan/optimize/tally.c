#include "plan/optimize/tally.h"

void tally_init(struct load_tally *tally, const struct rows *rows, const double *levels)
{
    uint32_t demands = rows->model->demands.count;

    *tally = (struct load_tally){rows, levels, .vias = xcalloc(demands, sizeof *tally->vias)};
    for (uint32_t demand = 0; demand < demands; demand++)
        tally->vias[demand] = NONE;
    tally_recount(tally);
}

void tally_free(struct load_tally *tally)
{
    free(tally->vias);
    vec_free(&tally->routing);
    vec_free(&tally->blocks);
}

void tally_recount(struct load_tally *tally)
{
    const struct rows *rows = tally->rows;

    while (tally->blocks.count < rows->blocks.count)
        vec_push(&tally->blocks, (struct tally_block){0});
    for (uint32_t at = 0; at < rows->list.count; at++) {
        const struct capacity_row *row = &rows->list.at[at];

        *tally_excess(tally, at) =
            (float)(row_utilisation(rows, at, &tally->routing) - tally->levels[row->state]);
        *tally_weight(tally, at) = fmaxf(1, *tally_weight(tally, at));
        tally->blocks.at[at / ROW_BLOCK].per_bit[at % ROW_BLOCK] =
            (float)(1 / rows->model->capacity[row->arc]);
    }
}

/* The shares of a detour's two segments on one block of rows. */
struct legs {
    const float *first, *second;
};

static struct legs legs_via(const struct load_tally *tally, uint32_t block, uint32_t via)
{
    const struct demand *demand = &tally->rows->model->demands.at[tally->focus];

    if (via == NONE)
        via = demand->to;
    return (struct legs){rows_shares(tally->rows, block, demand->from, via),
                         rows_shares(tally->rows, block, via, demand->to)};
}

/* As detour_price, in the precision that lets these loops use vector instructions. */
static inline float load_at(const struct tally_block *block, struct legs legs, unsigned at)
{
    float share = legs.first[at] + legs.second[at], direct = block->direct[at];

    return block->rate[at] * (share < INFINITY ? share : direct);
}

void tally_focus(struct load_tally *tally, uint32_t demand)
{
    float rate = (float)tally->rows->model->demands.at[demand].rate;

    tally->focus = demand;
    for (uint32_t number = 0; number < tally->blocks.count; number++) {
        struct tally_block *block = &tally->blocks.at[number];
        const float *direct = legs_via(tally, number, NONE).first;
        struct legs legs = legs_via(tally, number, tally->vias[demand]);

#pragma omp simd
        for (unsigned at = 0; at < ROW_BLOCK; at++) {
            block->rate[at] = rate * block->per_bit[at];
            block->direct[at] = direct[at] < INFINITY ? direct[at] : 0;
            block->rest[at] = block->excess[at] - load_at(block, legs, at);
        }
    }
}

float tally_penalty_via(const struct load_tally *tally, uint32_t via)
{
    float twice = 0;

    for (uint32_t number = 0; number < tally->blocks.count; number++) {
        const struct tally_block *block = &tally->blocks.at[number];
        struct legs legs = legs_via(tally, number, via);

#pragma omp simd reduction(+ : twice)
        for (unsigned at = 0; at < ROW_BLOCK; at++) {
            float excess = block->rest[at] + load_at(block, legs, at);

            twice += block->weight[at] * (excess + fabsf(excess));
        }
    }
    return twice / 2;
}

void tally_move(struct load_tally *tally, uint32_t via)
{
    routing_t *routing = &tally->routing;

    for (uint32_t number = 0; number < tally->blocks.count; number++) {
        struct tally_block *block = &tally->blocks.at[number];
        struct legs legs = legs_via(tally, number, via);

        for (unsigned at = 0; at < ROW_BLOCK; at++)
            block->excess[at] = block->rest[at] + load_at(block, legs, at);
    }
    for (uint32_t at = 0; at < routing->count; at++) {
        if (routing->at[at].demand == tally->focus)
            routing->at[at] = routing->at[--routing->count];
    }
    if (via != NONE)
        vec_push(routing, (struct detour_share){tally->focus, via, 1});
    tally->vias[tally->focus] = via;
}
