/* The integer programme of section 5.1, asked one question: can more links be protected than so
 * far? Each backup is a unit flow, constraints (4) to (6). The paper's constraints on segments and
 * on dependency cycles, (7) to (13), need a cubic number of rows. Here a row is added only when a
 * solution breaks one. */
#pragma once

#include "plan/solver.h"
#include "protect/backup/backups.h"

struct programme {
    struct mip mip;
    const struct topology *topology;
    const u32_vec *links; /* that take part */
    uint32_t *rank;       /* by link: its position there, or NONE */
};

/* BACKUPS must outlive it. */
struct programme programme_new(const struct backups *backups);
void programme_free(struct programme *programme);

/* Of these links, between LEAST and MOST are protected. */
void programme_limit_count(struct programme *programme, const u32_vec *links, uint32_t least,
                           uint32_t most);

/* Adds those rows at once where they are few, as each round of the solver finds only a handful. */
void programme_foresee(struct programme *programme, const struct backups *backups);

/* Reads a solution into CANDIDATE, and adds rows against each way in which it misses the goal. */
void programme_refine(struct programme *programme, const double *values, struct backups *candidate);
