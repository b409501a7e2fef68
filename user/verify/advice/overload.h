/* Which links carry more than they can after one failure: while the repairs are in use, by the real
 * tables, and once the IGP has converged, on shortest paths. Traffic splits evenly at each hop. */
#pragma once

#include "topology/demands.h"
#include "verify/verify.h"

enum phase {
    PHASE_REPAIR,
    PHASE_CONVERGED,
    PHASE_COUNT,
};

struct peak {
    double utilisation; /* the highest under any failure */
    uint32_t risk;      /* one that causes it */
    uint32_t risks;     /* how many take it above the limit */
};

/* One direction of a link. Of an attachment, the first leads into the LAN. */
struct overload {
    uint32_t arc;
    double intact; /* the utilisation with nothing failed */
    struct peak peaks[PHASE_COUNT];
};
typedef VEC(struct overload) overload_vec;

struct load_problem {
    const struct demands *demands;
    double scale, limit;
};

struct overloads {
    struct topology unsteered;
    struct proof proof; /* of that; it has the risks */
    overload_vec list;  /* the worst first */
};

/* ASKED says what fails. Free the result even after a failure. */
int overloads_find(const struct topology *topology, const struct verify_options *asked,
                   const struct load_problem *problem, struct overloads *overloads,
                   struct error *err);
void overloads_free(struct overloads *overloads);
