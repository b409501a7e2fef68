/* Writes the daemon's log without ever waiting for its reader.
 *
 * What the reader does not take at once waits in a backlog. When that is full, lines are dropped,
 * and the log says how many once the reader has caught up. */
#pragma once

#include <poll.h>
#include <stdbool.h>

#include "topology/syntax/text.h"

struct logger {
    int fd; /* or -1, to log nothing */
    bool is_socket;
    char_vec backlog;
    uint64_t dropped;  /* lines, since the start */
    uint64_t reported; /* how many of them the log has told of */
};

/* FD stays the caller's, and stays blocking if it was. */
void logger_open(struct logger *logger, int fd);
void logger_close(struct logger *logger);

void logger_write(struct logger *logger, const char *line);

/* What to poll for, and what to call when it is ready. */
struct pollfd logger_watch(const struct logger *logger);
void logger_flush(struct logger *logger);
