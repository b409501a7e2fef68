#include "router/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/signalfd.h>

#include "router/fallback.h"
#include "router/history/outages_note.h"
#include "router/host/host.h"
#include "router/igp/igp.h"
#include "router/kernel/driver.h"
#include "router/life/detach.h"
#include "router/other_domains.h"
#include "router/process/control.h"
#include "router/process/service.h"
#include "router/serve/commands.h"
#include "router/serve/metrics.h"
#include "router/source/file.h"

/* Changes come in bursts, and the first moments after a failure belong to its repair. */
#define REFRESH_DELAY_NS (50 * MILLISECOND)
#define REFRESH_RETRY_NS (2 * SECOND)

void daemon_init(struct daemon *daemon, const struct options *options, int log_fd)
{
    struct instance *instance = &daemon->instance;

    *daemon = (struct daemon){.lock = -1, .signals = -1, .refresh_at = NEVER};
    instance_init(instance, options, log_fd);
    server_init(&daemon->control, &control_protocol, instance);
    server_init(&daemon->metrics, &metrics_protocol, instance);
    instance->journal.listener = control_broadcast;
    instance->journal.context = &daemon->control;
}

/* Before any thread starts, so that they all inherit the mask. */
static int open_channels(struct daemon *daemon, struct error *err)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGHUP);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    daemon->signals = signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);
    if (daemon->signals < 0 || pipe2(daemon->instance.notices.pipe, O_CLOEXEC | O_NONBLOCK))
        return fail_system(err, errno, "cannot open a descriptor");
    driver_watch(&daemon->abilities);
    return netlink_open(&daemon->changes,
                        RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR |
                            (daemon->instance.options.guard ? RTMGRP_TC : 0),
                        err);
}

static int listen_for_control(struct daemon *daemon, struct error *err)
{
    const struct options *options = &daemon->instance.options;
    struct runtime_path usual;

    return runtime_path(NULL, RUNTIME_SOCKET, &usual, err)
               ?: server_listen_local(&daemon->control, options->socket ?: usual.text,
                                      options->group, err);
}

static int listen_for_clients(struct daemon *daemon, struct error *err)
{
    const struct options *options = &daemon->instance.options;

    if (listen_for_control(daemon, err))
        return -1;
    if (options->metrics.ss_family == AF_UNSPEC)
        return 0;
    return server_listen_tcp(&daemon->metrics, &options->metrics, err);
}

/* Frees the outcome. */
static int take_outcome(struct daemon *daemon, struct update_outcome *outcome, struct error *err)
{
    int result = instance_take_outcome(&daemon->instance, outcome, err);

    control_report(&daemon->control, outcome);
    update_outcome_free(outcome);
    return result;
}

/* A source that has a topology from the start must yield tables, or the daemon does not start. */
static int install_first_tables(struct daemon *daemon, struct error *err)
{
    struct updater *updater = &daemon->instance.updater;
    struct draft *draft = daemon->instance.source->ops->take(daemon->instance.source);
    struct update_outcome outcome;
    struct pollfd fd;

    if (!draft)
        return 0;
    if (updater_begin(updater, (struct update_request){.draft = draft}, err))
        return -1;
    do
        fd_poll_until(&fd, 1, updater_watch(updater, &fd));
    while (!updater_work(updater, &fd, &outcome));
    if (outcome.result != UPDATE_REFUSED)
        return take_outcome(daemon, &outcome, err);
    *err = outcome.error;
    return -1;
}

/* Forwarding outlives its daemon, and a guard cannot run beside it. */
static int stop_forwarding(struct instance *instance, struct error *err)
{
    if (!if_nametoindex(HOST_PEER_INTERFACE))
        return 0;
    json_t *detached = detach_without_daemon(err);

    if (detached)
        journal_write(&instance->journal, "role",
                      "handed forwarding back to the kernel, to guard it");
    json_decref(detached);
    return detached ? 0 : -1;
}

/* A guard has its janitor instead. */
static int start_sentinel(struct daemon *daemon, struct error *err)
{
    const struct options *options = &daemon->instance.options;

    return options->guard ? 0
                          : sentinel_start(&daemon->instance.sentinel, options, STDERR_FILENO, err);
}

