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

/* It does not block. If it LISTENS, it hears ARP, neighbour discovery, BFD, tallies and the IGPs'
 * hellos, and every frame of the host pays for its filter. */
int packet_open(bool listens, struct error *err);
/* Returns whether the frame left. */
bool packet_send(int socket, unsigned ifindex, const uint8_t *frame, size_t size);
/* The same for a device without Ethernet, which must be told the packet's ethertype. */
bool packet_send_as(int socket, unsigned ifindex, uint16_t type, const uint8_t *bytes, size_t size);
/* False if none is waiting. */
bool packet_receive(int socket, struct packet_in *packet);
