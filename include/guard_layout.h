/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What a guard's programs share with its daemon, and what guards send each other. None of the
 * former outlives the daemon. docs/design/wire-format.md specifies the latter, which never changes.
 */
#pragma once

#include "fib.h"
#include "upstream_layout.h"

/* A frame that goes round a failure is wrapped in an IPv4 header and a GRE header (RFC 2890). Both
 * addresses lie in 127.0.0.0/8, so no router forwards or accepts a wrapper that strays. */
#define GUARD_NETWORK 127
#define GUARD_WRAPPER_BYTES 28
#define GUARD_TTL 64
#define GUARD_GRE_FLAGS 0x2000 /* a key follows */
/* Of a wrapper's payload. A longer frame stays on its link. */
#define GUARD_MAX_PAYLOAD 10240

/* A tunnel without Ethernet carries all that guards exchange under a label in UDP (RFC 7510). No
 * router forwards the two groups, and only root can send from the source port. */
#define GUARD_UDP_PORT 6635
#define GUARD_UDP_SOURCE 835
#define GUARD_GROUP4 0xe0000002U
#define GUARD_SOURCE4 0xa9fe5347U /* for an interface without an address */
#define GUARD_GROUP6_HIGH 0xff02000000000000U
#define GUARD_SOURCE6_HIGH 0xfe80000000000000U
#define GUARD_ADDRESS6_LOW 0x5347U

/* Messages between neighbours have this type on Ethernet, and follow LABEL_GAL in a tunnel. */
#define GUARD_ETHERTYPE 0x88b5
#define GUARD_MAGIC 0x5347
#define GUARD_MAX_MESSAGE 1024

enum guard_message_kind {
    GUARD_PROBE = 1,
    GUARD_ECHO, /* a probe that the neighbour's program has turned around */
    GUARD_GONE, /* the same, from a program whose daemon has stopped */
    /* More follows the header of these, and they are the daemon's to read. */
    GUARD_NEWS,
    GUARD_TALLY, /* routers that forward exchange it too */
};

struct guard_message {
    __be16 magic;
    __u8 kind;
    __u8 unused;
    __be16 from, to; /* SID indexes */
    __be16 report;   /* wire.h */
    __be16 length;   /* of what follows */
    __u32 token, number;
};

/* A message on its way up to the daemon. */
struct guard_event {
    __u32 ifindex;
    __u8 mac[6];
    __u8 version; /* of IP, in a tunnel */
    __u8 unused;
    struct guard_message message;
    __u8 rest[];
};

/* A guard's ports have these flags beside those of enum fib_port_flag. */
enum guard_port_flag {
    GUARD_PORT_FAILED = 8,  /* what the kernel sends to this neighbour would be lost */
    GUARD_PORT_PEER = 0x10, /* the neighbour guards too */
    GUARD_PORT_OFF = 0x20,  /* the interface is set down, so nothing can enter by it */
    GUARD_PORT_IPV6 = 0x40, /* a tunnel that carries Sidestep's UDP in IPv6 */
};

/* What becomes of the frames of a port that has failed. */
enum guard_way {
    GUARD_STAY,   /* there is no way round, so they take their chance on the link */
    GUARD_REPAIR, /* they go to the neighbour */
    GUARD_BYPASS, /* it is dead, so they go to the router after it */
};

/* A router, and the link by which a frame is to enter there. */
union guard_target {
    struct {
        __u16 index, link;
    };
    __u32 word;
};

/* In `beyond`, for an exit that is dead itself. */
#define GUARD_OTHER_EXIT 0xffff0000U

#define GUARD_SUBNETS 6

struct guard_port {
    union guard_target neighbour;
    __u8 way;
    __u8 is_tunnel;
    __u8 hairpins;    /* set by the program: a packet has left by it after coming in by it */
    __u8 was_sampled; /* by the daemon: so it had in the second before */
    __u8 catches;     /* such a packet is in a micro-loop */
    __u32 mtu;
    __be32 ipv4;
    union guard_target stand_ins[2];           /* for the neighbour's upstreams, if it is dead */
    struct fib_pattern subnets[GUARD_SUBNETS]; /* of the interface; IPv4 as ::ffff:0:0/96 */
};

/* The single value of an array map, which the daemon and its janitor have mapped. */
struct guard_state {
    __u64 lease_ns; /* of CLOCK_MONOTONIC; after it nothing is diverted */
    __u32 alert;    /* some port may have failed, or may catch loops */
    __u32 veth_in, veth_out;
    union guard_target loop_target;
    __u32 sweeps;    /* odd while the janitor clears things away; see user/router/guard/janitor.h */
    __u32 notice_ms; /* by when every neighbour has seen that the lease has ended */
    struct guard_port ports[FIB_MAX_PORTS]; /* by slot */
    __u16 port_of_slot[FIB_MAX_PORTS];
    __u16 slot_of_link[0x10000];        /* plus 1 */
    union guard_target beyond[0x10000]; /* for GUARD_BYPASS, by the index of a packet's exit */
    __u8 is_reached[0x10000];           /* by index: a guard that repairs can get to */

    /* Stand-ins are by IP version, IPv4 first, and have the id of a group in place of a link. */
    union guard_target diversions[UPSTREAM_DIVERSIONS][2];
    struct upstream_groups groups;
    struct crossing_state crossings;
};

/* A spare route names the port whose route it copies: by the last two bytes of its gateway's MAC
 * address, and by the low bits of its metric. FRR reads the top byte as "never select". */
#define GUARD_SPARE_MAC_START 0x02535302U
#define GUARD_SPARE_METRIC 0xfffff000U
#define GUARD_SPARE_FIRST 3 /* in place of that, to come before a route that says "unreachable" */
#define GUARD_SPARE_ELSEWHERE 0x400 /* added for the one that leaves by another link */
