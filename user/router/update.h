/* Takes the router from one topology to the next.
 *
 * An update has two halves. A background thread builds the draft's topology and compiles it, while
 * the old tables forward. The main thread then installs the result, as one switch. One update runs
 * at a time, and each ends in an outcome, which the caller logs and passes to whoever asked.
 *
 * An update can ask to be confirmed. The last confirmed configuration is then kept, and comes back
 * when the time is up; that too is an outcome. */
#pragma once

#include "router/forwarder.h"
#include "router/source/source.h"

struct update_request {
    struct draft *draft;
    bool dry_run;
    unsigned confirm_within; /* seconds, or 0 */
    uint64_t ticket;         /* the caller's own, which comes back in the outcome */
};

enum update_result {
    UPDATE_STARTED, /* the first tables are in place */
    UPDATE_APPLIED,
    UPDATE_TRIED, /* a dry run found no fault */
    UPDATE_REFUSED,
    UPDATE_ROLLED_BACK,
    UPDATE_STUCK, /* a rollback failed, and will be tried again */
};

struct update_outcome {
    enum update_result result;
    struct update_request request; /* without its draft; zero for a rollback */
    struct error error;            /* if it was refused or is stuck */
    const struct config *before;   /* NULL before the first tables */
    const struct config *after;    /* NULL if it was refused or is stuck */
    struct config *spent;          /* whichever of the two is no longer needed, or NULL */
};

/* The compiler thread's, until `done` is readable. */
struct update_job {
    struct progress progress;
    struct thread thread;
    int done; /* -1 if none runs */
    struct update_request request;
    struct config *compiled; /* or NULL, with the error */
    struct error error;
};

struct updater {
    struct forwarder *forwarder;
    struct config *config; /* what forwards; NULL before the first tables */
    struct update_job job;

    struct config *fallback; /* while `config` awaits confirmation */
    uint64_t roll_back_at;

    uint64_t updates, refusals;
};

void updater_init(struct updater *updater, struct forwarder *forwarder);
void updater_free(struct updater *updater);

static inline bool updater_is_busy(const struct updater *updater)
{
    return updater->job.thread.running;
}

/* Takes over the request's draft, even if it fails. */
int updater_begin(struct updater *updater, struct update_request request, struct error *err);

/* Fills one entry for poll, and returns a deadline. */
uint64_t updater_watch(const struct updater *updater, struct pollfd *fd);
/* Does what is due. Returns whether that has an outcome, which the caller then frees. */
bool updater_work(struct updater *updater, const struct pollfd *fd, struct update_outcome *outcome);
void update_outcome_free(struct update_outcome *outcome);

/* Both return false if nothing awaits confirmation. */
bool updater_confirm(struct updater *updater);
bool updater_roll_back(struct updater *updater, struct update_outcome *outcome);
