/* Mixed integer programmes, minimised by Cbc.
 *
 * Cbc prints, aborts on its own assertions, and looks at the clock only now and then, so it runs in
 * a child process that can be ended. The caller's output and signal handlers stay as they are.
 * If Cbc cannot be loaded there is no answer, so commands call cbc_load first, which says why. */
#pragma once

#include "plan/budget.h"
#include "util/vec.h"

struct mip_variable {
    double lower, upper, cost;
    bool integer;
};

struct mip_term {
    uint32_t variable;
    double coefficient;
};

struct mip_row {
    double lower, upper;
    uint32_t end; /* of its terms, which start where the row before ends */
};

/* Zero is an empty programme. Bounds may be -INFINITY and INFINITY. */
struct mip {
    VEC(struct mip_variable) variables;
    VEC(struct mip_term) terms;
    VEC(struct mip_row) rows;
    /* A limit on branching, which unlike one on time gives the same answer every run. 0: none. */
    unsigned max_nodes;
    bool without_cuts; /* for programmes on which Cbc's own cuts cost more than they save */
};

/* Returns its number. */
uint32_t mip_add_variable(struct mip *mip, double lower, double upper, double cost, bool integer);
/* A row is its terms, each variable at most once, and then mip_end_row. */
void mip_add_term(struct mip *mip, uint32_t variable, double coefficient);
void mip_end_row(struct mip *mip, double lower, double upper);
void mip_free(struct mip *mip);

enum mip_status {
    MIP_UNKNOWN,    /* stopped without a solution */
    MIP_FEASIBLE,   /* stopped with one */
    MIP_OPTIMAL,    /* proved */
    MIP_INFEASIBLE, /* proved */
};

struct mip_result {
    enum mip_status status;
    double objective; /* INFINITY without a solution */
    double bound;     /* no solution costs less; -INFINITY when nothing is known */
    double *values;   /* by variable, integers rounded; or NULL. The caller frees it. */
};

/* START is a feasible solution, by variable, or NULL; the result is never worse. DOING names the
 * work in progress reports. */
struct mip_result mip_solve(const struct mip *mip, const double *start, const struct budget *budget,
                            const char *doing);
