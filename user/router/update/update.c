#include "router/update/update.h"

#include <errno.h>
#include <malloc.h>
#include <sys/eventfd.h>
#include <sys/param.h>

#include "topology/successor.h"

#define RETRY_NS SECOND

void updater_init(struct updater *updater, struct forwarder *forwarder)
{
    *updater = (struct updater){.forwarder = forwarder, .bell = -1, .roll_back_at = NEVER};
}

static void drop_final(struct updater *updater)
{
    job_end(&updater->finisher);
    config_free(updater->final);
    updater->final = NULL;
}

static void drop_held(struct updater *updater)
{
    if (updater->held)
        updater->held->free(updater->held);
    updater->held = NULL;
}

void updater_free(struct updater *updater)
{
    job_end(&updater->job);
    drop_held(updater);
    drop_final(updater);
    update_outcome_free(&updater->awaited);
    config_free(updater->fallback);
    config_free(updater->config);
    fd_close_if_open(&updater->bell);
}

static bool settles(const struct updater *updater)
{
    return updater->forwarder->options->settle_us;
}

/* When the running tables can next take a step toward the final ones. */
static uint64_t next_step_at(const struct updater *updater)
{
    const struct config *config = updater->config;

    if (!config || job_runs(&updater->job) || updater->held ||
        (!config->settling && !updater->final))
        return NEVER;
    /* Settling tables that have all their repairs are not traded for plain ones that lack them. */
    if (config->complete && job_runs(&updater->finisher))
        return NEVER;
    return MAX(config->settling ? updater->settled_at : 0, updater->retry_at);
}

bool updater_is_busy(const struct updater *updater)
{
    return job_runs(&updater->job) || updater->awaited.request.ticket;
}

double updater_deep_share(const struct updater *updater)
{
    return !updater->config || updater->config->complete ? 1
           : updater->final                              ? 0.99
                                                         : MIN(updater->finisher.fraction, 0.99);
}

static int start_job(struct updater *updater, struct update_request request, struct error *err)
{
    struct guard *guard = updater->forwarder->guard;
    struct job_order order = {
        .draft = request.draft,
        .edition = request.draft || !updater->config ? NULL : updater->config->edition,
        .running = updater->config,
        .settles = settles(updater) && !request.dry_run,
        .haste = request.dry_run ? HASTE_NEVER : HASTE_IF_LARGE,
        .is_for_guard = guard};

    if (updater_is_busy(updater)) {
        error_set_system(err, 0, "another update is compiling; try again when it has ended");
    } else if (updater->bell < 0 && (updater->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) < 0) {
        error_set_system(err, errno, "cannot open a descriptor");
    } else {
        updater->request = request;
        updater->request.draft = NULL;
        if (guard)
            order.guards = watch_list_guards(&guard->watch);
        return job_start(&updater->job, order, updater->bell, err);
    }
    if (request.draft)
        request.draft->free(request.draft);
    return -1;
}

int updater_regroup(struct updater *updater, struct error *err)
{
    u32_vec guards = watch_list_guards(&updater->forwarder->guard->watch);
    bool is_current = !updater->config || edition_is_among(updater->config->edition, &guards);

    vec_free(&guards);
    return is_current ? 0 : start_job(updater, (struct update_request){0}, err);
}

/* Whether a link that the running tables count on has stopped working. */
static bool is_repairing(const struct updater *updater)
{
    port_vec ports = links_snapshot(&updater->forwarder->links);
    bool found = false;

    vec_each (port, &ports)
        found |= port->role == FIB_PORT_CORE && !port->marked_down && port->health.was_well &&
                 !port->health.well;
    vec_free(&ports);
    return found;
}

int updater_begin(struct updater *updater, struct update_request request, struct error *err)
{
    if (!request.draft->is_fact || !updater->config || !settles(updater) ||
        (!updater->held && !is_repairing(updater)))
        return start_job(updater, request, err);
    if (!updater->held)
        updater->held_until = clock_ns() + updater->forwarder->options->settle_us * 1000ULL / 4;
    drop_held(updater);
    updater->held = request.draft;
    return 0;
}

static uint64_t held_due_at(const struct updater *updater)
{
    return updater->held && !updater_is_busy(updater) ? updater->held_until : NEVER;
}

