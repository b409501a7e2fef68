/* Looks up other processes' IPv4 sockets in this network namespace. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct open_socket {
    uint32_t owner;   /* a user id */
    bool on_loopback; /* bound to an address in 127.0.0.0/8 */
};

/* Each returns false if there is no such socket. */
bool sockets_find_raw(uint8_t protocol, struct open_socket *found);
/* One that takes TCP connections to 127.0.0.1. */
bool sockets_find_listener(uint16_t port, struct open_socket *found);
/* The other end of a TCP connection within this host. */
bool sockets_find_peer(int fd, struct open_socket *found);
