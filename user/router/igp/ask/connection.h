/* Questions and answers on a routing daemon's control socket. The calls wait, so they are for a
 * thread of their own. Only "show" commands are ever sent.
 *
 * FRR takes a command and a zero byte, and ends its answer with three zero bytes and a status. BIRD
 * takes a line, and ends its answer with a line that starts with four digits and a space. */
#pragma once

#include "router/igp/ask/sockets.h"
#include "router/process/thread.h"

struct connection {
    int fd; /* or -1 */
    enum routing_daemon daemon;
    struct thread *thread; /* the caller's; a wait ends when that is stopped */
    char version[32];      /* as the daemon gives it, such as "8.4.4" */
    bool is_known;         /* the readers were written for that version */
    uint64_t bytes;        /* of all answers */
    uint64_t quickest_ns;  /* that an answer has come, which tells how fast this host is */
};

/* Connects, and asks for the version. Close it either way. */
int connection_open(struct connection *connection, const struct daemon_socket *found,
                    struct error *err);
void connection_close(struct connection *connection);

/* Returns the answer, to free(). BIRD's has its reply codes. After a failure the connection is of
 * no more use. The status is STATUS_SYSTEM if no answer came, and STATUS_BAD_INPUT if a bad one
 * did.
 */
char *connection_ask(struct connection *connection, const char *question, struct error *err);
