/* Answers the data plane's events about dropped packets. It only builds packets. */
#pragma once

#include <stddef.h>

#include "events.h"
#include "util/address.h"

/* Takes a complete IPv4 or IPv6 packet, for the caller to route through a raw socket. */
typedef void icmp_send(void *context, const uint8_t *packet, size_t size);

/* Sends the ICMP error that the event calls for, from IPV4 or the image's source; or the fragments
 * of an IPv4 packet that was too big and may be fragmented; or nothing, where the RFCs forbid an
 * answer. */
void icmp_answer(const struct event *event, const struct fib *fib, const struct address *ipv4,
                 icmp_send *send, void *context);
