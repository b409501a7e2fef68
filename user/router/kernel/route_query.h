/* Asks the kernel which route a packet of the host's would take, as `ip route get fibmatch`. */
#pragma once

#include "router/kernel/routes.h"

struct next_hop {
    unsigned ifindex;
    struct address gateway; /* may be absent, or of the other family */
};

struct route_answer {
    const char *refusal; /* why there is no way, or NULL; the rest is then zero */
    struct route route;
    bool is_local;
    VEC(struct next_hop) hops; /* those that are alive */
};

/* Free `hops` afterwards. */
int route_query(struct netlink *netlink, const struct address *address, struct route_answer *answer,
                struct error *err);
/* "bgp", "static", "sidestep"; or NULL. */
const char *route_protocol_name(uint8_t protocol);
