/* This router's own upstreams as the host has them: their interfaces, subnets and gateways. All
 * here is the main thread's, since finding a gateway may mean going through a million routes. */
#pragma once

#include "router/config/config.h"
#include "router/kernel/interfaces.h"
#include "router/links/links.h"
#include "router/process/options.h"
#include "router/upstream/adverts.h"

#define UPLINK_SUBNETS 8

/* Arrays of two are by IP version, IPv4 first. */
struct uplink {
    char name[IF_NAMESIZE];
    char group_name[64]; /* perhaps cut short */
    uint16_t group;

    struct interface interface; /* its ifindex is 0 if it does not exist */
    struct address ipv4, link_local;
    struct prefix subnets[UPLINK_SUBNETS];
    unsigned subnet_count;

    struct address gateways[2];      /* that for IPv4 may be an IPv6 address (RFC 8950) */
    bool is_given[2];                /* by the file */
    bool leads[2];                   /* it has that gateway, or needs none */
    uint32_t nexthops;               /* a digest of the routing daemon's nexthop objects on it */
    uint64_t routed_at;              /* when the kernel last had a route over it, or 0 */
    uint64_t searched_at, search_ns; /* when its routes were last read, and how long that took */
    bool has_default[2];             /* the default route went over it when it last worked */
};

struct uplinks {
    struct uplink at[UPSTREAM_MAX];
    unsigned count;
    bool may_regroup;          /* the operator has put none of them into a device group */
    bool others_have_nexthops; /* there are nexthop objects on other interfaces */
};

/* Brings UPLINKS up to date with the options, with CONFIG unless that is NULL, and with the host.
 * WATCHED has the ports of the last call of uplinks_watch. A failure leaves out what it is about.
 */
int uplinks_survey(struct uplinks *uplinks, struct netlink *netlink, const struct options *options,
                   const struct config *config, const port_vec *watched, struct error *err);
/* Gives WATCHER a port for each, in order, unless it has them. */
void uplinks_watch(const struct uplinks *uplinks, struct links *watcher,
                   const struct options *options, const struct config *config);
