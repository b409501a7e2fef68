/* The linear programme over the rows and detours known so far, kept warm in Clp.
 *
 * The shortest path is no variable: it carries what a demand's detours leave. A column then holds
 * only what its detour changes, and a demand without detours needs no row. */
#pragma once

#include "plan/optimize/step.h"

struct master;

/* Starts with the detours of the step's best routing, which keep the programme feasible. */
struct master *master_new(struct goal_step *step);
void master_free(struct master *master);

/* Whether a detour is in the programme, or ruled out of it. */
bool master_has(const struct master *master, uint32_t demand, uint32_t via);
/* Each of these solves again, and returns false if the solver failed or the budget ran out. */
bool master_add_detours(struct master *master, const routing_t *detours,
                        const struct budget *budget);
bool master_add_new_rows(struct master *master, const struct budget *budget);

/* Holds each of DEMANDS to what it did in the starting routing, so that one stays feasible. */
bool master_fix(struct master *master, const u32_vec *demands, const struct budget *budget);

/* Replaces ROUTING and LEVELS with the solution. */
void master_solution(const struct master *master, routing_t *routing, double *levels);
/* By row. The caller frees them. */
double *master_duals(const struct master *master);
/* What a demand gains on the detours that it has: only a greater gain is worth a column. */
double master_gain(const struct master *master, uint32_t demand);