int daemon_start(struct daemon *daemon, struct error *err)
{
    struct instance *instance = &daemon->instance;
    const struct options *options = &instance->options;
    struct source *source = options_follow_igp(options)
                                ? igp_source_new(options, &instance->journal, err)
                                : file_source_new(options, err);

    instance->source = source;
    /* First, as a change of role removes the notes. */
    outages_read_note(&instance->meter);
    /* An adopted data plane's links are watched while the first topology compiles. */
    if (!source || (options->guard && stop_forwarding(instance, err)) ||
        (daemon->lock = host_lock(err)) < 0 || start_sentinel(daemon, err) ||
        open_channels(daemon, err) || listen_for_clients(daemon, err) ||
        forwarder_start(&instance->forwarder, err) ||
        !(instance->upstreams = upstreams_start(options, &instance->forwarder.links, err)) ||
        (options->bfdd &&
         bfdd_start(&instance->bfdd, options->bfdd, &instance->forwarder.links, err)) ||
        (source->ops->start && source->ops->start(source, err)))
        return -1;
    outages_resume(&instance->meter, instance->forwarder.adopted);
    return install_first_tables(daemon, err);
}

static void take_signals(struct daemon *daemon)
{
    struct signalfd_siginfo signal;

    while (read(daemon->signals, &signal, sizeof signal) > 0) {
        daemon->stopping |= signal.ssi_signo != SIGHUP;
        if (signal.ssi_signo != SIGHUP)
            continue;
        other_domains_reload(&daemon->instance);
        daemon->instance.source->ops->reload(daemon->instance.source);
        host_forget_echoes(&daemon->instance.forwarder.host);
    }
}

/* Whatever was said or lost, everything is read afresh. */
static void take_changes(struct daemon *daemon, struct netlink *changes)
{
    netlink_drain(changes, NULL, NULL);
    if (daemon->refresh_at == NEVER)
        daemon->refresh_at = MAX(clock_ns() + REFRESH_DELAY_NS, daemon->refresh_not_before);
}

static void refresh(struct daemon *daemon)
{
    daemon->refresh_at = NEVER;
    if (instance_refresh(&daemon->instance) | other_domains_refresh(&daemon->instance))
        daemon->refresh_not_before = clock_ns() + REFRESH_RETRY_NS;
}

/* Positions in the array that the event loop polls. */
enum {
    POLL_SIGNALS,
    POLL_NOTICES,
    POLL_CHANGES,
    POLL_ABILITIES,
    POLL_HOST,
    POLL_UPSTREAMS,
    POLL_LOG,
    POLL_UPDATER,
    POLL_SOURCE,
    POLL_CONTROL = POLL_SOURCE + SOURCE_DESCRIPTORS,
    POLL_METRICS = POLL_CONTROL + SERVER_DESCRIPTORS,
    POLL_OTHER_DOMAINS = POLL_METRICS + SERVER_DESCRIPTORS,
    POLL_COUNT = POLL_OTHER_DOMAINS + OTHER_DOMAINS_DESCRIPTORS,
};

static uint64_t watch_source(const struct source *source, struct pollfd *fds)
{
    for (unsigned i = 0; i < SOURCE_DESCRIPTORS; i++)
        fds[i] = (struct pollfd){.fd = -1};
    return source->ops->watch ? source->ops->watch(source, fds) : NEVER;
}

static void wait_for_work(const struct daemon *daemon, struct pollfd *fds)
{
    const struct instance *instance = &daemon->instance;
    const uint64_t deadlines[] = {
        forwarder_watch(&instance->forwarder, fds + POLL_HOST),
        upstreams_watch((instance->fallback ?: instance)->upstreams, fds + POLL_UPSTREAMS),
        fallback_deadline(instance),
        daemon->instance.sentinel.tell_at,
        role_deadline(&instance->forwarder.role),
        updater_watch(&instance->updater, fds + POLL_UPDATER),
        watch_source(instance->source, fds + POLL_SOURCE),
        other_domains_watch(instance, fds + POLL_OTHER_DOMAINS),
        outages_deadline(&instance->meter),
        service_is_alive(),
        server_watch(&daemon->control, fds + POLL_CONTROL),
        server_watch(&daemon->metrics, fds + POLL_METRICS),
    };
    uint64_t deadline = daemon->refresh_at;

    for (size_t i = 0; i < ARRAY_SIZE(deadlines); i++)
        deadline = MIN(deadline, deadlines[i]);
    fds[POLL_SIGNALS] = (struct pollfd){daemon->signals, POLLIN, 0};
    fds[POLL_NOTICES] = (struct pollfd){instance->notices.pipe[0], POLLIN, 0};
    fds[POLL_CHANGES] = (struct pollfd){mnl_socket_get_fd(daemon->changes.socket), POLLIN, 0};
    fds[POLL_ABILITIES] = (struct pollfd){
        daemon->abilities.socket ? mnl_socket_get_fd(daemon->abilities.socket) : -1, POLLIN, 0};
    fds[POLL_LOG] = logger_watch(&instance->journal.logger);
    fd_poll_until(fds, POLL_COUNT, deadline);
}

