#include "router/serve/server.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "router/process/thread.h"
#include "util/clock.h"

#define PATIENCE_NS 30000000000ULL
#define READ_BYTES 65536
/* What a subscriber may fall behind. */
#define BACKLOG_BYTES (1 << 20)

#define each_client(client, server)                                  \
    for (typeof (&(server)->clients[0])(client) = (server)->clients; \
         (client) < (server)->clients + SERVER_CLIENTS; (client)++)

void server_init(struct server *server, const struct protocol *protocol, void *context)
{
    *server = (struct server){.protocol = protocol, .context = context, .listener = -1};
}

static void drop(struct client *client)
{
    if (client->phase != CLIENT_NONE)
        close(client->fd);
    vec_free(&client->buffer);
    *client = (struct client){0};
}

void server_free(struct server *server)
{
    each_client (client, server)
        drop(client);
    fd_close_if_open(&server->listener);
    if (server->path)
        unlink(server->path);
    free(server->path);
}

/* With no place free, the one that has been idle longest gives way, unless it waits for us. */
void server_admit(struct server *server, int fd)
{
    struct client *place = NULL;

    each_client (client, server) {
        if (client->phase != CLIENT_WAITING && (!place || client->heard_at < place->heard_at))
            place = client;
    }
    if (!place) {
        close(fd);
        return;
    }
    drop(place);
    *place = (struct client){
        .phase = CLIENT_ASKING, .id = ++server->last_id, .fd = fd, .heard_at = clock_ns()};
}

static bool has_output(const struct client *client)
{
    return client->phase >= CLIENT_ANSWERED && client->buffer.count;
}

static uint64_t deadline_of(const struct client *client)
{
    bool timed = client->phase == CLIENT_ASKING || client->phase == CLIENT_ANSWERED;

    return timed ? client->heard_at + PATIENCE_NS : NEVER;
}

uint64_t server_watch(const struct server *server, struct pollfd *fds)
{
    uint64_t deadline = NEVER;

    *fds = (struct pollfd){server->listener, POLLIN, 0};
    each_client (client, server) {
        short events = client->phase == CLIENT_ASKING ? POLLIN : has_output(client) ? POLLOUT : 0;

        *++fds = (struct pollfd){client->phase == CLIENT_NONE ? -1 : client->fd, events, 0};
        deadline = MIN(deadline, deadline_of(client));
    }
    return deadline;
}

static void flush(struct client *client)
{
    char_vec *buffer = &client->buffer;
    ssize_t sent =
        send(client->fd, buffer->at + client->sent, buffer->count - client->sent, MSG_NOSIGNAL);

    if (sent < 0) {
        if (errno != EAGAIN)
            drop(client);
        return;
    }
    client->sent += sent;
    if (client->phase == CLIENT_ANSWERED)
        client->heard_at = clock_ns();
    if (client->sent < buffer->count)
        return;
    client->sent = buffer->count = 0;
    if (client->phase == CLIENT_ANSWERED)
        drop(client);
}

static void hand_over(struct server *server, struct client *client, char *end)
{
    char_vec request = client->buffer;

    *end = '\0';
    client->buffer = (char_vec){0};
    client->phase = CLIENT_WAITING;
    server->protocol->serve(server, client->id, request.at, end - request.at);
    vec_free(&request);
}

static void read_request(struct server *server, struct client *client)
{
    const char *terminator = server->protocol->terminator;
    char_vec *buffer = &client->buffer;
    size_t length = strlen(terminator), searched = buffer->count - MIN(buffer->count, length);

    vec_reserve(buffer, READ_BYTES);
    ssize_t size = recv(client->fd, buffer->at + buffer->count, READ_BYTES, 0);
    if (size < 0 && errno == EAGAIN)
        return;
    buffer->count += MAX(size, 0);

    char *end = memmem(buffer->at + searched, buffer->count - searched, terminator, length);
    if (end)
        hand_over(server, client, end);
    else if (size <= 0 || buffer->count > server->protocol->longest_request)
        drop(client);
}

void server_work(struct server *server, const struct pollfd *fds)
{
    each_client (client, server) {
        short events = fds[1 + (client - server->clients)].revents;

        if (events && client->phase == CLIENT_ASKING)
            read_request(server, client);
        else if (events & POLLOUT && has_output(client))
            flush(client);
        else if (events & (POLLHUP | POLLERR) || clock_ns() >= deadline_of(client))
            drop(client);
    }
    int fd =
        fds->revents ? accept4(server->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK) : -1;
    if (fd >= 0)
        server_admit(server, fd);
}

static void say(struct client *client, const char *text)
{
    text_append(&client->buffer, text, strlen(text));
    flush(client);
}

void server_answer(struct server *server, client_id id, const char *text, enum client_phase phase)
{
    each_client (client, server) {
        if (client->phase != CLIENT_WAITING || client->id != id)
            continue;
        client->phase = phase;
        /* A subscriber is the last to give way. */
        client->heard_at = phase == CLIENT_SUBSCRIBED ? NEVER : clock_ns();
        say(client, text);
    }
}

void server_broadcast(struct server *server, const char *text)
{
    each_client (client, server) {
        if (client->phase == CLIENT_SUBSCRIBED && client->buffer.count > BACKLOG_BYTES)
            drop(client);
        else if (client->phase == CLIENT_SUBSCRIBED)
            say(client, text);
    }
}
