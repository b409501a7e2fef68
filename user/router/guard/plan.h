/* What a guard would do about each of its ports, given the failures that it has heard of. */
#pragma once

#include "router/config/config.h"
#include "router/links/port.h"

/* What a guard says of one of its links, when repairs cannot use it. */
struct link_report {
    uint16_t router; /* SID index of the guard that says so */
    uint16_t link;   /* its port's */
    bool has_failed; /* otherwise it may work, but no guard answers on it */
};
typedef VEC(struct link_report) link_report_vec;

struct port_plan {
    uint16_t slot;
    unsigned ifindex; /* 0 unless it is a core port whose interface exists */
    bool is_tunnel, is_on_lan, has_peer, has_failed, is_off;
    uint8_t mac[ETH_ALEN]; /* the neighbour's, as are the next two; each may be unknown */
    struct address ipv4, ipv6;
    enum guard_way way;
    uint32_t first_hop; /* of the way round, as a position among these; or NONE */
};
typedef VEC(struct port_plan) port_plan_vec;

/* A link whose failure may make packets circle while routers converge. */
struct recent_failure {
    uint16_t link;
    union guard_target far_end; /* 0 if this router's paths did not cross it */
    uint64_t until;
};

/* Zero is an empty one. */
struct plan {
    port_plan_vec ports;
    struct dict bypassed; /* the prefixes that still have an exit beyond a dead neighbour */
    VEC(struct recent_failure) failures;
    union guard_target loop_target;
    uint64_t valid_until;
};

/* Plans anew, and fills `beyond` and `is_reached` in STATE. PORTS and IMAGE are those of CONFIG. */
void plan_update(struct plan *plan, const struct config *config, const struct fib *image,
                 const port_vec *ports, const link_report_vec *reports, struct guard_state *state);
void plan_free(struct plan *plan);
