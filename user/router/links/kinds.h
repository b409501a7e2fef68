/* The kinds of port (enum port_kind), each behind one interface. The prober calls `tend` and
 * `leave` with the links' lock held. */
#pragma once

#include "router/links/probes.h"

struct port_ops {
    const char *name;
    /* For a port with carrier: sends the probes that are due, and returns when it next has
     * something to do, or NEVER. NOW is a time after which all answers have been read. */
    uint64_t (*tend)(struct links *links, struct port *port, uint64_t now);
    /* The daemon stops. May be NULL. */
    void (*leave)(struct links *links, struct port *port);
    message_sender *send;
};

extern const struct port_ops xdp_port_ops, kernel_port_ops, tunnel_port_ops;

static inline const struct port_ops *port_ops_of(const struct port *port)
{
    return port->kind == PORT_XDP      ? &xdp_port_ops
           : port->kind == PORT_KERNEL ? &kernel_port_ops
                                       : &tunnel_port_ops;
}

/* Each reads what has come from the neighbours, for the ports of its kinds. */
void kind_xdp_receive(struct links *links);
void kind_guard_receive(struct links *links);

/* Opens the ring that kind_guard_receive reads. */
int kind_guard_listen(struct links *links, struct error *err);
/* Returns when to do so again. */
uint64_t kind_guard_renew_lease(struct links *links);
