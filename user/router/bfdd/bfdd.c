#include "router/bfdd/bfdd.h"

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/param.h>
#include <sys/un.h>

#define RETRY_NS SECOND
/* While the socket to bfdd is full. */
#define BUSY_RETRY_NS (10 * MILLISECOND)
#define MAX_PACKETS_AT_ONCE 1024

static void watch(const struct bfdd *bfdd, int fd)
{
    epoll_ctl(bfdd->events, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = EPOLLIN});
}

static void note_connection(struct bfdd *bfdd, bool connected)
{
    bfdd->connected = connected;
    notices_post(bfdd->links->notices,
                 (struct notice){.kind = connected ? NOTICE_BFDD_FOUND : NOTICE_BFDD_LOST});
}

static void connect_to_bfdd(struct bfdd *bfdd, uint64_t now)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    snprintf(address.sun_path, sizeof address.sun_path, "%s", bfdd->path);
    bfdd->connect_at = now + RETRY_NS;
    bfdd->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (bfdd->socket < 0 ||
        connect(bfdd->socket, (const struct sockaddr *)&address, sizeof address)) {
        bfdd->refusal = errno;
        fd_close_if_open(&bfdd->socket);
        return;
    }
    watch(bfdd, bfdd->socket);
    note_connection(bfdd, true);
}

/* A bfdd that comes back without a data plane must find its ports free. */
static void disconnect(struct bfdd *bfdd)
{
    vec_each (session, &bfdd->sessions)
        bfdd_session_end(session);
    vec_free(&bfdd->sessions);
    for (unsigned i = 0; i < BFDD_LISTENERS; i++)
        fd_close_if_open(&bfdd->listeners[i]);
    fd_close_if_open(&bfdd->socket);
    bfdd->buffered = 0;
    bfdd->session_count = 0;
    bfdd->following = 0;
}

/* A local socket takes a message this small whole, or not at all. */
static bool tell(const struct bfdd *bfdd, struct bfdd_message message)
{
    return send(bfdd->socket, message.bytes, message.size, MSG_NOSIGNAL) > 0;
}

static struct bfdd_session *find_session(const struct bfdd *bfdd, uint32_t id)
{
    vec_each (session, &bfdd->sessions) {
        if (session->terms.id == id)
            return session;
    }
    return NULL;
}

/* Returns false if bfdd did not get the answer that it waits for. */
static bool serve(struct bfdd *bfdd, const struct bfdd_request *request, uint64_t now)
{
    struct bfdd_session *session = find_session(bfdd, request->terms.id);

    if (request->kind == BFDD_ECHO)
        return tell(bfdd, bfdd_echo_reply(request));
    if (request->kind == BFDD_COUNTERS)
        return tell(bfdd, bfdd_counters_reply(request, session ? session->counters
                                                               : (struct bfdd_counters){0}));
    if (request->kind == BFDD_ADD_SESSION && session) {
        bfdd_session_change(session, &request->terms);
    } else if (request->kind == BFDD_ADD_SESSION) {
        vec_push(&bfdd->sessions, (struct bfdd_session){0});
        bfdd_session_init(vec_last(&bfdd->sessions), &request->terms, now);
    } else if (request->kind == BFDD_DELETE_SESSION && session) {
        bfdd_session_end(session);
        *session = bfdd->sessions.at[--bfdd->sessions.count];
    }
    return true;
}

/* Returns false if the connection has ended. */
static bool read_requests(struct bfdd *bfdd, uint64_t now)
{
    ssize_t got =
        recv(bfdd->socket, bfdd->buffer + bfdd->buffered, sizeof bfdd->buffer - bfdd->buffered, 0);
    struct bfdd_request request;
    size_t used = 0;
    int size;

    if (got <= 0)
        return got < 0 && errno == EAGAIN;
    bfdd->buffered += got;
    while ((size = bfdd_parse(bfdd->buffer + used, bfdd->buffered - used, &request)) > 0) {
        if (!serve(bfdd, &request, now))
            return false;
        used += size;
    }
    bfdd->buffered -= used;
    memmove(bfdd->buffer, bfdd->buffer + used, bfdd->buffered);
    return size == 0;
}

