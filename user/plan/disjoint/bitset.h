/* Subgraphs as sets of edges, one bit each (section 4.4). */
#pragma once

#include <string.h>

#include "plan/disjoint/disjoint.h"

typedef uint64_t word_t;

/* An edge is a link, or an arc when directions are separate. */
static inline uint32_t edge_of_arc(const struct disjoint_problem *problem, uint32_t arc)
{
    return problem->directed ? arc : arc_link(arc);
}

static inline uint32_t edge_words(const struct disjoint_problem *problem)
{
    return edge_of_arc(problem, 2 * problem->graph->link_count) / 64 + 1;
}

static inline void bits_add(word_t *set, uint32_t bit)
{
    set[bit / 64] |= (word_t)1 << bit % 64;
}

static inline bool bits_have(const word_t *set, uint32_t bit)
{
    return set[bit / 64] >> bit % 64 & 1;
}

static inline void bits_clear(word_t *set, uint32_t words)
{
    memset(set, 0, words * sizeof *set);
}

static inline void bits_unite(word_t *set, const word_t *other, uint32_t words)
{
    for (uint32_t at = 0; at < words; at++)
        set[at] |= other[at];
}

static inline bool bits_meet(const word_t *a, const word_t *b, uint32_t words)
{
    for (uint32_t at = 0; at < words; at++) {
        if (a[at] & b[at])
            return true;
    }
    return false;
}

static inline bool edges_have_link(const struct disjoint_problem *problem, const word_t *set,
                                   uint32_t link)
{
    return bits_have(set, edge_of_arc(problem, arc_of(link, 0))) ||
           bits_have(set, edge_of_arc(problem, arc_of(link, 1)));
}

static inline bool edges_meet_failure(const struct disjoint_problem *problem, const word_t *set,
                                      const struct failure *failure)
{
    for (uint32_t at = 0; at < failure->count; at++) {
        if (edges_have_link(problem, set, failure->links[at]))
            return true;
    }
    return false;
}

static inline void edges_add_failure(const struct disjoint_problem *problem, word_t *set,
                                     const struct failure *failure)
{
    for (uint32_t at = 0; at < failure->count; at++) {
        bits_add(set, edge_of_arc(problem, arc_of(failure->links[at], 0)));
        bits_add(set, edge_of_arc(problem, arc_of(failure->links[at], 1)));
    }
}
