/* Fragments an IPv4 packet under its labels or SRv6 headers (RFC 3032 section 3.4, RFC 2473
 * section 7.2). Each fragment keeps them all, and so its waypoints, service and failure set. */
#pragma once

#include "dataplane/icmp.h"
#include "dataplane/layers.h"

/* The event is an EVENT_TOO_BIG, and the innermost layer is IPv4. */
void fragment_and_transmit(const struct event *event, const struct fib *fib,
                           const struct layers *layers, struct icmp_output *output);
