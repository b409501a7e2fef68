/* The packet socket over which the daemon talks to its neighbours. It sees copies of their frames,
 * so it takes nothing from the kernel or from another daemon. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

struct packet_in {
    unsigned ifindex;
    uint16_t vlan; /* of the tag that the kernel has taken off, or 0 */
    size_t size;
    uint8_t bytes[512]; /* a longer frame is cut short */
};

/* It does not block, and hears only ARP, neighbour discovery, BFD and the IGPs' hellos. */
int packet_open(struct error *err);
/* Returns whether the frame left. */
bool packet_send(int socket, unsigned ifindex, const uint8_t *frame, size_t size);
/* False if none is waiting. */
bool packet_receive(int socket, struct packet_in *packet);
