/* One port of the running router: a way out, over an interface to one neighbour.
 *
 * The three parts are kept apart. The `device` is the interface as the kernel has it, the
 * `neighbour` is whoever is probed over it, and `health` is the verdict on the two together.
 * An interface on a LAN serves many neighbours, so it has that many ports, in a row. */
#pragma once

#include <net/if.h>

#include "guard_layout.h"
#include "router/links/damping.h"
#include "router/links/neighbour.h"
#include "topology/topology.h"
#include "util/clock.h"

/* In use, or the first reason why not. */
enum port_state {
    PORT_MISSING,
    PORT_MARKED_DOWN,
    PORT_DRAINED,
    PORT_NO_CARRIER,
    PORT_UNRESOLVED,
    PORT_SILENT,
    PORT_NO_REDIRECT,
    PORT_NO_SIDESTEP,
    PORT_OTHER_ENCAP,
    PORT_LOSSY,
    PORT_HOLD_DOWN,
    PORT_UP,
};
extern const char *const port_state_names[];

/* Whether the link itself works, and only Sidestep's traffic would be lost on it. */
static inline bool port_state_is_misfit(enum port_state state)
{
    return state == PORT_NO_REDIRECT || state == PORT_NO_SIDESTEP || state == PORT_OTHER_ENCAP;
}

/* How a port reaches its neighbour; kinds.h has a module for each. */
enum port_kind {
    PORT_XDP,    /* XDP on Ethernet */
    PORT_KERNEL, /* Ethernet, through the kernel's queue and tc hooks */
    PORT_TUNNEL, /* the same, on a device without Ethernet */
};

struct port_device {
    unsigned ifindex;         /* 0: the interface does not exist */
    unsigned address_ifindex; /* its VLAN device if there is one, else the same */
    unsigned queue_ifindex;   /* the card under a VLAN device, else the same */
    unsigned veth_peer;       /* the index of a veth's other end; otherwise 0 */
    unsigned mtu;
    unsigned failover_ms; /* how long a bond may go on sending on a dead member */
    uint8_t mac[ETH_ALEN];
    struct address ipv4, link_local; /* what probes are sent from; `ipv4` may be absent */
    uint8_t flags;                   /* FIB_PORT_DIRECT and FIB_PORT_UNTAG */
    bool enabled;                    /* administratively up */
    uint8_t watchers;                /* how many threads poll its carrier, as notices may be late */
};

/* It passes from a port to the one that stands for it after an update. Times are monotonic. */
struct port_health {
    enum port_state state;
    uint16_t slot;
    bool carrier, drained;
    bool is_diverted;    /* an upstream whose packets XDP must leave to the kernel's rules */
    bool is_off;         /* its interface has been set down */
    bool well, was_well; /* nothing is wrong with it now; that has ever been so */
    bool excused; /* it is not well, which does not count as a failure before `excused_until` */
    uint64_t excused_until, usable_at;
    struct damping damping;
    uint64_t failures;
    uint64_t changed_at; /* when it last went into or out of use, or 0 */
};

struct port {
    enum fib_port_role role;
    enum port_kind kind;
    char interface[IF_NAMESIZE]; /* empty in a port that was read back from the kernel */
    uint16_t link, attachment;   /* as in struct fib_port */
    uint16_t vlan;
    bool repeats; /* its interface is that of the port before it */
    bool marked_down;
    struct prefix ipv4, ipv6; /* the router's addresses there, by the topology */
    struct liveness liveness; /* with every default filled in, and never DETECT_AUTO */

    struct port_device device;
    struct neighbour neighbour;
    struct port_health health;
};
typedef VEC(struct port) port_vec;

struct edge_name {
    char text[IF_NAMESIZE + sizeof ".65535"];
};

/* "eth0", or "eth0.7" with a VLAN. */
struct edge_name port_edge_name(const struct port *port);

/* The next two are for a guard's ports. */

/* Whether what the kernel sends to the neighbour would be lost, or is to go round all the same. */
bool port_has_failed(const struct port *port);
/* Whether the neighbour takes repairs over this link, while that works. */
bool port_has_peer(const struct port *port);

/* Brings `health` up to date with the facts. Returns whether the state changed. */
bool port_judge(struct port *port, uint64_t now);
/* Writes the port's record in a table set, which may be forwarding. */
void port_publish(const struct port *port, struct fib_port *record);

/* The member of OLD that is the same link or edge on the same interface, or NULL. */
const struct port *port_predecessor(const port_vec *old, const struct port *port);
/* Takes over what is still true of OLD. */
void port_inherit(struct port *port, const struct port *old, uint64_t now);
/* The ports of tables that an earlier daemon installed, watched by carrier alone. */
port_vec ports_of_image(const struct fib *image);

/* What is wrong with a port, where its state alone does not tell an operator what to do. */
enum port_fault {
    FAULT_NONE,
    FAULT_NO_ANSWER,
    FAULT_NO_PROBES,
    FAULT_NO_ECHOES,
    FAULT_GATEWAY_SILENT,
    FAULT_PEER_REFUSES,
    FAULT_CANNOT_TAKE,
    FAULT_CANNOT_MAKE,
    FAULT_NO_SIDESTEP,
    FAULT_OTHER_ENCAP,
    FAULT_LOSSY,
    FAULT_LOSSY_IN_USE,
};

struct port_advice {
    const char *cause, *cure; /* both NULL for FAULT_NONE */
};
extern const struct port_advice port_advice[];

enum port_fault port_fault(const struct port *port);