static void read_packets(struct bfdd *bfdd, unsigned listener, uint64_t now)
{
    struct bfdd_arrival arrival;

    for (unsigned i = 0;
         i < MAX_PACKETS_AT_ONCE && bfdd_receive(bfdd->listeners[listener], &arrival); i++) {
        vec_each (session, &bfdd->sessions) {
            if (arrival.valid && bfdd_session_receive(session, listener, &arrival, now))
                break;
        }
    }
}

static void listen_for(struct bfdd *bfdd, const struct bfdd_terms *terms)
{
    int *listener = &bfdd->listeners[bfdd_listener_of(terms)];

    if (*listener < 0 && (*listener = bfdd_open_listener(terms)) >= 0)
        watch(bfdd, *listener);
}

static uint64_t tend_sessions(struct bfdd *bfdd, uint64_t now)
{
    uint64_t next = NEVER;
    unsigned following = 0;

    vec_each (session, &bfdd->sessions) {
        uint64_t due = bfdd_session_tend(session, bfdd->links, now);

        if (session->sender >= 0)
            listen_for(bfdd, &session->terms);
        if (session->state == session->reported ||
            tell(bfdd, bfdd_state_change(session->terms.id, session->state, &session->remote)))
            session->reported = session->state;
        else
            due = MIN(due, now + BUSY_RETRY_NS);
        following += session->follows_link;
        next = MIN(next, due);
    }
    bfdd->session_count = bfdd->sessions.count;
    bfdd->following = following;
    return next;
}

/* Returns when it next has something to do. */
static uint64_t work(struct bfdd *bfdd)
{
    uint64_t now = clock_ns();

    if (bfdd->socket < 0 && now >= bfdd->connect_at)
        connect_to_bfdd(bfdd, now);
    if (bfdd->socket >= 0 && !read_requests(bfdd, now)) {
        disconnect(bfdd);
        bfdd->refusal = ECONNRESET;
        note_connection(bfdd, false);
    }
    if (bfdd->socket < 0)
        return bfdd->connect_at;
    for (unsigned i = 0; i < BFDD_LISTENERS; i++) {
        if (bfdd->listeners[i] >= 0)
            read_packets(bfdd, i, now);
    }
    return tend_sessions(bfdd, now);
}

static void *run(void *context)
{
    struct bfdd *bfdd = context;

    for (uint64_t next = 0; thread_wait(&bfdd->thread, bfdd->events, next) != WAKE_STOP;)
        next = work(bfdd);
    vec_each (session, &bfdd->sessions)
        tell(bfdd, bfdd_state_change(session->terms.id, BFD_ADMIN_DOWN, &session->remote));
    disconnect(bfdd);
    return NULL;
}

static void observe(struct links *links, const struct thread *observer)
{
    pthread_mutex_lock(&links->lock);
    links->observer = observer;
    pthread_mutex_unlock(&links->lock);
}

int bfdd_start(struct bfdd *bfdd, const char *path, struct links *links, struct error *err)
{
    *bfdd =
        (struct bfdd){.path = path, .links = links, .socket = -1, .listeners = {-1, -1, -1, -1}};
    if ((bfdd->events = epoll_create1(EPOLL_CLOEXEC)) < 0)
        return fail_system(err, errno, "cannot open a descriptor");
    if (thread_start(&bfdd->thread, "bfdd", URGENCY_PROMPT, run, bfdd, err)) {
        fd_close_if_open(&bfdd->events);
        return -1;
    }
    observe(links, &bfdd->thread);
    return 0;
}

void bfdd_stop(struct bfdd *bfdd)
{
    if (!bfdd->thread.running)
        return;
    observe(bfdd->links, NULL);
    thread_stop(&bfdd->thread);
    fd_close_if_open(&bfdd->events);
}

const char *bfdd_trouble(const struct bfdd *bfdd)
{
    return bfdd->path && !bfdd->connected ? strerror(bfdd->refusal ?: ENOTCONN) : NULL;
}
