/* Gets a packet to a stand-in on another router. This is all that differs between the roles: a
 * guard uses its own wrapper and hooks, and a forwarding router those of bpf/upstream.bpf.c. */
#pragma once

#include "router/upstream/choices.h"
#include "router/upstream/steering.h"

struct carriage {
    struct links *links; /* the router's; its `guard` tells the role */
    __be16 secret[3];
    struct pin {
        unsigned ifindex;
        uint8_t diversion;
    } pins[4 * UPSTREAM_DIVERSIONS]; /* gateways that the kernel has been given lately */
    unsigned pin_count;

    /* For forwarding. */
    struct upstream_bpf *programs; /* NULL until they are needed */
    struct upstream_state *state;
    struct interface veth;
    u32_vec hooked;
};

/* Attaches what is missing, and forgets which gateways the kernel has. It may take a while. */
int carriage_check(struct carriage *carriage, struct netlink *netlink, const struct flood *flood,
                   bool is_border, struct error *err);
/* What the role's programs have for bpf/crossing.h, or NULL until they are loaded. */
struct crossing_state *carriage_crossings(const struct carriage *carriage, int *ring);
/* Tells the programs. CONFIG is not NULL. */
void carriage_follow(struct carriage *carriage, const struct choices *choices,
                     const struct upstream_groups *groups, const struct facts *facts,
                     const struct flood *flood);
/* The route of a DIVERSION toward a stand-in on another router. */
struct way_out carriage_way(struct carriage *carriage, struct netlink *netlink, unsigned diversion,
                            unsigned family, const struct core_port *first);
/* Undoes all that a guard's janitor does not. */
void carriage_stop(struct carriage *carriage, struct netlink *netlink);
/* Removes the rules, routes and hooks that a forwarding router's killed daemon has left. */
void carriage_sweep(struct netlink *netlink);
