#include "router/instance.h"

#include <string.h>

#include "router/config/news.h"
#include "router/life/detach.h"
#include "router/process/runtime.h"

#define RENEWAL_INTERVAL_NS SECOND
/* Unless a notice calls for it sooner. */
#define REGROUP_INTERVAL_NS SECOND
/* A neighbour that runs Sidestep may learn of a new link this much later. */
#define ABSENCE_NS SECOND

void instance_init(struct instance *instance, const struct options *options, int log_fd)
{
    *instance = (struct instance){.options = *options,
                                  .notices = {{-1, -1}},
                                  .sentinel = SENTINEL_NONE,
                                  .meter.outages = &instance->outages,
                                  .started_at = clock_ns()};
    logger_open(&instance->journal.logger, log_fd);
    forwarder_init(&instance->forwarder, &instance->options, &instance->notices);
    updater_init(&instance->updater, &instance->forwarder);
}

/* The first domain to leave removes every hook, once its neighbours have seen its lease end. The
 * others' leases must end at the same time, or their neighbours would take that for a failure. */
static void silence_other_domains(const struct instance *instance)
{
    for (struct instance *at = instance->next; at; at = at->next) {
        struct guard_state *state = at->forwarder.guard->maps.state;

        links_stop(&at->forwarder.links);
        __atomic_store_n(&state->lease_ns, 0, __ATOMIC_SEQ_CST);
        state->notice_ms = 0;
    }
}

static void stop_one(struct instance *instance)
{
    bfdd_stop(&instance->bfdd);
    responder_stop(&instance->responder);
    forwarder_free(&instance->forwarder);
    updater_free(&instance->updater);
}

static void free_one(struct instance *instance)
{
    if (instance->source)
        instance->source->ops->free(instance->source);
    fd_close_if_open(&instance->notices.pipe[0]);
    fd_close_if_open(&instance->notices.pipe[1]);
    logger_close(&instance->journal.logger);
}

/* One that the first instance has allocated. */
static void end_other(struct instance *other)
{
    upstreams_free(other->upstreams);
    stop_one(other);
    free_one(other);
    free(other);
}

void instance_end_fallback(struct instance *first)
{
    if (!first->fallback)
        return;
    end_other(first->fallback);
    first->fallback = NULL;
    first->forwarder.links.are_shared = false;
}

/* The first source goes last, as the others use it. */
void instance_free(struct instance *instance)
{
    instance_end_fallback(instance);
    if (!instance->meter.domain)
        outages_close(&instance->meter);
    upstreams_free(instance->upstreams);
    silence_other_domains(instance);
    stop_one(instance);
    for (struct instance *at = instance->next, *next; at; at = next) {
        next = at->next;
        end_other(at);
    }
    free_one(instance);
}

/* Of the last installation, if it had any. */
static void tell_of_trouble(struct instance *instance)
{
    const struct error *fallback = &instance->forwarder.hooks.fallback;

    if (fallback->status != STATUS_OK && !instance->told_of_fallback)
        journal_write(&instance->journal, "trouble",
                      "XDP falls back to generic mode, which is slower: %s", fallback->message);
    instance->told_of_fallback = fallback->status != STATUS_OK;
    if (instance->forwarder.trouble.status != STATUS_OK)
        journal_write(&instance->journal, "trouble", "%s", instance->forwarder.trouble.message);
}

static void tell_of_start(struct instance *instance)
{
    const struct forwarder *forwarder = &instance->forwarder;
    struct journal *journal = &instance->journal;
    const char *name = config_router(instance_config(instance))->name;

    if (forwarder->guard)
        journal_write(journal, "started", "router %s guards its links; the kernel forwards", name);
    else
        journal_write(journal, "started", "router %s forwards in %s mode%s", name,
                      xdp_mode_names[forwarder->hooks.mode],
                      forwarder->adopted ? ", having adopted the running data plane" : "");
    vec_each (port, &forwarder->links.ports) {
        if (!port->device.ifindex && !source_has_ceded(port->interface) &&
            (!forwarder->guard || port->role == FIB_PORT_CORE))
            journal_write(journal, "trouble", "interface %s does not exist; waiting for it",
                          port->interface);
    }
}

static bool has_warning(const struct config *config, const char *text)
{
    vec_each (warning, &config->topology->document.warnings) {
        if (!strcmp(warning->text, text))
            return true;
    }
    return false;
}

/* Only of those that are new. */
static void tell_of_warnings(struct instance *instance, const struct update_outcome *outcome)
{
    vec_each (warning, &outcome->after->topology->document.warnings) {
        if (!outcome->before || !has_warning(outcome->before, warning->text))
            journal_write(&instance->journal, "warning", "%s", warning->text);
    }
}

/* A source that tries again would repeat itself in the log, so that is told once. */
static void take_refusal(struct instance *instance, const struct error *err)
{
    struct source *source = instance->source;
    bool is_retried = source && source->ops->retry && err->status == STATUS_SYSTEM;
    bool is_known = is_retried && !strcmp(instance->refusal.message, err->message);

    instance->refusal = *err;
    if (is_retried)
        source->ops->retry(source);
    if (!is_known)
        journal_write(&instance->journal, "refused", "update refused%s: %s",
                      instance_config(instance) ? ", the old tables go on" : "", err->message);
}