/* Someone has removed the runtime directory. Without it no client would find the daemon, and a
 * detach would work behind its back. */
static void restore_runtime(struct daemon *daemon)
{
    struct error err;
    int lock = host_lock_is_lost(daemon->lock) ? host_lock(&err) : -1;

    if (lock >= 0) {
        fd_close_if_open(&daemon->lock);
        daemon->lock = lock;
    }
    bool was_listening = daemon->control.path;

    if (daemon->instance.options.socket || (was_listening && !access(daemon->control.path, F_OK)))
        return;
    server_free(&daemon->control);
    server_init(&daemon->control, &control_protocol, &daemon->instance);
    if (listen_for_control(daemon, &err) && was_listening)
        journal_write(&daemon->instance.journal, "trouble", "%s", err.message);
}

static int work(struct daemon *daemon, const struct pollfd *fds, struct error *err)
{
    struct instance *instance = &daemon->instance;
    struct update_outcome outcome;

    if (fds[POLL_SIGNALS].revents)
        take_signals(daemon);
    if (fds[POLL_NOTICES].revents)
        instance_take_notices(instance);
    if (fds[POLL_CHANGES].revents)
        take_changes(daemon, &daemon->changes);
    if (fds[POLL_ABILITIES].revents)
        take_changes(daemon, &daemon->abilities);
    if (fds[POLL_LOG].revents)
        logger_flush(&instance->journal.logger);
    if (updater_work(&instance->updater, fds + POLL_UPDATER, &outcome) &&
        take_outcome(daemon, &outcome, err))
        return -1;
    if (instance->source->ops->work)
        instance->source->ops->work(instance->source, fds + POLL_SOURCE);
    instance_follow_source(instance);
    if (other_domains_work(instance, fds + POLL_OTHER_DOMAINS, err))
        return -1;
    if (clock_ns() >= daemon->refresh_at)
        refresh(daemon);
    instance_keep_host(instance, fds + POLL_HOST);
    fallback_follow_role(instance);
    instance_keep_history(instance);
    instance_keep_upstreams(instance->fallback ?: instance);
    server_work(&daemon->metrics, fds + POLL_METRICS);
    server_work(&daemon->control, fds + POLL_CONTROL);
    sentinel_tell(&daemon->instance.sentinel, &instance->forwarder.role);
    if (!instance_has_left(instance))
        restore_runtime(daemon);
    return 0;
}

int daemon_run(struct daemon *daemon, struct error *err)
{
    struct instance *instance = &daemon->instance;
    struct update_outcome outcome;
    struct pollfd fds[POLL_COUNT];

    while (!daemon->stopping && !instance_has_left(instance)) {
        wait_for_work(daemon, fds);
        if (work(daemon, fds, err))
            return -1;
    }
    if (instance_has_left(instance))
        return 0;
    if (updater_roll_back(&instance->updater, &outcome) && take_outcome(daemon, &outcome, err))
        return -1;
    journal_write(&instance->journal, "stopped",
                  instance->options.guard ? "stopped; the kernel forwards, unguarded"
                                          : "stopped; forwarding goes on until sidestep detach");
    return 0;
}

void daemon_free(struct daemon *daemon)
{
    instance_free(&daemon->instance);
    server_free(&daemon->control);
    server_free(&daemon->metrics);
    netlink_close(&daemon->changes);
    netlink_close(&daemon->abilities);
    fd_close_if_open(&daemon->signals);
    fd_close_if_open(&daemon->lock);
    sentinel_part(&daemon->instance.sentinel);
}
