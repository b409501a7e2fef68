/* What the daemon tells the programs about upstreams that stand in for each other.
 * user/router/upstream/upstreams.h has the whole account. */
#pragma once

#include <linux/types.h>

#include "hints.h"

#define UPSTREAM_MAX 16 /* of one router */

/* A diversion is a routing table whose default route leads to a stand-in. Each of the router's own
 * upstreams has one, and the last is for packets that have no route while BGP converges. */
#define UPSTREAM_DIVERSIONS (UPSTREAM_MAX + 1)
#define UPSTREAM_UNROUTED UPSTREAM_MAX

/* Toward another router, that route's gateway has a MAC address that ends in this plus the number
 * of the diversion. No SID index and no port's slot is as high. */
#define UPSTREAM_GATEWAY 0xe000

/* A packet that another router has sent here to leave gets this mark, plus the position of its
 * group in `groups`. A rule takes it to the table of the same number. */
#define UPSTREAM_MARK 0x53470020U

/* Between forwarding routers, such a packet follows IPv4, UDP and this header. */
#define UPSTREAM_UDP_PORT 0x5347
struct upstream_pass {
    __be16 group;
    __be16 secret[3]; /* the receiver's, which only the core's links have carried */
};
#define UPSTREAM_TUNNEL_BYTES 36

/* The ids of a router's own groups; 0 is none. */
struct upstream_groups {
    __u16 ids[UPSTREAM_MAX];
};

/* Returns 0 if the router has no such group. */
INLINE __u32 upstream_mark_of(const struct upstream_groups *groups, __u16 id)
{
    for (__u32 i = 0; id && i < UPSTREAM_MAX; i++) {
        if (groups->ids[i] == id)
            return UPSTREAM_MARK + i;
    }
    return 0;
}

/* For bpf/crossing.h. */
#define CROSSING_SLOTS 0x10000
#define CROSSING_RING_BYTES (256 << 10)
#define CROSSING_HEAD_BYTES 128  /* reported of a frame that is not held */
#define CROSSING_MOST_BYTES 2000 /* of one that is */

struct crossing_state {
    __u64 salt;       /* of the hashes; 0 unless this router stands in for another */
    __u32 marks[2];   /* of the packets to look for, by IP version, IPv4 first; or 0 */
    __u32 translates; /* the host has source NAT */
    __u32 sent[CROSSING_SLOTS];
};

/* A record in the ring. */
struct crossing {
    struct crossing_header {
        __u64 at_ns;
        __u32 ifindex, mark;
        __u16 tc_index, size;
        __u8 is_held, is_hosts;
    } header;
    __u8 frame[CROSSING_MOST_BYTES];
};

struct upstream_tunnel {
    __be32 destination;
    __u16 index; /* of that router; 0: there is no tunnel */
    __u16 unused;
    struct upstream_pass pass;
};

/* The most dead border routers whose traffic a forwarding router moves at a time. */
#define UPSTREAM_MAX_DEAD 8

/* The single value of a forwarding router's array map. Tunnels are by IP version, IPv4 first. */
struct upstream_state {
    struct upstream_tunnel tunnels[UPSTREAM_DIVERSIONS + UPSTREAM_MAX_DEAD][2];
    __u16 dead[UPSTREAM_MAX_DEAD]; /* SID indexes, whose tunnels follow those of the diversions */
    struct upstream_groups groups;
    __be16 secret[3];
    __u8 host_mac[6]; /* of sidestep0 */
    __be32 address;   /* the router's */
    struct crossing_state crossings;
};
