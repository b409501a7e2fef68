/* Proves a change of topology: what becomes of packets while routers learn of it one by one.
 *
 * A router goes from its old tables to settling ones (protect/settle.h), and later to the new ones.
 * If all learn of the change within the settling time, no router is still old when another is new.
 * So there are two stages to prove, each over every mixture of routers. Without settling there is
 * one, from the old tables straight to the new. */
#pragma once

#include "verify/states.h"

enum tables_age {
    TABLES_OLD,
    TABLES_SETTLING,
    TABLES_NEW,
    TABLES_AGES,
};
extern const char *const tables_age_names[];

struct transition_options {
    bool settles;
    unsigned version;          /* of IP, for the routers' own addresses */
    VEC(const char *) failed;  /* names of links that are dead all the while */
    struct progress *progress; /* may be NULL */
};

struct transition_hop {
    const char *router;
    const char *link; /* that it sends the packet over, or NULL if it drops it */
    enum tables_age tables;
    bool tables_matter; /* its other tables would have done something else */
};

/* A case is an ordered pair of routers that both topologies have. It is connected if both join
 * the two, and it counts under the worst that any mixture and any equal-cost choice does to it. */
struct transition_stage {
    enum tables_age before, after;
    uint64_t cases, connected;
    uint64_t outcomes[OUTCOME_COUNT];
    uint64_t lost; /* connected, and not delivered */

    /* One of the lost cases: a loop, if there is one. */
    enum case_outcome outcome;
    const char *from, *to;
    VEC(struct transition_hop) way;
};

struct transition {
    struct transition_stage stages[2];
    unsigned stage_count;
    uint64_t on_demand; /* repairs that daemons would have to add on demand; they count as there */
    struct pool names;
};

/* Both topologies are compiled under their own settings. Free the result even after a failure. */
int transition_prove(const struct topology *old, const struct topology *next,
                     const struct transition_options *options, struct transition *result,
                     struct error *err);
void transition_free(struct transition *transition);
