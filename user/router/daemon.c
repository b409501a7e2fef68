#include "router/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/signalfd.h>

#include "router/control.h"
#include "router/host.h"
#include "router/journal.h"
#include "router/serve/commands.h"
#include "router/serve/metrics.h"

/* Changes come in bursts, and the first moments after a failure belong to its repair. */
#define REFRESH_DELAY_NS (50 * MILLISECOND)
#define REFRESH_RETRY_NS (2 * SECOND)
#define RENEWAL_INTERVAL_NS SECOND

void daemon_init(struct daemon *daemon, const struct options *options, void (*log)(const char *))
{
    *daemon = (struct daemon){
        .options = *options,
        .log = log,
        .notices = {{-1, -1}},
        .lock = -1,
        .signals = -1,
        .refresh_at = NEVER,
        .started_at = clock_ns(),
    };
    forwarder_init(&daemon->forwarder, &daemon->options, &daemon->notices);
    update_init(&daemon->update);
    server_init(&daemon->control, &control_protocol, daemon);
    server_init(&daemon->metrics, &metrics_protocol, daemon);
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
    if (daemon->signals < 0 || pipe2(daemon->notices.pipe, O_CLOEXEC | O_NONBLOCK))
        return fail_system(err, errno, "cannot open a descriptor");
    return netlink_open(&daemon->changes, RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR,
                        err);
}

static int listen_for_clients(struct daemon *daemon, struct error *err)
{
    const struct options *options = &daemon->options;
    struct runtime_path usual;

    if (runtime_path(NULL, RUNTIME_SOCKET, &usual, err) ||
        server_listen_local(&daemon->control, options->socket ?: usual.text, options->group, err))
        return -1;
    if (options->metrics.ss_family == AF_UNSPEC)
        return 0;
    return server_listen_tcp(&daemon->metrics, &options->metrics, err);
}

static int start_forwarding(struct daemon *daemon, struct topology *topology, struct error *err)
{
    struct error ignored;

    daemon->config = config_new(topology, daemon->options.router, NULL, err);
    if (!daemon->config ||
        forwarder_install(&daemon->forwarder, daemon->config, ON_DEMAND_KEEP, err))
        return -1;
    if (!responder_start(&daemon->responder, &daemon->forwarder, err))
        return 0;
    if (!daemon->forwarder.adopted)
        daemon_detach(daemon, &ignored);
    return -1;
}

int daemon_start(struct daemon *daemon, struct error *err)
{
    struct topology *topology = update_load(&daemon->options, err);

    /* An adopted data plane's links are watched while the file compiles. */
    if (!topology || config_find_router(topology, daemon->options.router, err) == NONE ||
        (daemon->lock = host_lock(err)) < 0 || open_channels(daemon, err) ||
        listen_for_clients(daemon, err) || forwarder_start(&daemon->forwarder, err)) {
        topology_free(topology);
        return -1;
    }
    if (start_forwarding(daemon, topology, err))
        return -1;
    journal_start(daemon);
    return 0;
}

static void take_signals(struct daemon *daemon)
{
    struct signalfd_siginfo signal;

    while (read(daemon->signals, &signal, sizeof signal) > 0) {
        if (signal.ssi_signo == SIGHUP)
            update_reload(daemon);
        else
            daemon->stopping = true;
    }
}

static void renew_tables(struct daemon *daemon, uint64_t asked_at)
{
    struct error err;

    if (asked_at < daemon->renewed_at + RENEWAL_INTERVAL_NS)
        return;
    if (forwarder_install(&daemon->forwarder, daemon->config, ON_DEMAND_FORGET, &err))
        journal_write(daemon, "trouble", "cannot make room for repairs: %s", err.message);
    else
        journal_write(daemon, "renewed", "repairs on demand filled their room, and were cleared");
    daemon->renewed_at = clock_ns();
}

static void take_notices(struct daemon *daemon)
{
    struct notice notice;

    while (notices_take(&daemon->notices, &notice)) {
        daemon->resyncs += notice.kind == NOTICE_RESYNC;
        if (notice.kind == NOTICE_ROOM_FULL)
            renew_tables(daemon, notice.time);
        else
            journal_notice(daemon, &notice);
    }
}

