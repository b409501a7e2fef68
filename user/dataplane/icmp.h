/* Answers the data plane's events about dropped packets. It only builds packets. */
#pragma once

#include <stddef.h>

#include "events.h"
#include "util/address.h"

struct icmp_output {
    /* A complete IPv4 or IPv6 packet, to route through a raw socket. */
    void (*route)(struct icmp_output *self, const uint8_t *packet, size_t size);
    /* A complete Ethernet frame, to send as it is on the port's interface. */
    void (*transmit)(struct icmp_output *self, unsigned port, const uint8_t *frame, size_t size);
    /* May replace SOURCE, the router's address, with one that suits an error for TO about a packet
     * that came in on PORT. It may be NULL. */
    void (*choose_source)(struct icmp_output *self, unsigned port, const struct address *to,
                          struct address *source);
};

/* Routes the ICMP errors that the event calls for, from IPV4 or the image's source; or transmits
 * the fragments of an IPv4 packet that was too big and may be fragmented; or does nothing, where
 * the RFCs forbid an answer. */
void icmp_answer(const struct event *event, const struct fib *fib, const struct address *ipv4,
                 struct icmp_output *output);
