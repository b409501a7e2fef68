/* For every node segment, the edges that it uses now and after any failure (section 4.4). */
#pragma once

#include "plan/disjoint/bitset.h"

/* A cost is a delay in picoseconds, so that sums are exact. In a network with no delays at all it
 * is the metric instead. */
#define COST_PER_US 1e6

struct subgraphs {
    const struct disjoint_problem *problem;
    uint32_t routers, words;
    uint32_t *order; /* the routers by index */
    bool has_delays;
    bool complete; /* the budget let the precomputation finish */
    /* The rest is by segment: from * routers + to. */
    distance_t *cost;  /* of its slowest branch; UNREACHABLE if some failure cuts it */
    distance_t *least; /* of the cheapest list of segments between the same routers */
    word_t *footprints;
};

static inline size_t segment_at(const struct subgraphs *subgraphs, uint32_t from, uint32_t to)
{
    return (size_t)from * subgraphs->routers + to;
}

/* A footprint is two sets, end to end: the paper's forw, then its fail. Here fail also holds forw,
 * and every link of each shared risk that forw meets. One test then covers all the conditions of
 * section 4.2, "no failure hits both paths" included. */
static inline word_t *footprint_of(const struct subgraphs *subgraphs, uint32_t from, uint32_t to)
{
    return subgraphs->footprints + segment_at(subgraphs, from, to) * 2 * subgraphs->words;
}

static inline bool footprints_clash(const word_t *a, const word_t *b, uint32_t words)
{
    for (uint32_t at = 0; at < words; at++) {
        if ((a[at] & b[words + at]) | (a[words + at] & b[at]))
            return true;
    }
    return false;
}