/* A router that stands by tells at once, as others may be about to take over. One that is alone
 * tells nothing: it would protect no traffic, and its topology is worth more as it is. */
static void tell_source_of_absentees(struct instance *instance)
{
    struct source *source = instance->source;
    bool stands_by = role_stands_by(&instance->forwarder.role);
    uint16_t index;

    if (!source->ops->found_absent || (stands_by && !source->ops->has_peers(source)))
        return;
    while ((index = links_take_absentee(&instance->forwarder.links, stands_by ? 0 : ABSENCE_NS)))
        source->ops->found_absent(source, index);
}

void instance_follow_source(struct instance *instance)
{
    struct error err;

    tell_source_of_absentees(instance);
    if (updater_is_busy(&instance->updater))
        return;
    struct draft *draft = instance->source->ops->take(instance->source);
    if (draft && updater_begin(&instance->updater, (struct update_request){.draft = draft}, &err))
        take_refusal(instance, &err);
    if (!instance->forwarder.guard || updater_is_busy(&instance->updater) ||
        clock_ns() < instance->regroup_at)
        return;
    instance->regroup_at = clock_ns() + REGROUP_INTERVAL_NS;
    if (updater_regroup(&instance->updater, &err))
        take_refusal(instance, &err);
}

static int start_responder(struct instance *instance, struct error *err)
{
    struct error ignored;

    if (!responder_start(&instance->responder, &instance->forwarder, err))
        return 0;
    if (!instance->forwarder.adopted)
        instance_detach(instance, &ignored);
    return -1;
}

/* Whoever applies a file is shown the difference. Nobody is there when an IGP changes. */
static void tell_of_update(struct instance *instance, const struct update_outcome *outcome)
{
    const struct topology *topology = outcome->after->edition->topology;
    char *news = options_follow_igp(&instance->options)
                     ? news_between(outcome->before->edition->topology, topology)
                     : NULL;

    journal_write(&instance->journal, "applied", "applied %s%s%s%s", topology->file,
                  outcome->request.confirm_within ? ", which awaits confirmation" : "",
                  news && *news ? ": " : "", news ?: "");
    free(news);
}

static void tell_of_step(struct instance *instance, const struct update_outcome *outcome)
{
    if (outcome->before->settling)
        journal_write(&instance->journal, "settled", "settled; traffic follows the new paths");
    if (outcome->after->complete && !outcome->before->complete)
        journal_write(&instance->journal, "deepened", "the deeper repairs are in place");
}

int instance_take_outcome(struct instance *instance, const struct update_outcome *outcome,
                          struct error *err)
{
    struct journal *journal = &instance->journal;

    switch (outcome->result) {
    case UPDATE_STARTED:
        if (start_responder(instance, err))
            return -1;
        tell_of_start(instance);
        break;
    case UPDATE_APPLIED:
        tell_of_update(instance, outcome);
        break;
    case UPDATE_ADVANCED:
        tell_of_step(instance, outcome);
        tell_of_trouble(instance);
        return 0;
    case UPDATE_REGROUPED:
        journal_write(journal, "guards", "%u of the %u routers guard",
                      outcome->after->edition->guards.count + 1,
                      outcome->after->edition->topology->routers.count);
        tell_of_trouble(instance);
        return 0;
    case UPDATE_UNFINISHED:
        instance->forwarder.trouble = outcome->error;
        error_prefix(&instance->forwarder.trouble, "the final tables are not in place");
        tell_of_trouble(instance);
        return 0;
    case UPDATE_ROLLED_BACK:
        journal_write(journal, "rolled-back", "not confirmed; back to %s",
                      outcome->after->topology->file);
        break;
    case UPDATE_STUCK:
        journal_write(journal, "trouble", "cannot roll back, and will try again: %s",
                      outcome->error.message);
        return 0;
    case UPDATE_REFUSED:
        if (!outcome->request.dry_run)
            take_refusal(instance, &outcome->error);
        return 0;
    case UPDATE_TRIED:
        return 0;
    }
    instance->refusal = (struct error){0};
    tell_of_warnings(instance, outcome);
    tell_of_trouble(instance);
    return 0;
}

bool instance_confirm(struct instance *instance)
{
    if (!updater_confirm(&instance->updater))
        return false;
    journal_write(&instance->journal, "confirmed", "confirmed %s",
                  instance_config(instance)->topology->file);
    return true;
}

static void renew_tables(struct instance *instance, uint64_t asked_at)
{
    struct forwarder *forwarder = &instance->forwarder;
    struct journal *journal = &instance->journal;
    struct error err;

    if (asked_at < instance->renewed_at + RENEWAL_INTERVAL_NS)
        return;
    if (forwarder_install(forwarder, forwarder->config, ON_DEMAND_FORGET, &err))
        journal_write(journal, "trouble", "cannot make room for repairs: %s", err.message);
    else
        journal_write(journal, "renewed", "repairs on demand filled their room, and were cleared");
    instance->renewed_at = clock_ns();
}

