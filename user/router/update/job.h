/* Compiles on a background thread, while the old tables forward. */
#pragma once

#include "router/config/config.h"
#include "router/process/thread.h"
#include "router/source/source.h"

/* What to compile: a draft, which is built first, or else an edition. */
struct job_order {
    struct draft *draft;
    struct edition *edition;
    struct config *running; /* the configuration that the result is to replace, or NULL */
    bool settles;           /* whether to settle from that one */
    enum haste haste;
    bool is_for_guard; /* compile it for edition_among these: */
    u32_vec guards;
};

/* Zero is one that does not run. The results are the thread's until job_has_ended. */
struct job {
    struct progress progress;
    struct thread thread;
    struct job_order order;
    int bell; /* an eventfd, written at the end */
    atomic_bool ended;
    _Atomic double fraction; /* of the work that is done */

    struct config *compiled; /* or NULL, with the error */
    struct error error;
};

/* Takes over the order's draft and guards even if it fails, and holds on to the rest. */
int job_start(struct job *job, struct job_order order, int bell, struct error *err);

static inline bool job_runs(const struct job *job)
{
    return job->thread.running;
}

static inline bool job_has_ended(const struct job *job)
{
    return job->ended;
}

/* Stops it if need be, and frees what the caller has not taken out. */
void job_end(struct job *job);
