#include "router/update.h"

#include <errno.h>
#include <malloc.h>
#include <sys/eventfd.h>

#include "topology/successor.h"
#include "util/parallel.h"

static bool keep_compiling(struct progress *progress, const char *doing, double fraction)
{
    (void)doing;
    (void)fraction;
    return !((struct update_job *)progress)->thread.stopping;
}

static void *compile(void *context)
{
    struct update_job *job = context;
    struct draft *draft = job->request.draft;

    parallel_keep_to_one_core();
    struct topology *topology = draft->build(draft, &job->error);
    if (topology)
        job->compiled = config_new(topology, draft->router, &job->progress, &job->error);
    eventfd_write(job->done, 1);
    return NULL;
}

static void end_job(struct update_job *job)
{
    thread_stop(&job->thread);
    close_if_open(&job->done);
    if (job->request.draft)
        job->request.draft->free(job->request.draft);
    config_free(job->compiled);
    *job = (struct update_job){.done = -1};
}

void updater_init(struct updater *updater, struct forwarder *forwarder)
{
    *updater = (struct updater){.forwarder = forwarder, .job.done = -1, .roll_back_at = NEVER};
}

void updater_free(struct updater *updater)
{
    end_job(&updater->job);
    config_free(updater->fallback);
    config_free(updater->config);
}

int updater_begin(struct updater *updater, struct update_request request, struct error *err)
{
    struct update_job *job = &updater->job;

    if (updater_is_busy(updater)) {
        request.draft->free(request.draft);
        return fail_system(err, 0, "another update is compiling; try again when it has ended");
    }
    *job = (struct update_job){
        .progress = {keep_compiling}, .done = eventfd(0, EFD_CLOEXEC), .request = request};
    int result = job->done < 0 ? fail_system(err, errno, "cannot open a descriptor")
                               : thread_start(&job->thread, "compiler", URGENCY_BACKGROUND, compile,
                                              job, err);
    if (result)
        end_job(job);
    return result;
}

/* Linking is what finds that the tables are too large. */
static int try_out(const struct forwarder *forwarder, const struct config *config,
                   struct error *err)
{
    const struct link_options options = {forwarder->local, forwarder->options->on_demand,
                                         .gateways = true};
    struct fib *image = tables_link(config->tables, &options, err);
    int result = image ? 0 : -1;

    free(image);
    return result;
}

/* On success the updater owns NEXT, and the outcome owns the configuration that it replaces. */
static int switch_to(struct updater *updater, struct config *next, struct update_outcome *outcome)
{
    if (forwarder_install(updater->forwarder, next, ON_DEMAND_KEEP, &outcome->error))
        return -1;
    outcome->spent = updater->config;
    outcome->after = updater->config = next;
    return 0;
}

/* A run of unconfirmed updates goes back to the last confirmed file; any other confirms them. */
static void await_confirmation(struct updater *updater, struct update_outcome *outcome)
{
    unsigned seconds = outcome->request.confirm_within;

    if (!seconds) {
        updater_confirm(updater);
        return;
    }
    if (!updater->fallback) {
        updater->fallback = outcome->spent;
        outcome->spent = NULL;
    }
    updater->roll_back_at = clock_ns() + seconds * SECOND;
}

static enum update_result conclude(struct updater *updater, struct update_outcome *outcome)
{
    struct update_job *job = &updater->job;
    const struct config *old = updater->config;
    struct config *next = job->compiled;

    if (!next || (old && !job->request.draft->is_fact &&
                  topology_check_successor(old->topology, next->topology, &outcome->error)))
        return UPDATE_REFUSED;
    if (job->request.dry_run ? try_out(updater->forwarder, next, &outcome->error)
                             : switch_to(updater, next, outcome))
        return UPDATE_REFUSED;
    job->compiled = NULL;
    if (job->request.dry_run) {
        outcome->after = outcome->spent = next;
        return UPDATE_TRIED;
    }
    await_confirmation(updater, outcome);
    return old ? UPDATE_APPLIED : UPDATE_STARTED;
}

static void finish_job(struct updater *updater, struct update_outcome *outcome)
{
    struct update_job *job = &updater->job;

    thread_stop(&job->thread);
    *outcome = (struct update_outcome){
        .request = job->request, .error = job->error, .before = updater->config};
    outcome->request.draft = NULL;
    outcome->result = conclude(updater, outcome);
    updater->updates += outcome->result == UPDATE_APPLIED;
    updater->refusals += outcome->result == UPDATE_REFUSED && !job->request.dry_run;
    end_job(job);
}

uint64_t updater_watch(const struct updater *updater, struct pollfd *fd)
{
    *fd = (struct pollfd){updater->job.done, POLLIN, 0};
    return updater->roll_back_at;
}

bool updater_work(struct updater *updater, const struct pollfd *fd, struct update_outcome *outcome)
{
    if (!fd->revents)
        return clock_ns() >= updater->roll_back_at && updater_roll_back(updater, outcome);
    finish_job(updater, outcome);
    return true;
}

void update_outcome_free(struct update_outcome *outcome)
{
    config_free(outcome->spent);
    malloc_trim(0);
}

bool updater_confirm(struct updater *updater)
{
    bool awaited = updater->fallback;

    config_free(updater->fallback);
    updater->fallback = NULL;
    updater->roll_back_at = NEVER;
    return awaited;
}

bool updater_roll_back(struct updater *updater, struct update_outcome *outcome)
{
    if (!updater->fallback)
        return false;
    *outcome = (struct update_outcome){.result = UPDATE_ROLLED_BACK, .before = updater->config};
    if (switch_to(updater, updater->fallback, outcome)) {
        outcome->result = UPDATE_STUCK;
        updater->roll_back_at = clock_ns() + SECOND;
    } else {
        updater->fallback = NULL;
        updater->roll_back_at = NEVER;
    }
    return true;
}