void instance_take_notices(struct instance *instance)
{
    const struct config *config = instance_config(instance);
    struct notice notice;

    while (notices_take(&instance->notices, &notice)) {
        instance->resyncs += notice.kind == NOTICE_RESYNC;
        /* The fallback watches the same links, and tells of them. */
        if (notice.kind == NOTICE_LINK && instance->fallback)
            continue;
        if (notice.kind == NOTICE_LINK || notice.kind == NOTICE_EDGE)
            outages_notice(&instance->meter, config, &instance->forwarder.links, &notice);
        if (notice.kind == NOTICE_ROOM_FULL)
            renew_tables(instance, notice.time);
        else if (notice.kind == NOTICE_GUARDS)
            instance->regroup_at = 0;
        else
            journal_notice(&instance->journal, config ? config->topology : NULL, &notice);
    }
}

void instance_keep_history(struct instance *instance)
{
    outages_work(&instance->meter, instance->fallback ? NULL : instance_config(instance),
                 &instance->forwarder.links, instance->forwarder.dataplane);
}

void instance_keep_upstreams(struct instance *instance)
{
    struct upstreams *upstreams = instance->upstreams;
    struct notice notice;
    bool is_told;

    if (!upstreams)
        return;
    while (upstreams_take_notice(upstreams, &notice, &is_told)) {
        outages_notice_upstream(&instance->meter, &upstreams->watcher, &notice);
        if (!is_told)
            journal_notice(&instance->journal, NULL, &notice);
    }
    upstreams_keep(upstreams, instance->updater.config, &instance->journal);
}

int instance_refresh(struct instance *instance)
{
    struct error err;

    if (instance->source->ops->refresh)
        instance->source->ops->refresh(instance->source);
    int result = instance_config(instance) ? forwarder_refresh(&instance->forwarder, &err) : 0;

    if (result > 0)
        journal_write(&instance->journal, "interfaces",
                      "followed a change of interfaces or addresses");
    if (result < 0)
        instance->forwarder.trouble = err;
    if (result)
        tell_of_trouble(instance);
    return result < 0 ? -1 : 0;
}

/* Returns as forwarder_follow_role does. */
static int follow_role(struct instance *instance, struct error *err)
{
    struct forwarder *forwarder = &instance->forwarder;
    const struct source *source = instance->source;
    struct role *role = &forwarder->role;
    enum role_state before = role->state;

    role->is_stale =
        source->ops->is_current && (!source->ops->is_current(source) || !forwarder->config ||
                                    instance->refusal.status != STATUS_OK);
    role->is_outdated = updater_is_busy(&instance->updater) || instance->updater.held;
    int result = forwarder_follow_role(
        forwarder, role->is_outdated || host_awaits_zebra(&forwarder->host), err);

    if ((role->state == ROLE_FORWARDS) != (before == ROLE_FORWARDS) && role->has_fallen_back)
        journal_write(&instance->journal, "role",
                      role_stands_by(role) ? "the network has changed and the tables could not "
                                             "follow; the kernel forwards again"
                                           : "the tables follow the network again, and forward");
    return result;
}

void instance_keep_host(struct instance *instance, const struct pollfd *fd)
{
    struct forwarder *forwarder = &instance->forwarder;
    struct source *source = instance->source;
    struct error err;
    int fell_back = forwarder_suit_veth_peers(forwarder, &err);

    if (fell_back < 0)
        forwarder->trouble = err;
    if (fell_back)
        tell_of_trouble(instance);
    if (host_look_around(&forwarder->host, &instance->journal))
        instance_refresh(instance);
    int result = follow_role(instance, &err);

    if ((forwarder_keep_host(forwarder, fd, &err) | result) &&
        strcmp(err.message, forwarder->trouble.message) != 0) {
        forwarder->trouble = err;
        tell_of_trouble(instance);
    }
    bool serves = forwarder->config && !role_stands_by(&forwarder->role);

    if (source->ops->in_service && (serves || forwarder->role.is_late))
        source->ops->in_service(source, serves);
}

int instance_detach(struct instance *instance, struct error *err)
{
    struct guard *guard = instance->forwarder.guard;

    instance->meter.outages->is_kept = false;
    /* This takes its time, which is no hang. */
    sentinel_tell(&instance->sentinel, &(struct role){.state = ROLE_HAS_LEFT});
    instance_end_fallback(instance);
    upstreams_free(instance->upstreams);
    instance->upstreams = NULL;
    if (!guard)
        detach_announce(&instance->forwarder.netlink);
    silence_other_domains(instance);
    responder_stop(&instance->responder);
    bfdd_stop(&instance->bfdd);
    links_stop(&instance->forwarder.links);
    role_leave(&instance->forwarder.role);
    if (!guard)
        return detach_here(&instance->forwarder.netlink, err);
    unsigned hooked = guard_leave(guard);

    runtime_remove(NULL);
    return (int)hooked;
}
