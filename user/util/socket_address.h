/* An IP address and a port, in the form that sockets take. */
#pragma once

#include <netinet/in.h>
#include <string.h>

#include "util/address.h"

union socket_address {
    struct sockaddr any;
    struct sockaddr_in ipv4;
    struct sockaddr_in6 ipv6;
};

/* BYTES are as in struct address. The kernel takes the union's whole size for either version. */
static inline union socket_address socket_address_of(unsigned version, const uint8_t *bytes,
                                                     uint16_t port)
{
    /* The port is in the same place in both. */
    union socket_address address = {
        .ipv6 = {.sin6_family = version == 4 ? AF_INET : AF_INET6, .sin6_port = htons(port)}};

    if (version == 4)
        memcpy(&address.ipv4.sin_addr, bytes, sizeof address.ipv4.sin_addr);
    else
        memcpy(&address.ipv6.sin6_addr, bytes, sizeof address.ipv6.sin6_addr);
    return address;
}
