/* Reads the flow of an IP packet as netfilter tells flows apart. Customers choose these bytes. */
#pragma once

#include <stddef.h>

#include "util/address.h"

struct ip_flow {
    struct address source, destination;
    uint8_t protocol;
    uint16_t ports[2]; /* in network order, the source's first; or an echo request's identifier */
    bool may_begin;    /* netfilter would start a flow with it, and it shows which */

    size_t size, upper_at; /* of the packet, as its header says, and of its transport header */
    bool is_whole;         /* it is no fragment, and all its bytes are there */
};

/* False unless the SIZE bytes start with an IP header. */
bool ip_flow_read(struct ip_flow *flow, const uint8_t *packet, size_t size);
/* Finishes a TCP or UDP checksum that the kernel has left to a card. */
void ip_flow_finish_checksum(const struct ip_flow *flow, uint8_t *packet);
