/* The failures that a planner prepares for. Each is a set of links that go down together. */
#pragma once

#include "topology/topology.h"

#define FAILURES_MAX 2000000

enum failure_kind {
    FAILURE_LINK,
    FAILURE_ROUTER,
    FAILURE_SRLG,
    FAILURE_LISTED, /* several links that a file names together */
    FAILURE_PAIR,   /* one of all the pairs of links */
};

struct failure {
    enum failure_kind kind;
    uint32_t subject; /* the router or the group, for those kinds */
    uint32_t count;
    const uint32_t *links; /* those in service, in order of id */
};

/* Zero is an empty set. Add to it, then call failures_settle. */
struct failure_set {
    VEC(struct failure) list;
    bool all_pairs;
    struct pool pool;
};

/* Copies the links that are in service, and adds nothing if there are none. */
void failures_add(struct failure_set *set, const struct topology *topology, struct failure failure);

/* KINDS is a comma-separated list of links, pairs, routers, srlgs and none. The pairs include the
 * single links. */
int failures_add_kinds(struct failure_set *set, const struct topology *topology, const char *kinds,
                       struct error *err);
/* One failure a line: links, router:NAME and srlg:NAME, joined with commas. */
int failures_add_file(struct failure_set *set, const struct topology *topology, const char *path,
                      struct error *err);
/* Drops repeats and sorts, smallest first, into an order that owes nothing to the file's. */
void failures_settle(struct failure_set *set, const struct topology *topology);
void failures_free(struct failure_set *set);

/* 'link a', 'links a and b', 'router r' or 'shared risk group g'. The caller frees it. */
char *failure_describe(const struct failure *failure, const struct topology *topology);

/* Sets the failure's links to DOWN in FAILED, which is by link. FAILURE may be NULL. */
static inline void failure_mark(const struct failure *failure, bool *failed, bool down)
{
    for (uint32_t at = 0; failure && at < failure->count; at++)
        failed[failure->links[at]] = down;
}

static inline bool failure_is_of_router(const struct failure *failure, uint32_t router)
{
    return failure && failure->kind == FAILURE_ROUTER && failure->subject == router;
}

/* Whether its links have a common cause, as opposed to failing one by one. */
static inline bool failure_is_shared_risk(const struct failure *failure)
{
    return failure->kind != FAILURE_LINK && failure->kind != FAILURE_PAIR;
}