/* Whatever was said or lost, everything is read afresh. */
static void take_changes(struct daemon *daemon)
{
    netlink_drain(&daemon->changes, NULL, NULL);
    if (daemon->refresh_at == NEVER)
        daemon->refresh_at = MAX(clock_ns() + REFRESH_DELAY_NS, daemon->refresh_not_before);
}

static void refresh(struct daemon *daemon)
{
    struct error err;
    int result = forwarder_refresh(&daemon->forwarder, &err);

    daemon->refresh_at = NEVER;
    if (result > 0) {
        journal_write(daemon, "interfaces", "followed a change of interfaces or addresses");
        journal_trouble(daemon);
    } else if (result < 0) {
        daemon->forwarder.trouble = err;
        daemon->refresh_not_before = clock_ns() + REFRESH_RETRY_NS;
        journal_trouble(daemon);
    }
}

enum source {
    SOURCE_SIGNALS,
    SOURCE_NOTICES,
    SOURCE_CHANGES,
    SOURCE_COMPILER,
    SOURCE_CONTROL,
    SOURCE_METRICS = SOURCE_CONTROL + SERVER_DESCRIPTORS,
    SOURCE_COUNT = SOURCE_METRICS + SERVER_DESCRIPTORS,
};

static void wait_for_work(const struct daemon *daemon, struct pollfd *fds)
{
    uint64_t control = server_watch(&daemon->control, fds + SOURCE_CONTROL);
    uint64_t metrics = server_watch(&daemon->metrics, fds + SOURCE_METRICS);
    uint64_t own = MIN(daemon->refresh_at, daemon->update.roll_back_at);

    fds[SOURCE_SIGNALS] = (struct pollfd){daemon->signals, POLLIN, 0};
    fds[SOURCE_NOTICES] = (struct pollfd){daemon->notices.pipe[0], POLLIN, 0};
    fds[SOURCE_CHANGES] = (struct pollfd){mnl_socket_get_fd(daemon->changes.socket), POLLIN, 0};
    fds[SOURCE_COMPILER] = (struct pollfd){daemon->update.done, POLLIN, 0};
    poll_until(fds, SOURCE_COUNT, MIN(own, MIN(control, metrics)));
}

void daemon_run(struct daemon *daemon)
{
    struct pollfd fds[SOURCE_COUNT];

    while (!daemon->stopping) {
        wait_for_work(daemon, fds);
        if (fds[SOURCE_SIGNALS].revents)
            take_signals(daemon);
        if (fds[SOURCE_NOTICES].revents)
            take_notices(daemon);
        if (fds[SOURCE_CHANGES].revents)
            take_changes(daemon);
        if (fds[SOURCE_COMPILER].revents)
            update_finish(daemon);
        if (clock_ns() >= daemon->refresh_at)
            refresh(daemon);
        if (clock_ns() >= daemon->update.roll_back_at)
            update_roll_back(daemon);
        server_work(&daemon->metrics, fds + SOURCE_METRICS);
        server_work(&daemon->control, fds + SOURCE_CONTROL);
    }
    if (daemon->detached)
        return;
    if (daemon->update.fallback)
        update_roll_back(daemon);
    journal_write(daemon, "stopped", "stopped; forwarding goes on until sidestep detach");
}

int daemon_detach(struct daemon *daemon, struct error *err)
{
    responder_stop(&daemon->responder);
    links_stop(&daemon->forwarder.links);
    daemon->stopping = daemon->detached = true;
    int result = host_detach(&daemon->forwarder.netlink, err);
    runtime_remove(NULL);
    return result;
}

void daemon_free(struct daemon *daemon)
{
    responder_stop(&daemon->responder);
    forwarder_free(&daemon->forwarder);
    update_free(&daemon->update);
    config_free(daemon->config);
    server_free(&daemon->control);
    server_free(&daemon->metrics);
    netlink_close(&daemon->changes);
    close_if_open(&daemon->notices.pipe[0]);
    close_if_open(&daemon->notices.pipe[1]);
    close_if_open(&daemon->signals);
    close_if_open(&daemon->lock);
}
