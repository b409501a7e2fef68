/* R-MPLS: every link has tunnels round it, and so has every link of those tunnels, wherever that
 * cannot lead to a loop. Names and numbers are the R-MPLS paper's. Without the recursion it is
 * facility backup (RFC 4090). */
#pragma once

#include "protect/scheme.h"

/* One link of a protection's path. Protections are named by their position, or NONE. */
struct protection_step {
    uint32_t arc;
    uint32_t label;       /* that its router reads; a first step has none */
    uint32_t around_node; /* the candidates: this one rejoins the path after the next step */
    uint32_t around_link;
    uint32_t backup; /* the candidate that is installed */
};

/* Definition 6: a path round an arc, to its far end or to a router after that. */
struct protection {
    uint32_t arc, merge_point;
    enum protect protects;
    distance_t cost;
    VEC(struct protection_step) steps;
};

struct protection_request {
    uint32_t arc, merge_point;
    uint32_t found; /* NONE if there is no such path */
};

/* Their order does not depend on the file's. */
struct protections {
    VEC(struct protection) all;
    VEC(struct protection_request) requests;
    struct dict wanted; /* numbers the requests by {arc, merge point} */
};

/* Section 3.4: those that the routers' entries need, and if RECURSIVE those that these need. */
struct protections *protections_new(const struct compiler *compiler, bool recursive);
void protections_free(struct protections *protections);
uint32_t protections_find(const struct protections *protections, uint32_t arc,
                          uint32_t merge_point);

/* The step at which a packet is back on the path after the backup of step AT. */
static inline uint32_t step_after_backup(const struct protection *protection, uint32_t at)
{
    const struct protection_step *step = &protection->steps.at[at];

    return at + 1 + (step->backup != NONE && step->backup == step->around_node);
}

/* Of the protection pairs that were considered. */
struct pair_counts {
    uint32_t kept;
    uint32_t bad;       /* would have closed a bad cycle */
    uint32_t undecided; /* cut because the search gave up */
};

/* The two ways in which more pairs may be cut than in the paper. The benchmark varies them. */
struct cycle_rules {
    unsigned effort;   /* protections that the search for a bad cycle through one pair may enter */
    bool as_published; /* Definition 9 even under node protection; see cycles.c */
};
#define CYCLE_RULES ((struct cycle_rules){.effort = 2000})

/* Algorithm 1: sets each step's `backup` so that no set of failures makes a loop. */
struct pair_counts rmpls_choose_backups(struct protections *protections, uint32_t arc_count,
                                        struct cycle_rules rules);

/* Algorithm 2, line 6: sets each step's `label`. */
int protections_allocate_labels(const struct compiler *compiler, struct protections *protections,
                                struct error *err);
