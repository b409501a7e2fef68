/* The rules and routes by which the kernel itself moves an upstream's traffic, so that a packet
 * meets the firewall and NAT of the way that it really takes. For each version of IP:
 *
 *   32680  fwmark MARK lookup MARK           what another router has sent here to leave
 *   32765  iif UPSTREAM goto 32766           nothing goes from one upstream to a stand-in
 *   32765  lookup KEPT                       only while it stands in for another (crossings.h)
 *   32765  lookup main suppress_ifgroup G    all that is not for an upstream ends here
 *   32765  lookup DIVERSION                  one for each upstream
 *   32766  lookup main
 *   32768  lookup DIVERSION                  what has no route, while BGP converges
 *
 * An upstream's diversion has a default route to its stand-in, and before that a latch: a default
 * of type "throw", which passes the packet on to `main`. So failover is the deletion of one route.
 * The latch uses a nexthop object on the upstream's interface, so at a lost carrier the kernel
 * deletes it, before it starts on the routing daemon's routes and without waiting for anybody. */
#pragma once

#include "router/kernel/rules.h"
#include "upstream_layout.h"

/* Not SIDESTEP_PROTOCOL: forwarding must take these rules for the host's, and heed them. */
#define STEERING_PROTOCOL 183
#define STEERING_DEVICE_GROUP 0x5347
/* That of the first diversion. The kernel flushes tables in order of their numbers' low bytes, and
 * `main` has 254. */
#define STEERING_FIRST_TABLE 0x53470000U

/* Zero is none. */
struct way_out {
    unsigned ifindex;
    struct address gateway; /* may be absent */
    unsigned mtu;           /* 0: the interface's */
};

static inline bool way_out_equal(const struct way_out *a, const struct way_out *b)
{
    return a->ifindex == b->ifindex && a->mtu == b->mtu && address_equal(&a->gateway, &b->gateway);
}

/* What the kernel should have. Arrays of two are by IP version, IPv4 first. */
struct steering {
    struct diversion {
        char interface[IF_NAMESIZE]; /* of the upstream, as are the next four */
        unsigned ifindex;
        bool is_grouped;   /* its routes pass the diversions */
        bool is_latched;   /* if so, they pass this one by */
        uint32_t nexthops; /* the latch's must be newer than those of this digest */
        struct way_out ways[2];
    } diversions[UPSTREAM_DIVERSIONS];
    unsigned upstream_count;

    struct way_out exits[UPSTREAM_MAX][2]; /* by position of the group */
    unsigned group_count;

    struct prefix subnets[4 * UPSTREAM_MAX]; /* of the upstreams, which are never diverted */
    unsigned subnet_count;
    bool takes_default[2]; /* what any default route would take passes the diversions too */
    bool keeps;            /* the table KEPT counts */
    unsigned families;     /* in what is present: 1 if the kernel lacks IPv6, otherwise 2 */
};

/* Changes the kernel from PRESENT to WANTED, the most urgent first, and updates PRESENT. If it
 * CHECKS, it also restores what anybody has removed. It goes on after a failure. */
int steering_apply(struct netlink *netlink, struct steering *present, const struct steering *wanted,
                   bool checks, struct error *err);
/* Puts a route to one address into the table KEPT, and returns whether that is new. */
bool steering_keep(struct netlink *netlink, const struct address *address,
                   const struct way_out *way);
void steering_unkeep(struct netlink *netlink, const struct address *address);
/* The kernel splits its table for the first rule that it ever gets, which takes long if the table
 * is large. This gets that over with. */
void steering_warm_up(struct netlink *netlink);
/* Removes all of it, whichever process made it. Returns whether there was any. */
bool steering_sweep(struct netlink *netlink);
