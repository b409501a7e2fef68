/* Finds the control sockets of the routing daemons in this network namespace, and connects.
 *
 * /proc/net/unix lists the sockets of one network namespace, by the paths that their owners gave.
 * An owner may see other mounts, and here the same path may lead to another router's daemon. So a
 * path is followed from its owner's root. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "util/vec.h"

enum routing_daemon {
    DAEMON_ISISD,
    DAEMON_FABRICD,
    DAEMON_OSPFD,
    DAEMON_OSPF6D,
    DAEMON_BIRD,
    DAEMON_KINDS,
};

extern const char *const routing_daemon_names[DAEMON_KINDS];

struct daemon_socket {
    enum routing_daemon daemon;
    uint64_t inode; /* a daemon that starts again has another */
    pid_t owner;    /* or 0, if that process cannot be seen */
    char path[108];
};

/* Zero is an empty one. */
struct daemon_sockets {
    VEC(struct daemon_socket) found;
    uint64_t digest; /* of all listening sockets, when they were last examined */
};

/* Brings `found` up to date. */
void daemon_sockets_scan(struct daemon_sockets *sockets);

/* Returns a descriptor that does not block. Any user can make a socket of such a name, so it fails
 * unless the owner could run a routing protocol. */
int daemon_socket_connect(const struct daemon_socket *found, struct error *err);
