/* Writes what is known of a port into its record in the tables, and reads what the XDP program has
 * left there. All of it needs the links' lock. */
#pragma once

#include "router/links/links.h"

/* Acts on a change to the port: judges it, stores the verdict, and posts a notice. */
void links_update(struct links *links, struct port *port, uint64_t now);
/* The first and the last of those steps, for a member of PORTS, which need not be in use yet. */
void records_judge(const struct links *links, const port_vec *ports, struct port *port,
                   uint64_t now);

/* Whether the XDP program is to look out for a frame from the port's neighbour. That takes frames
 * of the interface off the express lane until one comes, so it is asked only when probes are late.
 */
void records_await(struct links *links, struct port *port, bool awaited, uint64_t now);
/* If one has come, ends the wait and returns when it began; otherwise 0. */
uint64_t records_take_arrival(struct links *links, struct port *port);
/* What the neighbour's last echo said (include/wire.h), or 0 if none has come since. */
uint16_t records_take_report(struct links *links, const struct port *port);
