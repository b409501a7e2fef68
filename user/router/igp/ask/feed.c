#include "router/igp/ask/feed.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>

#include "router/igp/ask/comparer.h"
#include "util/clock.h"

#define SCAN_NS (250 * MILLISECOND)
/* Once some daemon is followed, another is less urgent. */
#define IDLE_SCAN_NS SECOND
#define RETRY_NS (500 * MILLISECOND)
#define RETRY_NS_PER_BYTE 3000
/* A copy is not called current while a comparison is overdue by this much. */
#define LATE_NS (2 * SECOND)

static const struct dialect_ops *const dialects[DAEMON_KINDS] = {
    &isisd_dialect, &fabricd_dialect, &ospfd_dialect, &ospf6d_dialect, &bird_dialect};

/* What a thread tells the main one. */
struct report {
    enum feed_state state;
    struct error obstacle;
    struct copy *copy; /* one that the main thread has yet to take, or NULL */
    uint64_t compared_at, due_at;
    unsigned refused;
    char version[32];
    bool is_known;
};

struct asker {
    struct thread thread;
    int bell;
    /* The thread's own. */
    struct daemon_socket socket;
    struct connection connection;
    struct comparer comparer;

    pthread_mutex_t mutex;
    struct report report;
};

/* FAULT is NULL after a comparison, which may have made a COPY. */
static void tell(struct asker *asker, struct copy *copy, const struct error *fault, uint64_t due_at)
{
    enum feed_state state = !fault                              ? FEED_CURRENT
                            : fault->status == STATUS_BAD_INPUT ? FEED_STALE
                                                                : FEED_AWAY;
    struct report *report = &asker->report;

    pthread_mutex_lock(&asker->mutex);
    bool is_news = copy || fault || state != report->state || clock_ns() > report->due_at + LATE_NS;

    if (copy) {
        copy_free(report->copy);
        report->copy = copy;
        memcpy(report->version, asker->connection.version, sizeof report->version);
        report->is_known = asker->connection.is_known;
    }
    report->state = state;
    report->obstacle = fault ? *fault : (struct error){0};
    report->compared_at = fault ? report->compared_at : asker->comparer.as_of;
    report->refused += state == FEED_STALE;
    report->due_at = due_at;
    pthread_mutex_unlock(&asker->mutex);
    if (is_news)
        eventfd_write(asker->bell, 1);
}

/* Returns when to do so again. */
static uint64_t compare(struct asker *asker)
{
    struct connection *connection = &asker->connection;
    uint64_t before = connection->bytes;
    struct copy *copy = NULL;
    struct error err;

    if ((connection->fd >= 0 || !connection_open(connection, &asker->socket, &err)) &&
        !comparer_compare(&asker->comparer, connection, &copy, &err)) {
        tell(asker, copy, NULL, asker->comparer.next_at);
        return asker->comparer.next_at;
    }
    uint64_t retry_at = clock_ns() + RETRY_NS + (connection->bytes - before) * RETRY_NS_PER_BYTE;

    connection_close(connection);
    comparer_clear(&asker->comparer);
    tell(asker, NULL, &err, retry_at);
    return retry_at;
}

static void *ask(void *context)
{
    struct asker *asker = context;

    while (!asker->thread.stopping) {
        uint64_t due_at = compare(asker);

        while (clock_ns() < due_at && !asker->thread.stopping)
            thread_wait(&asker->thread, -1, due_at);
    }
    return NULL;
}

static void end_feed(struct feed *feed)
{
    struct asker *asker = feed->asker;

    thread_stop(&asker->thread);
    connection_close(&asker->connection);
    comparer_clear(&asker->comparer);
    copy_free(asker->report.copy);
    pthread_mutex_destroy(&asker->mutex);
    free(asker);
    copy_free(feed->copy);
}

static void begin_feed(struct feeds *feeds, const struct daemon_socket *found)
{
    struct asker *asker = xcalloc(1, sizeof *asker);
    struct error err;

    *asker = (struct asker){.bell = feeds->bell,
                            .socket = *found,
                            .connection = {-1, .thread = &asker->thread},
                            .comparer = {.dialect = dialects[found->daemon]},
                            .report = {FEED_LOADING, .due_at = clock_ns()}};
    thread_mutex_init(&asker->mutex);
    struct feed feed = {*found, FEED_LOADING, .cure = dialects[found->daemon]->cure, asker};

    /* The next scan tries again. */
    if (thread_start(&asker->thread, "igp", URGENCY_BACKGROUND, ask, asker, &err))
        end_feed(&feed);
    else
        vec_push(&feeds->all, feed);
}