/* Returns true, with an outcome, only if that fails. */
static bool begin_held(struct updater *updater, struct update_outcome *outcome)
{
    struct update_request request = {.draft = updater->held};

    updater->held = NULL;
    *outcome = (struct update_outcome){.result = UPDATE_REFUSED};
    return start_job(updater, request, &outcome->error);
}

/* Sees to it that final tables are on their way, unless those that run are final. */
static void plan_finish(struct updater *updater)
{
    const struct config *config = updater->config;
    const struct edition *coming =
        updater->final ? updater->final->edition : updater->finisher.order.edition;
    bool is_final = config->complete && !config->settling;

    if (!is_final && coming && coming->fingerprint == config->edition->fingerprint)
        return;
    drop_final(updater);
    if (!is_final && job_start(&updater->finisher, (struct job_order){.edition = config->edition},
                               updater->bell, &updater->forwarder->trouble))
        error_prefix(&updater->forwarder->trouble, "cannot compile the final tables");
}

/* NEXT is NULL after an error in the outcome. It stays the caller's too. */
static int switch_to(struct updater *updater, struct config *next, struct update_outcome *outcome)
{
    if (!next || forwarder_install(updater->forwarder, next, ON_DEMAND_KEEP, &outcome->error))
        return -1;
    config_free(updater->config);
    updater->config = config_hold(next);
    outcome->after = config_hold(next);
    if (next->is_change)
        updater->settled_at = clock_ns() + updater->forwarder->options->settle_us * 1000ULL;
    plan_finish(updater);
    return 0;
}

/* Compiles on the main thread, which is quick as it takes the first step only. */
static int switch_hastily(struct updater *updater, struct edition *edition,
                          struct config_recipe recipe, struct update_outcome *outcome)
{
    recipe.haste = HASTE_ALWAYS;
    struct config *next = config_compile(edition, &recipe, &outcome->error);
    int result = switch_to(updater, next, outcome);

    config_free(next);
    return result;
}

static struct update_outcome outcome_from(const struct updater *updater, enum update_result result)
{
    return (struct update_outcome){.result = result, .before = config_hold(updater->config)};
}

/* Linking is what finds that the tables are too large. */
static int try_out(const struct forwarder *forwarder, struct config *config,
                   struct update_outcome *outcome)
{
    const struct link_options options = {forwarder->local, forwarder->options->on_demand,
                                         .gateways = true};
    struct fib *image = tables_link_routes(config->tables, &options, &outcome->error);

    outcome->after = image ? config_hold(config) : NULL;
    free(image);
    return outcome->after ? 0 : -1;
}

/* A run of unconfirmed updates goes back to the last confirmed file; any other confirms them. */
static void await_confirmation(struct updater *updater, const struct update_outcome *outcome)
{
    unsigned seconds = outcome->request.confirm_within;

    if (!seconds) {
        updater_confirm(updater);
        return;
    }
    updater->fallback = updater->fallback ?: config_hold(outcome->before);
    updater->roll_back_at = clock_ns() + seconds * SECOND;
}

static void end_update(struct updater *updater, struct update_outcome *outcome)
{
    if (!outcome->after)
        outcome->result = UPDATE_REFUSED;
    else if (!outcome->request.dry_run)
        await_confirmation(updater, outcome);
    updater->updates += outcome->result == UPDATE_APPLIED;
    updater->refusals += outcome->result == UPDATE_REFUSED && !outcome->request.dry_run;
}

static bool take_regrouping(struct updater *updater, struct update_outcome *outcome)
{
    *outcome = outcome_from(updater, UPDATE_REGROUPED);
    outcome->error = updater->job.error;
    if (switch_to(updater, updater->job.compiled, outcome))
        outcome->result = UPDATE_UNFINISHED;
    job_end(&updater->job);
    return true;
}

/* Returns false if the outcome has to wait for deeper repairs. */
static bool take_job(struct updater *updater, struct update_outcome *outcome)
{
    struct job *job = &updater->job;
    const struct config *old = updater->config;
    struct config *next = job->compiled;
    bool dry_run = updater->request.dry_run;

    *outcome = outcome_from(updater, dry_run ? UPDATE_TRIED
                                     : old   ? UPDATE_APPLIED
                                             : UPDATE_STARTED);
    outcome->request = updater->request;
    outcome->error = job->error;
    if (next && (!old || job->order.draft->is_fact ||
                 !topology_check_successor(old->edition->topology, next->edition->topology,
                                           &outcome->error)))
        (void)(dry_run ? try_out(updater->forwarder, next, outcome)
                       : switch_to(updater, next, outcome));
    job_end(job);
    if (outcome->after && !outcome->after->complete && outcome->request.ticket && !dry_run) {
        updater->awaited = *outcome;
        return false;
    }
    end_update(updater, outcome);
    return true;
}

