/* Robustly disjoint paths (Aubry, Vissicchio, Bonaventure and Deville, CoNEXT 2018): two segment
 * lists that share no link on any equal-cost branch, before or after any failure of a set.
 *
 * subgraphs.c precomputes, search.c finds the pair with the least worst-path delay, and obstacle.c
 * explains why there is none. check.c judges a given pair by the definition alone. */
#pragma once

#include "graph/graph.h"
#include "plan/budget.h"
#include "plan/failures.h"

#define DISJOINT_MAX_DETOURS 6

struct disjoint_problem {
    const struct graph *graph;
    const struct failure_set *failures;
    /* As in the paper: the two directions of a link are separate, and fail separately. */
    bool directed;
};

struct flow {
    uint32_t from, to;
};

/* The routers that a list of node segments visits, both ends included. */
struct sr_path {
    uint32_t count;
    uint32_t routers[DISJOINT_MAX_DETOURS + 2];
};

static inline struct sr_path sr_path_direct(struct flow flow)
{
    return (struct sr_path){2, {flow.from, flow.to}};
}

static inline struct flow sr_path_flow(const struct sr_path *path)
{
    return (struct flow){path->routers[0], path->routers[path->count - 1]};
}

/* Of its slowest branch with nothing failed, counting unknown delays as 0. Negative without a
 * route. */
double sr_path_delay_us(const struct graph *graph, const struct sr_path *path);

/* With none, paths are compared by metric. */
uint32_t route_links_with_delay(const struct topology *topology);

enum conflict_kind {
    CONFLICT_NONE,
    CONFLICT_CUT,    /* a flow has no route */
    CONFLICT_SHARED, /* both cross one link */
};

struct conflict {
    enum conflict_kind kind;
    const struct failure *failure; /* after which it arises; NULL with nothing failed */
    bool cut[2];
    uint32_t link; /* that is shared */
};

struct pair_check {
    VEC(struct conflict) conflicts;
    /* Shared risks that interrupt both flows until the network has converged. */
    VEC(const struct failure *) common_risks;
    bool complete;
};

/* Lists up to LIMIT conflicts. A path whose waypoint is cut off gives way to the shortest path, and
 * the failure of a flow's own end is no conflict. */
struct pair_check disjoint_check(const struct disjoint_problem *problem,
                                 const struct sr_path paths[2], uint32_t limit,
                                 const struct budget *budget);
void pair_check_free(struct pair_check *check);

/* A conflict that no choice of paths avoids, if there is an evident one. */
struct conflict disjoint_obstacle(const struct disjoint_problem *problem,
                                  const struct flow flows[2]);

/* What every request on one problem shares. The problem must outlive it. */
struct subgraphs;

struct subgraphs *subgraphs_new(const struct disjoint_problem *problem, const struct budget *budget,
                                struct error *err);
void subgraphs_free(struct subgraphs *subgraphs);

struct disjoint_result {
    bool found;
    struct sr_path paths[2];
    bool complete; /* the budget did not cut the search short */
    /* No better pair exists, or none at all. A complete search falls short of that when failures
     * take several links, since the paper's condition is then sufficient but not necessary. */
    bool proved;
    double bound_us;           /* no pair is faster */
    struct conflict obstacle;  /* when none was found */
    struct conflict near_miss; /* or else, what breaks the best pair for single links alone */
};

struct disjoint_result disjoint_search(const struct subgraphs *subgraphs,
                                       const struct flow flows[2], unsigned detours,
                                       const struct budget *budget);

/* Tries to settle a complete RESULT that is not proved. SINGLE_LINKS is for those of the problem's
 * failures that take one link, where the search is exact: no pair beats its best one, which may
 * well survive the other failures too. */
void disjoint_settle(struct disjoint_result *result, const struct disjoint_problem *problem,
                     const struct subgraphs *single_links, const struct flow flows[2],
                     unsigned detours, const struct budget *budget);
