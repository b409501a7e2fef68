#include "router/life/sentinel.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "router/host/host.h"
#include "router/life/detach.h"
#include "router/life/staleness.h"
#include "router/upstream/carriage.h"

#define TELL_INTERVAL_NS (250 * MILLISECOND)
#define SILENCE_NS SECOND
#define LOOK_INTERVAL_NS (250 * MILLISECOND)
/* With neither sidestepd nor a routing daemon for this long, the network has gone on without this
 * router. Or its namespace is being removed, and only the sentinel keeps it. */
#define LONELINESS_NS (30 * SECOND)

/* What the daemon tells. */
enum {
    TABLES_CURRENT = 'c',
    TABLES_STALE = 's',
    TABLES_UNUSED = 'u', /* or they come from a file, and nobody could take the traffic back */
};

struct watch {
    int socket; /* -1 once the daemon has ended */
    pid_t daemon;
    struct journal journal;
    struct staleness staleness;
    char told;
    uint64_t told_at, igp_seen_at;
    bool has_stepped_in;
    uint64_t remove_routes_at; /* for a daemon that hangs; otherwise NEVER */
};

static void listen_to_daemon(struct watch *watch, uint64_t for_ns)
{
    struct pollfd fd = {watch->socket, POLLIN, 0};
    ssize_t size = -1;

    fd_poll_until(&fd, 1, clock_ns() + for_ns);
    while (fd.revents && (size = recv(watch->socket, &watch->told, 1, MSG_DONTWAIT)) > 0) {
        watch->told_at = watch->igp_seen_at = clock_ns();
        watch->has_stepped_in = false;
        watch->remove_routes_at = NEVER;
    }
    if (!size)
        fd_close_if_open(&watch->socket);
}

static bool is_silent(const struct watch *watch)
{
    return watch->socket < 0 || clock_ns() >= watch->told_at + SILENCE_NS;
}

static bool has_successor(const struct watch *watch)
{
    pid_t holder = host_lock_holder();

    return holder && holder != watch->daemon;
}

static bool is_relieved(const struct watch *watch)
{
    return has_successor(watch) || !if_nametoindex(HOST_INTERFACE) || watch->told == TABLES_UNUSED;
}

static void step_in(struct watch *watch, const char *change)
{
    struct error err;

    watch->has_stepped_in = true;
    role_order_standby();
    if (!is_silent(watch))
        return;
    journal_write(&watch->journal, "role", "sidestepd %s, and %s; the kernel forwards again",
                  watch->socket < 0 ? "has ended" : "hangs", change);
    if (detach_traffic(&err))
        journal_write(&watch->journal, "trouble", "%s", err.message);
    watch->remove_routes_at = clock_ns() + HAND_BACK_NS;
}

static void remove_routes(struct watch *watch)
{
    struct netlink netlink;
    struct error err;

    watch->remove_routes_at = NEVER;
    if (netlink_open(&netlink, 0, &err) || host_remove_routes(&netlink, &err) < 0)
        journal_write(&watch->journal, "trouble", "%s", err.message);
    netlink_close(&netlink);
}

static bool has_doubt(const struct watch *watch)
{
    return watch->told == TABLES_STALE || (watch->told == TABLES_CURRENT && is_silent(watch));
}

static void detach_for_good(struct watch *watch)
{
    struct error err;
    json_t *detached = detach_without_daemon(&err);

    if (!detached)
        journal_write(&watch->journal, "trouble", "cannot detach: %s", err.message);
    json_decref(detached);
}

/* Nobody would end them when BGP has converged. */
static void end_diversions(void)
{
    struct netlink netlink;
    struct error ignored;

    if (!netlink_open(&netlink, 0, &ignored))
        carriage_sweep(&netlink);
    netlink_close(&netlink);
}

