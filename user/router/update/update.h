/* Takes the router from one topology to the next.
 *
 * A job builds a draft's topology and compiles it in the background. The main thread then installs
 * the result, as one switch. One update runs at a time, and each ends in an outcome, which the
 * caller logs and passes to whoever asked.
 *
 * What is installed first may not be the last word, for two reasons:
 *  - If paths have changed, the tables are settling ones (protect/settle.h), which cannot loop with
 *    routers that have yet to hear of the change. They stay for the settling time.
 *  - In a large network they hold only the repairs for the router's own links, which are quick.
 * A second job, the finisher, meanwhile compiles the final tables. They go in when they are ready
 * and the settling time is up. A newer topology makes the finisher start over, unless it differs
 * only in prefixes.
 *
 * An update can ask to be confirmed. The last confirmed configuration is then kept, and comes back
 * when the time is up; that too is an outcome. */
#pragma once

#include "router/update/forwarder.h"
#include "router/update/job.h"

struct update_request {
    struct draft *draft;
    bool dry_run;
    unsigned confirm_within; /* seconds, or 0 */
    /* The caller's own, which comes back in the outcome. With a ticket, the outcome waits until all
     * repairs are in place. */
    uint64_t ticket;
};

enum update_result {
    UPDATE_STARTED, /* the first tables are in place */
    UPDATE_APPLIED,
    UPDATE_TRIED, /* a dry run found no fault */
    UPDATE_REFUSED,
    UPDATE_ADVANCED,   /* the same topology has settled, or has got its deeper repairs */
    UPDATE_REGROUPED,  /* it has been compiled for another set of guards */
    UPDATE_UNFINISHED, /* that step failed */
    UPDATE_ROLLED_BACK,
    UPDATE_STUCK, /* a rollback failed, and will be tried again */
};

struct update_outcome {
    enum update_result result;
    struct update_request request; /* without its draft; zero unless an update ends here */
    struct error error;            /* if there is no `after` */
    struct config *before;         /* NULL before the first tables */
    struct config *after;          /* NULL if it failed */
};

struct updater {
    struct forwarder *forwarder;
    struct config *config; /* what forwards; NULL before the first tables */
    int bell;              /* which the jobs ring; -1 before the first */
    struct job job;
    struct update_request request; /* that job's */
    struct draft *held;            /* waits until `held_until`; see updater_begin */
    uint64_t held_until;

    struct job finisher;
    struct config *final;          /* its result, until that is installed */
    uint64_t settled_at;           /* when the running tables may stop settling */
    uint64_t retry_at;             /* after a step that could not be installed */
    struct update_outcome awaited; /* of an update with a ticket, until its repairs are complete */

    struct config *fallback; /* while `config` awaits confirmation */
    uint64_t roll_back_at;

    uint64_t updates, refusals;
};

void updater_init(struct updater *updater, struct forwarder *forwarder);
void updater_free(struct updater *updater);

/* Whether an update is under way, so that another must wait. */
bool updater_is_busy(const struct updater *updater);
/* How much of the deeper repairs is compiled, from 0 to 1. It is 1 once they are installed. */
double updater_deep_share(const struct updater *updater);

/* Takes over the request's draft, even if it fails.
 *
 * While one of the router's own links is dead, news from a routing daemon waits a quarter of the
 * settling time, and newer news replaces it (RFC 8333). Two routers that each knew only of their
 * own failure would otherwise send packets to each other, without the markers that a repair adds.
 */
int updater_begin(struct updater *updater, struct update_request request, struct error *err);

/* For a guard, while no update is under way: compiles the running topology again, if the routers
 * that guard are not those that it was compiled for. */
int updater_regroup(struct updater *updater, struct error *err);

/* Fills one entry for poll, and returns a deadline. */
uint64_t updater_watch(const struct updater *updater, struct pollfd *fd);
/* Does what is due. Returns whether that has an outcome, which the caller then frees. */
bool updater_work(struct updater *updater, const struct pollfd *fd, struct update_outcome *outcome);
void update_outcome_free(struct update_outcome *outcome);

/* Both return false if nothing awaits confirmation. */
bool updater_confirm(struct updater *updater);
/* Goes back at once, without settling, as a daemon that stops must. */
bool updater_roll_back(struct updater *updater, struct update_outcome *outcome);
