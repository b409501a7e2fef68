/* The host's addresses. Sidestep's own carry SIDESTEP_PROTOCOL. */
#pragma once

#include "router/kernel/netlink.h"

#define LOOPBACK_IFINDEX 1

struct host_address {
    struct prefix prefix;
    unsigned ifindex;
    bool ours;
    struct address peer; /* when read, if it has one */
};
typedef VEC(struct host_address) host_address_vec;

/* Replaces what ADDRESSES held. */
int addresses_read(struct netlink *netlink, host_address_vec *addresses, struct error *err);
/* Adds what is missing, the routes to the subnets of ours included, and removes what is ours and
 * not wanted. It goes on after a failure. */
int addresses_sync(struct netlink *netlink, const host_address_vec *wanted, struct error *err);