/* Turns the outcome of a step into that of the update that waited for it, if one did. A refused
 * update takes its first step back. */
static void end_waiting(struct updater *updater, struct update_outcome *outcome)
{
    struct update_outcome undone = {0};

    if (!updater->awaited.request.ticket || (outcome->after && !outcome->after->complete))
        return;
    config_free(outcome->before);
    config_free(updater->awaited.after);
    outcome->before = updater->awaited.before;
    outcome->request = updater->awaited.request;
    outcome->result = updater->awaited.result;
    updater->awaited = (struct update_outcome){0};
    if (!outcome->after)
        switch_to(updater, outcome->before, &undone);
    update_outcome_free(&undone);
    end_update(updater, outcome);
}

/* Returns true, with an outcome, only if the finisher has failed. */
static bool take_finisher(struct updater *updater, struct update_outcome *outcome)
{
    updater->final = config_hold(updater->finisher.compiled);
    if (!updater->final) {
        *outcome = outcome_from(updater, UPDATE_UNFINISHED);
        outcome->error = updater->finisher.error;
    }
    job_end(&updater->finisher);
    if (updater->final)
        return false;
    end_waiting(updater, outcome);
    return true;
}

/* The final tables, or if they are not ready, plain ones with the first repairs. */
static void take_step(struct updater *updater, struct update_outcome *outcome)
{
    struct config *final = updater->final;
    struct edition *edition = updater->config->edition;

    *outcome = outcome_from(updater, UPDATE_ADVANCED);
    if (final && final->edition == edition
            ? switch_to(updater, final, outcome)
            : switch_hastily(updater, edition, (struct config_recipe){.donor = final}, outcome)) {
        outcome->result = UPDATE_UNFINISHED;
        updater->retry_at = clock_ns() + RETRY_NS;
    }
    end_waiting(updater, outcome);
}

static bool roll_back(struct updater *updater, bool settling, struct update_outcome *outcome)
{
    struct config *fallback = updater->fallback;
    const struct config_recipe recipe = {.settles_from = updater->config, .donor = fallback};

    if (!fallback)
        return false;
    *outcome = outcome_from(updater, UPDATE_ROLLED_BACK);
    if (settling ? switch_hastily(updater, fallback->edition, recipe, outcome)
                 : switch_to(updater, fallback, outcome)) {
        outcome->result = UPDATE_STUCK;
        updater->roll_back_at = clock_ns() + RETRY_NS;
    } else {
        updater_confirm(updater);
    }
    return true;
}

/* A rollback does not overtake an update whose first tables are in: that one decides its fate. */
static uint64_t roll_back_due_at(const struct updater *updater)
{
    return updater->awaited.request.ticket ? NEVER : updater->roll_back_at;
}

uint64_t updater_watch(const struct updater *updater, struct pollfd *fd)
{
    *fd = (struct pollfd){updater->bell, POLLIN, 0};
    if (job_has_ended(&updater->job) || job_has_ended(&updater->finisher))
        return 0;
    return MIN(roll_back_due_at(updater), MIN(held_due_at(updater), next_step_at(updater)));
}

bool updater_work(struct updater *updater, const struct pollfd *fd, struct update_outcome *outcome)
{
    eventfd_t rings;

    if (fd->revents)
        eventfd_read(updater->bell, &rings);
    if (job_has_ended(&updater->job))
        return updater->job.order.draft ? take_job(updater, outcome)
                                        : take_regrouping(updater, outcome);
    if (job_has_ended(&updater->finisher))
        return take_finisher(updater, outcome);
    if (clock_ns() >= roll_back_due_at(updater))
        return roll_back(updater, settles(updater), outcome);
    if (updater->held && clock_ns() >= held_due_at(updater))
        return begin_held(updater, outcome);
    if (clock_ns() < next_step_at(updater))
        return false;
    take_step(updater, outcome);
    return true;
}

void update_outcome_free(struct update_outcome *outcome)
{
    config_free(outcome->before);
    config_free(outcome->after);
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
    return roll_back(updater, false, outcome);
}
