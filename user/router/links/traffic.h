/* Reads the programs' counts of the frames that cross a link (struct frame_counts). All of it needs
 * the links' lock. */
#pragma once

#include "router/links/links.h"

/* On a LAN, and on a forwarding router's VLANs, one count would mix several neighbours. */
bool traffic_is_counted(const struct links *links, const struct port *port);
/* Running counts. */
uint32_t traffic_sent(const struct links *links, const struct port *port);
/* False if there is none. */
bool traffic_received(const struct links *links, const struct port *port, uint32_t *received);
/* Frames that the driver has refused from XDP, as it does when its queue is full. */
uint64_t traffic_refused(const struct links *links, const struct port *port);
