/* Serves one request a connection without ever waiting for a client. One that is too slow, says too
 * much or reads too little is dropped. */
#pragma once

#include <poll.h>
#include <sys/socket.h>

#include "topology/syntax/text.h"

#define SERVER_CLIENTS 32
#define SERVER_DESCRIPTORS (1 + SERVER_CLIENTS)

/* Never 0, and never used twice. */
typedef uint64_t client_id;

struct server;

struct protocol {
    const char *terminator; /* of a request */
    size_t longest_request;
    /* Must lead to server_answer, now or later. REQUEST ends with a NUL for the terminator. */
    void (*serve)(struct server *server, client_id client, const char *request, size_t size);
};

enum client_phase {
    CLIENT_NONE,
    CLIENT_ASKING,
    CLIENT_WAITING,
    CLIENT_ANSWERED,
    CLIENT_SUBSCRIBED,
};

struct client {
    enum client_phase phase;
    client_id id;
    int fd;
    char_vec buffer; /* the request, and then what is still to send */
    size_t sent;
    uint64_t heard_at; /* when it last made progress */
};

struct server {
    const struct protocol *protocol;
    void *context;
    int listener;
    char *path; /* of a local socket */
    client_id last_id;
    struct client clients[SERVER_CLIENTS];
};

void server_init(struct server *server, const struct protocol *protocol, void *context);
void server_free(struct server *server);

/* For root, and for GROUP unless that is -1. Call it before any thread starts. */
int server_listen_local(struct server *server, const char *path, gid_t group, struct error *err);
int server_listen_tcp(struct server *server, const struct sockaddr_storage *address,
                      struct error *err);
/* Takes over a connected socket that does not block. */
void server_admit(struct server *server, int fd);

/* Fills SERVER_DESCRIPTORS entries for poll, and returns a deadline. */
uint64_t server_watch(const struct server *server, struct pollfd *fds);
void server_work(struct server *server, const struct pollfd *fds);

/* PHASE is CLIENT_ANSWERED or CLIENT_SUBSCRIBED. The client may have left. */
void server_answer(struct server *server, client_id id, const char *text, enum client_phase phase);
/* To every subscriber. */
void server_broadcast(struct server *server, const char *text);
