/* One port of the running router: what the file says, what the kernel has, and how it fares. */
#pragma once

#include <linux/if_ether.h>
#include <net/if.h>

#include "fib.h"
#include "router/links/bfd.h"
#include "router/links/damping.h"
#include "router/links/echo.h"
#include "topology/topology.h"

#define MILLISECOND 1000000ULL
#define SECOND (1000 * MILLISECOND)

/* In use, or the first reason why not. */
enum port_state {
    PORT_MISSING,
    PORT_MARKED_DOWN,
    PORT_DRAINED,
    PORT_NO_CARRIER,
    PORT_UNRESOLVED,
    PORT_SILENT,
    PORT_HOLD_DOWN,
    PORT_UP,
};
extern const char *const port_state_names[];

struct port_device {
    unsigned ifindex;         /* 0: the interface does not exist */
    unsigned address_ifindex; /* its VLAN device if there is one, else the same */
    unsigned mtu;
    uint8_t mac[ETH_ALEN];
    uint8_t flags;    /* FIB_PORT_DIRECT and FIB_PORT_UNTAG */
    bool enabled;     /* administratively up */
    uint8_t watchers; /* how many threads poll its carrier, as its notices may be late */
};

/* It passes from a port to the one that stands for it after an update. Times are monotonic. */
struct port_health {
    enum port_state state;
    uint16_t slot;
    bool carrier, drained;

    bool resolved; /* stays so when the carrier drops */
    uint8_t peer_mac[ETH_ALEN];
    uint64_t asked_at, ask_interval_ns;

    bool alive; /* the verdict of the probes */
    struct echo echo;
    struct bfd_session bfd;
    bool expects_bfd;    /* a session has been up, and neither end has turned it off */
    uint64_t bfd_due_at; /* by when a session that an earlier daemon had must be back, or 0 */

    bool well, was_well; /* nothing is wrong with it now; that has ever been so */
    uint64_t usable_at;
    struct damping damping;
    uint64_t failures;
    uint64_t changed_at; /* when it last went into or out of use, or 0 */
};

struct port {
    enum fib_port_role role;
    char interface[IF_NAMESIZE]; /* empty in a port that was read back from the kernel */
    uint16_t link, vlan;
    bool marked_down;
    struct prefix ipv4, ipv6;
    struct address peer4, peer6;
    bool fixed_peer_mac;

    struct liveness liveness; /* with every default filled in, and never DETECT_AUTO */

    struct port_device device;
    struct port_health health;
};
typedef VEC(struct port) port_vec;

static inline bool port_has_peer(const struct port *port)
{
    return port->peer4.version || port->peer6.version;
}

/* Brings `health` up to date with the facts. Returns whether the state changed. */
bool port_judge(struct port *port, uint64_t now);
/* Writes the port's record in a table set, which may be forwarding. */
void port_publish(const struct port *port, struct fib_port *record);

/* The member of OLD that is the same link or edge on the same interface, or NULL. */
const struct port *port_predecessor(const port_vec *old, const struct port *port);
/* Takes over what is still true of OLD. */
void port_inherit(struct port *port, const struct port *old, uint64_t now);
