/* Post-convergence aware 2-segment routing (Schüller, Aschenbruck, Chimani and Horneffer): one set
 * of tunnels that keeps utilisation under Θ with nothing failed, and has the least total overload
 * above Φ over a set of failures, each taken after the network has converged.
 *
 * model.c routes traffic in each state of the network. rows.c holds the few capacity constraints
 * that have turned out to matter. Over those, relax.c solves the linear programme by generating
 * columns, and search.c and branch.c find unsplit routings. step.c combines them into one
 * minimisation, and optimize.c runs the paper's steps. */
#pragma once

#include "graph/graph.h"
#include "plan/budget.h"
#include "plan/failures.h"

struct demands;

/* A utilisation this far above a limit still keeps it. */
#define UTILISATION_TOLERANCE 1e-6

/* Utilisations are fractions of capacity. */
struct optimize_problem {
    const struct graph *graph;
    const struct failure_set *failures;
    const struct demands *demands;
    double scale;          /* of every demand */
    double theta, phi;     /* the paper uses 0.8 and 1 */
    bool min_tunnels;      /* PCA2TLE: no splitting, then the fewest tunnels */
    double lambda;         /* utilisation that min_tunnels may give up */
    const bool *blacklist; /* by router: never a waypoint. May be NULL. */
    bool keep_local;       /* a waypoint stays in the site, country or continent of both ends */
    bool lower_bounds;     /* also optimise for each failure alone */
};

/* The rest of the demand, if any, takes the shortest path. */
struct tunnel {
    uint32_t from, to, via;
    double share;
};

/* One state of the network under one routing. */
struct utilisation {
    double mlu;
    uint32_t arc; /* the busiest; NONE without traffic */
};

struct state_report {
    const struct failure *failure; /* NULL with nothing failed */
    struct utilisation shortest, optimized;
    double lost;        /* bit/s between routers that are cut off from each other */
    double limit;       /* with min_tunnels, what the first step allows the second; else NAN */
    double lower_bound; /* for any tunnels chosen for this state alone; NAN if not computed */
};

/* What a minimisation reached, and what no routing can beat. */
struct outcome {
    double value, bound;
    bool optimal; /* proved */
};

struct optimize_result {
    /* Θ is kept. Otherwise the tunnels are those of the least Θ that was found. */
    bool feasible;
    bool complete;              /* the budget cut nothing short */
    struct outcome least_theta; /* unless feasible; a bound above Θ proves that none is */
    double shortest_overload;
    struct outcome overload;
    /* With min_tunnels: the overload above Φ - λ, and then the number of tunnels. */
    struct outcome first_step, tunnel_count;
    VEC(struct tunnel) tunnels;
    VEC(struct state_report) states; /* nothing failed, then each failure of the set */
    double *shortest_loads, *loads;  /* bit/s by arc, with nothing failed */
};

/* Fails on a link without a capacity, or a problem past the limits. Free the result either way. */
int optimize_run(const struct optimize_problem *problem, const struct budget *budget,
                 struct optimize_result *result, struct error *err);
void optimize_result_free(struct optimize_result *result);

/* Begins the names of the optimiser's own policies. A demand that any other policy steers stays on
 * that policy's path, in the result and under "shortest paths" alike. */
#define OPTIMIZE_PLANNER "optimized"

/* Replaces the optimiser's earlier policies with one for each demand that has tunnels. */
void optimize_to_policies(const struct optimize_result *result, struct topology *topology);
