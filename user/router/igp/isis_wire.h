/* The private veth over which sidestepd is isisd's neighbour. isisd has IGP_INTERFACE, and a packet
 * socket has the other end. The veth outlives the daemon, until `sidestep detach`. */
#pragma once

#include <sys/types.h>

#include "router/igp/isis_pdu.h"

/* It must carry the longest LSP that any router of the network is set to send. */
#define ISIS_WIRE_MTU 9216

struct isis_wire {
    int socket; /* or -1 */
    unsigned ifindex;
};

/* Creates whatever is missing, so it also mends a veth that someone has removed or shut down. */
int isis_wire_open(struct isis_wire *wire, struct error *err);
/* Takes the veth down and up, so that it gets its link-local address anew. */
void isis_wire_bounce(void);
void isis_wire_close(struct isis_wire *wire);

/* A PDU that is lost is sent again by the protocol. */
void isis_wire_send(const struct isis_wire *wire, const struct isis_pdu *pdu);
/* Returns the size of the next PDU, 0 for a frame of another protocol, or -1 if none waits. */
ssize_t isis_wire_receive(const struct isis_wire *wire, uint8_t pdu[ISIS_WIRE_MTU]);