static void keep_watch(struct watch *watch)
{
    for (bool has_swept = false;;) {
        listen_to_daemon(watch, LOOK_INTERVAL_NS);
        bool has_ended = watch->socket < 0;

        if (has_ended && !has_swept && !has_successor(watch))
            end_diversions();
        has_swept = has_ended;
        if (has_ended && is_relieved(watch))
            return;
        if (has_ended && zebra_finds_igp(&watch->staleness.zebra))
            watch->igp_seen_at = clock_ns();
        if (has_ended &&
            (watch->has_stepped_in || clock_ns() >= watch->igp_seen_at + LONELINESS_NS)) {
            detach_for_good(watch);
            return;
        }
        if (clock_ns() >= watch->remove_routes_at)
            remove_routes(watch);
        if (!has_doubt(watch) || watch->has_stepped_in) {
            staleness_forget(&watch->staleness);
            continue;
        }
        const char *change = staleness_look(&watch->staleness);

        /* That may have taken long, on a host so busy that the daemon only seemed to hang. */
        listen_to_daemon(watch, 0);
        if (change && has_doubt(watch) && (watch->socket >= 0 || !is_relieved(watch)))
            step_in(watch, change);
    }
}

/* Whoever reads the daemon's log from a pipe or a terminal waits for its end. */
static bool outlives_daemon(int log_fd)
{
    struct stat facts;

    return !fstat(log_fd, &facts) &&
           (S_ISREG(facts.st_mode) || (S_ISSOCK(facts.st_mode) && getenv("JOURNAL_STREAM")));
}

/* Its name and session are its own, so that whoever kills the daemon by those spares it. */
static _Noreturn void run(struct watch watch, const struct options *options, int log_fd)
{
    int null = open("/dev/null", O_RDWR), first_free = STDERR_FILENO + 2;

    dup2(outlives_daemon(log_fd) ? log_fd : null, STDERR_FILENO);
    dup2(null, STDIN_FILENO);
    dup2(null, STDOUT_FILENO);
    watch.socket = dup2(watch.socket, first_free - 1);
    close_range(first_free, ~0U, 0);
    setsid();
    prctl(PR_SET_NAME, "sidestep-watch");
    logger_open(&watch.journal.logger, STDERR_FILENO);
    watch.told_at = watch.igp_seen_at = clock_ns();
    staleness_init(&watch.staleness, args_has(options->args, "with"));
    keep_watch(&watch);
    _exit(0);
}

/* It is a grandchild, so that nobody need wait for it. */
int sentinel_start(struct sentinel *sentinel, const struct options *options, int log_fd,
                   struct error *err)
{
    struct watch watch = {.daemon = getpid(),
                          .told = options_can_fall_back(options) ? TABLES_STALE : TABLES_UNUSED,
                          .remove_routes_at = NEVER};
    int ends[2], status = 1;

    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
        return fail_system(err, errno, "cannot open a socket");
    watch.socket = ends[1];
    pid_t child = fork();

    if (!child) {
        child = fork();
        if (!child)
            run(watch, options, log_fd);
        _exit(child < 0);
    }
    if (child > 0 && waitpid(child, &status, 0) < 0)
        status = 0; /* SIGCHLD is ignored */
    close(ends[1]);
    *sentinel = (struct sentinel){.socket = ends[0]};
    return status ? fail_system(err, EAGAIN, "cannot start the sentinel") : 0;
}

void sentinel_tell(struct sentinel *sentinel, const struct role *role)
{
    char word = role->state != ROLE_FORWARDS || !role->can_fall_back ? TABLES_UNUSED
                : role->is_stale                                     ? TABLES_STALE
                                                                     : TABLES_CURRENT;

    if (sentinel->socket < 0 || (word == sentinel->told && clock_ns() < sentinel->tell_at))
        return;
    send(sentinel->socket, &word, 1, MSG_DONTWAIT | MSG_NOSIGNAL);
    sentinel->told = word;
    sentinel->tell_at = clock_ns() + TELL_INTERVAL_NS;
}

void sentinel_part(struct sentinel *sentinel)
{
    fd_close_if_open(&sentinel->socket);
}
