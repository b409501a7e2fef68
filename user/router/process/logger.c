#include "router/process/logger.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "router/process/thread.h"

#define BACKLOG_BYTES (256 << 10)

/* O_NONBLOCK on FD itself would reach every process that shares it, such as the user's shell. A
 * pipe or a terminal that is opened again has flags of its own. */
static int reopen(int fd)
{
    char path[32];

    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return open(path, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
}

void logger_open(struct logger *logger, int fd)
{
    struct stat status;

    *logger = (struct logger){.fd = -1};
    if (fstat(fd, &status))
        return;
    logger->is_socket = S_ISSOCK(status.st_mode);
    if (S_ISFIFO(status.st_mode) || S_ISCHR(status.st_mode))
        logger->fd = reopen(fd);
    if (logger->fd < 0)
        logger->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
}

void logger_close(struct logger *logger)
{
    logger_flush(logger);
    fd_close_if_open(&logger->fd);
    vec_free(&logger->backlog);
}

/* The poll is for a pipe that could not be opened again: it then has room for PIPE_BUF bytes. */
static ssize_t write_some(const struct logger *logger, const char *text, size_t size)
{
    if (logger->is_socket)
        return send(logger->fd, text, size, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (poll(&(struct pollfd){logger->fd, POLLOUT, 0}, 1, 0) > 0)
        return write(logger->fd, text, MIN(size, PIPE_BUF));
    errno = EAGAIN;
    return -1;
}

static void append(struct logger *logger, const char *line)
{
    text_append(&logger->backlog, line, strlen(line));
    text_append(&logger->backlog, "\n", 1);
}

static void report_dropped(struct logger *logger)
{
    char *line = xasprintf("the log's reader fell behind, and %" PRIu64 " lines were dropped",
                           logger->dropped - logger->reported);

    append(logger, line);
    logger->reported = logger->dropped;
    free(line);
}

void logger_flush(struct logger *logger)
{
    char_vec *backlog = &logger->backlog;

    while (backlog->count) {
        ssize_t written = write_some(logger, backlog->at, backlog->count);

        if (written < 0 && errno == EAGAIN)
            return;
        /* Any other error means that nobody will read this. */
        if (written <= 0)
            written = backlog->count;
        backlog->count -= written;
        memmove(backlog->at, backlog->at + written, backlog->count);
        if (!backlog->count && logger->dropped > logger->reported)
            report_dropped(logger);
    }
}

void logger_write(struct logger *logger, const char *line)
{
    if (logger->fd < 0)
        return;
    if (logger->backlog.count > BACKLOG_BYTES || logger->dropped > logger->reported)
        logger->dropped++;
    else
        append(logger, line);
    logger_flush(logger);
}

struct pollfd logger_watch(const struct logger *logger)
{
    return (struct pollfd){logger->backlog.count ? logger->fd : -1, POLLOUT, 0};
}
