/* One thread's work on the cases that end at one router, or at the exits of one group of prefixes.
 */
#pragma once

#include "verify/verify.h"

struct target {
    uint32_t router;              /* or NONE */
    const struct exit_set *exits; /* or NULL */
    uint32_t seed;                /* tells it from the other targets */
    struct network *network;
    struct walk walk;
    struct outage outage;
    u32_vec sources;       /* every router but the target, in order of SID index */
    struct state **starts; /* by router */
    distance_t *shortest;  /* by router, with nothing failed */
    struct verification result;

    bool *reaches; /* by router, as of walk number `reaches_walk` */
    uint64_t reaches_walk;
};

void target_init(struct target *target, struct network *network, const struct risks *risks,
                 const destination_vec *steered, uint32_t router,
                 const struct verify_options *options);
void target_init_group(struct target *target, struct network *network, const struct risks *risks,
                       const struct prefix_group *group, const struct verify_options *options);
void target_free(struct target *target);

/* Whether a path is left under the failures of the current walk. */
bool target_is_reachable(struct target *target, uint32_t source);
/* The case of SOURCE under the current failures. */
struct failure_case target_case(const struct target *target, uint32_t source,
                                enum case_outcome outcome);
/* Counts CASES cases of FAILURES failures that go as this one does. */
void target_count(struct target *target, uint32_t source, const struct prospect *prospect,
                  unsigned failures, uint64_t cases);

/* Adds PART, whose target comes after those that are in SUM. */
void verification_add(struct verification *sum, const struct verification *part);

/* Hears of connected cases that are lost. Sets with more failures, which the packet never meets,
 * are not repeated. */
struct loss_listener {
    enum case_outcome least; /* it hears of none that fare better */
                             /* Returns false to stop the exploration. */
    bool (*hear)(struct loss_listener *self, const struct failure_case *loss);
};

/* Counts every case, but for `cases` and `connected`. LISTENER may be NULL. */
void target_explore(struct target *target, struct loss_listener *listener);
/* Counts cases drawn at random, this many of each number of failures. */
void target_sample(struct target *target, const uint32_t *counts);