static bool is_same_socket(const struct daemon_socket *a, const struct daemon_socket *b)
{
    return a->inode == b->inode && a->owner == b->owner;
}

static void follow_sockets(struct feeds *feeds)
{
    uint32_t kept = 0;

    daemon_sockets_scan(&feeds->sockets);
    vec_each (feed, &feeds->all) {
        bool is_there = false;

        vec_each (found, &feeds->sockets.found)
            is_there |= is_same_socket(found, &feed->socket);
        if (is_there)
            feeds->all.at[kept++] = *feed;
        else
            end_feed(feed);
    }
    feeds->all.count = kept;
    vec_each (found, &feeds->sockets.found) {
        bool is_new = true;

        vec_each (feed, &feeds->all)
            is_new &= !is_same_socket(found, &feed->socket);
        if (is_new)
            begin_feed(feeds, found);
    }
}

/* A version that the readers do not know may print something in a way that they skip. That is
 * better than no database, but not than one that is known to be whole. */
static bool is_doubted(const struct feeds *feeds, const struct feed *feed)
{
    return *feed->version && !feed->is_known && feeds->had_known_version[feed->socket.daemon];
}

static void take_copy(struct feeds *feeds, struct feed *feed, const struct report *report)
{
    memcpy(feed->version, report->version, sizeof feed->version);
    feed->is_known = report->is_known;
    if (is_doubted(feeds, feed) || (feed->copy && feed->copy->digest == report->copy->digest)) {
        copy_free(report->copy);
        return;
    }
    copy_free(feed->copy);
    feed->copy = report->copy;
    feeds->had_known_version[feed->socket.daemon] |= feed->is_known && feed->copy->databases.count;
    vec_each (database, &feed->copy->databases)
        feeds->received += database->lsdb.records.count;
}

static void take_report(struct feeds *feeds, struct feed *feed, uint64_t now)
{
    const char *name = routing_daemon_names[feed->socket.daemon];
    struct asker *asker = feed->asker;

    pthread_mutex_lock(&asker->mutex);
    const struct report report = asker->report;

    asker->report.copy = NULL;
    asker->report.refused = 0;
    pthread_mutex_unlock(&asker->mutex);

    if (report.copy)
        take_copy(feeds, feed, &report);
    feeds->refused += report.refused;
    if (report.refused && report.state == FEED_STALE)
        feeds->last_refusal = report.obstacle;
    feed->state = report.state;
    feed->obstacle = report.obstacle;
    if (report.state == FEED_CURRENT && is_doubted(feeds, feed)) {
        feed->state = FEED_STALE;
        fail_input(&feed->obstacle,
                   "%s is now of an unknown version, %s; restart sidestepd to follow it anyway",
                   name, feed->version);
        return;
    }
    feed->compared_at = report.compared_at;
    if (report.state == FEED_CURRENT && now > report.due_at + LATE_NS) {
        feed->state = FEED_AWAY;
        fail_system(&feed->obstacle, 0, "%s is late in answering", name);
    }
}

void feeds_work(struct feeds *feeds, const struct pollfd *fd)
{
    uint64_t now = clock_ns();
    bool is_settled = feeds->all.count;
    eventfd_t rings;

    if (fd->revents)
        eventfd_read(feeds->bell, &rings);
    vec_each (feed, &feeds->all) {
        take_report(feeds, feed, now);
        is_settled &= feed->state != FEED_AWAY;
    }
    if (!is_settled)
        feeds->scan_at = MIN(feeds->scan_at, now + SCAN_NS);
    if (now >= feeds->scan_at) {
        follow_sockets(feeds);
        feeds->scan_at = now + (is_settled ? IDLE_SCAN_NS : SCAN_NS);
    }
}

uint64_t feeds_watch(const struct feeds *feeds, struct pollfd *fd)
{
    *fd = (struct pollfd){feeds->bell, POLLIN, 0};
    return feeds->scan_at;
}

int feeds_open(struct feeds *feeds, struct error *err)
{
    feeds->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return feeds->bell < 0 ? fail_system(err, errno, "cannot open a descriptor") : 0;
}

void feeds_close(struct feeds *feeds)
{
    vec_each (feed, &feeds->all)
        end_feed(feed);
    vec_free(&feeds->all);
    vec_free(&feeds->sockets.found);
    fd_close_if_open(&feeds->bell);
}
