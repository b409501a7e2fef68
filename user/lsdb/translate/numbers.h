/* Default indexes, ids and labels that every router works out alike, and that stay when others come
 * and go.
 *
 * A claim's number is a function of its key. When two claims want one number, neither gets it: both
 * choose again in a part of the range that first choices never use. While routers disagree on who
 * is there, a number therefore means either its one claimant or nothing, and never someone else. */
#pragma once

#include <stdbool.h>

#include "util/vec.h"

struct number_claim {
    uint64_t key;
    uint32_t *number; /* 0 until it has one */
    /* Of something that only this router remembers. It gets what the others leave. */
    bool late;
};

struct numbers {
    uint32_t first, count;
    uint8_t *states;
    VEC(struct number_claim) claims;
};

/* FIRST is at least 1. */
struct numbers numbers_new(uint32_t first, uint32_t count);
/* Keeps a number from all claims. It may lie outside the range. */
void numbers_reserve(struct numbers *numbers, uint32_t number);
void numbers_claim(struct numbers *numbers, uint64_t key, uint32_t *number, bool late);
/* Serves the claims, and frees NUMBERS. Once the range is full, the rest keep 0. */
void numbers_assign(struct numbers *numbers);
