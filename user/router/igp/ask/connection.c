#include "router/igp/ask/connection.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>

#include "util/clock.h"

#define PATIENCE_NS (5 * SECOND)
#define PATIENCE_PER_BYTE_NS 1000
#define MAX_ANSWER_BYTES (256 << 20)
#define READ_BYTES 65536
#define FRR_END_SIZE 4

/* The major versions whose answers the readers know. */
#define FRR_OLDEST 7
#define FRR_NEWEST 10
#define BIRD_OLDEST 1
#define BIRD_NEWEST 3

typedef VEC(char) text_vec;

/* The code of the answer's last line, or -1 if more is to come. */
static int bird_status(const text_vec *text)
{
    if (!text->count || *vec_last(text) != '\n')
        return -1;
    const char *before = memrchr(text->at, '\n', text->count - 1);
    const char *line = before ? before + 1 : text->at;

    return strspn(line, "0123456789") == 4 && line[4] == ' ' ? (int)strtol(line, NULL, 10) : -1;
}

static int frr_status(const text_vec *text)
{
    if (text->count < FRR_END_SIZE ||
        memcmp(text->at + text->count - FRR_END_SIZE, "\0\0", FRR_END_SIZE - 1) != 0)
        return -1;
    return (uint8_t)*vec_last(text);
}

/* Returns the answer's status. */
static int receive(struct connection *connection, const char *question, text_vec *text,
                   struct error *err)
{
    const char *name = routing_daemon_names[connection->daemon];
    uint64_t deadline = clock_ns() + PATIENCE_NS;
    int status = -1;

    while (status < 0) {
        vec_reserve(text, READ_BYTES + 1);
        ssize_t size = recv(connection->fd, text->at + text->count, READ_BYTES, 0);

        if (size < 0 && errno == EAGAIN) {
            if (clock_ns() >= deadline ||
                thread_wait(connection->thread, connection->fd, deadline) == WAKE_STOP)
                return fail_system(err, 0, "%s is late in answering \"%s\"", name, question);
            continue;
        }
        if (size <= 0 && text->count)
            return fail_input(err, "%s's answer to \"%s\" is cut short, at %u bytes", name,
                              question, text->count);
        if (size <= 0)
            return fail_system(err, 0, "%s has closed its control socket", name);
        text->count += size;
        text->at[text->count] = '\0';
        deadline += size * PATIENCE_PER_BYTE_NS;
        connection->bytes += size;
        if (text->count > MAX_ANSWER_BYTES)
            return fail_input(err, "%s's answer to \"%s\" is longer than the limit of %d MiB", name,
                              question, MAX_ANSWER_BYTES >> 20);
        status = connection->daemon == DAEMON_BIRD ? bird_status(text) : frr_status(text);
    }
    return status;
}

static int check_answer(const struct connection *connection, const char *question, text_vec *text,
                        int status, struct error *err)
{
    const char *name = routing_daemon_names[connection->daemon];
    bool is_bird = connection->daemon == DAEMON_BIRD;

    text->count -= is_bird ? 0 : FRR_END_SIZE;
    if (strlen(text->at) != text->count)
        return fail_input(err, "%s's answer to \"%s\" is garbled: it has a zero byte", name,
                          question);
    /* BIRD's codes from 8000 are errors. */
    if (is_bird ? status >= 8000 : status)
        return fail_input(err, "%s refuses \"%s\": %.*s", name, question,
                          (int)strcspn(text->at, "\n") % 200, text->at);
    return 0;
}

static char *take_answer(struct connection *connection, const char *question, struct error *err)
{
    text_vec text = {0};
    int status = receive(connection, question, &text, err);

    if (status >= 0 && !check_answer(connection, question, &text, status, err))
        return xrealloc(text.at, text.count + 1, 1);
    vec_free(&text);
    return NULL;
}

char *connection_ask(struct connection *connection, const char *question, struct error *err)
{
    struct iovec parts[] = {{(void *)question, strlen(question)},
                            {connection->daemon == DAEMON_BIRD ? "\n" : "", 1}};
    const struct msghdr message = {.msg_iov = parts, .msg_iovlen = ARRAY_SIZE(parts)};
    uint64_t asked_at = clock_ns();

    if (sendmsg(connection->fd, &message, MSG_NOSIGNAL) == (ssize_t)parts->iov_len + 1) {
        char *answer = take_answer(connection, question, err);
        uint64_t took = clock_ns() - asked_at;

        connection->quickest_ns = MIN(connection->quickest_ns ?: took, took);
        return answer;
    }
    fail_system(err, 0, "%s has closed its control socket",
                routing_daemon_names[connection->daemon]);
    return NULL;
}

/* BIRD greets with "0001 BIRD 2.0.12 ready.", and FRR answers "FRRouting 8.4.4 (HOST) on...". */
int connection_open(struct connection *connection, const struct daemon_socket *found,
                    struct error *err)
{
    bool is_bird = found->daemon == DAEMON_BIRD;

    connection->daemon = found->daemon;
    if ((connection->fd = daemon_socket_connect(found, err)) < 0)
        return -1;
    char *text = is_bird ? take_answer(connection, "a new connection", err)
                         : connection_ask(connection, "show version", err);

    if (!text)
        return -1;
    strcpy(connection->version, "unknown");
    sscanf(text, is_bird ? "0001 BIRD %31[!-~]" : "FRRouting %31[!-~]", connection->version);
    free(text);
    long major = strtol(connection->version + (*connection->version == 'v'), NULL, 10);

    connection->is_known = is_bird ? major >= BIRD_OLDEST && major <= BIRD_NEWEST
                                   : major >= FRR_OLDEST && major <= FRR_NEWEST;
    return 0;
}

void connection_close(struct connection *connection)
{
    fd_close_if_open(&connection->fd);
}
