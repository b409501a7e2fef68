/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* One router's complete table set, as one flat image: a struct fib, the ports, then records that
 * point at each other by offset. The kernel holds it as the single value of an array map and the
 * simulator in plain memory, so both read the same bytes with the same code.
 *
 * An installed image is read-only, with four exceptions: a port's state, a prefix's mark and
 * shortcut, a gateway's mark, and repairs that are added on demand into room left for them. */
#pragma once

#include <linux/types.h>
#include <stdbool.h>

#include "hints.h"
#include "wire.h"

/* Covers this file, counters.h, events.h and the maps: everything that outlives a daemon. */
#define FIB_LAYOUT_VERSION 2

#define FIB_MAX_PORTS 1024
#define FIB_MAX_LAN_NEIGHBOURS 253
#define FIB_MAX_HOPS 64   /* of one route, over all priorities; also lists of one policy */
#define FIB_MAX_LABELS 32 /* in a packet */
#define FIB_MAX_SIDS 9    /* pushed at once; with a head end's header they fill XDP's headroom */
#define FIB_MAX_EXITS 32  /* of one prefix that a router falls back on; the best */
#define FIB_MAX_FAILURES WIRE_MPLS_MAX_FAILURES
#define FIB_MAX_PROBES 16 /* of the two open-addressed tables */
#define FIB_MAX_TRIE_DEPTH 34
#define FIB_MAX_IPV4_TRIE_DEPTH 8
#define FIB_MAX_BYTES (1U << 28)
#define FIB_SLACK 64 /* after the image in its map; no record is longer */

/* Offset of a record from the start of the image, a multiple of 8; 0 is none. */
typedef __u32 fib_ref;

enum fib_port_role {
    FIB_PORT_HOST, /* the veth that carries the host's own traffic */
    FIB_PORT_CORE,
    FIB_PORT_EDGE,
};

enum fib_port_flag {
    /* An edge that takes redirects, so that leaving traffic need not cross the kernel. */
    FIB_PORT_DIRECT = 1,
    /* Return no BFD echoes, so that the neighbour stops using the link too. */
    FIB_PORT_MUTE = 2,
    /* The kernel has no device for this VLAN, so unicast IP reaches it without the tag. */
    FIB_PORT_UNTAG = 4,
    /* Its traffic crosses the kernel: what arrives on an edge, and what leaves on a link. */
    FIB_PORT_KERNEL = 8,
    /* Such a link has no Ethernet, so XDP cannot send there at all. */
    FIB_PORT_TUNNEL = 16,
    /* For the next daemon: a BFD session has been up, and neither end has turned it off. */
    FIB_PORT_EXPECTS_BFD = 0x80,
};

#define FIB_HOST_PORT 0
#define FIB_NO_PORT 0xffff

struct fib_port {
    __u8 peer_mac[6]; /* with `mac`, the start of an Ethernet header */
    __u8 mac[6];
    __u16 vlan; /* 0: untagged */
    __u8 role;
    __u8 flags;
    __u32 up; /* 1 or 0; failover is a write to this word */
    __u32 ifindex;
    __u32 routed_ifindex; /* where the kernel sees its packets: a VLAN device, or else the same */
    __u16 mtu;
    __u16 slot;       /* in the devmap and the port counters, which outlive a table set */
    __u16 link;       /* id; 0 unless it is a core port */
    __u16 attachment; /* on a LAN, the id of the router's own, and `link` is the neighbour's */

    /* The daemon sets the first two, and the program clears them when the frame comes. */
    __u8 awaited;   /* any frame from this neighbour */
    __u8 listening; /* in an interface's first port: how many of its neighbours are awaited */
    __u16 report;   /* from the neighbour's last echo (wire.h); the daemon clears it */
};

/* The daemon's BFD session on a port has this discriminator, plus the port's slot. */
#define FIB_FIRST_DISCRIMINATOR 0x53535000

/* Sent into the host's veth, this makes the program redirect the frame that follows it. */
#define FIB_CHECK_ETHERTYPE 0x88b5 /* for local use, by IEEE 802 */
struct fib_check {
    __u8 destination[6], source[6];
    __be16 ethertype;
    __u16 port;
};

/* A way out, and what to push on the way. The list is in travel order: __u32 labels, or 16-byte
 * SIDs. In MPLS it replaces the top label, so an empty list is a pop; label 0 stands for the
 * explicit null of either family. In SRv6 it becomes a new outer header, and an empty list sends
 * the packet as it is. */
struct fib_hop {
    __u16 port;
    __u8 length;
    __u8 priority;
    fib_ref list;
} __attribute__((aligned(8)));

/* One segment list that IP traffic is steered into. */
struct fib_steer {
    __u16 threshold; /* the last 16-bit flow hash that it takes; ascending */
    __u8 length;
    __u8 unused[5];
    /* MPLS: `list` is pushed, and `first` acts as though its own label had been on top; without
     * `first`, the top of `list` is looked up. SRv6: `list` is the whole header, and `first` is
     * the FIB_FORWARD route toward its first SID or over its first link. */
    fib_ref list;
    fib_ref first;
};

enum fib_action {
    /* Hops follow, in order of priority. The live ones of the lowest priority share the flows. */
    FIB_FORWARD,
    FIB_BY_PORT, /* a fib_ref of a FIB_FORWARD route follows for each ingress port */
    FIB_POP,     /* this router's own label: pop it and go on */
    FIB_STEER,   /* struct fib_steer entries follow */
    FIB_LOCAL,   /* IP that the kernel should have */
    FIB_END,     /* SRv6 End, or End.X when hops follow */
    FIB_DECAP,   /* SRv6 End.DT, or End.DX when a hop follows */
    FIB_DROP,    /* a destination in the domain that nothing leads to */
};

enum fib_route_flag {
    FIB_EXIT = 1,      /* FIB_LOCAL: may be behind an edge port */
    FIB_HAS_EXITS = 2, /* FIB_STEER and FIB_LOCAL: a struct fib_exits follows the entries */
    FIB_PSP = 2,       /* FIB_END, and the next three */
    FIB_USP = 4,
    FIB_USD = 8,
    FIB_NEXT_CSID = 16, /* bound to a /48; shifts the argument left by 16 bits */
    FIB_IPV4 = 32,      /* FIB_DECAP accepts these */
    FIB_IPV6 = 64,
    /* FIB_FORWARD in MPLS: the target cannot pop markers, and no later router may be there to do
     * it, so those of a repair toward it come off here. */
    FIB_UNMARKS = 4,
    /* FIB_FORWARD: routers may disagree about this segment's paths for now. A packet whose repair
     * relies on them gets this router's repair for the same failures. */
    FIB_PINNED = 128,
};

struct fib_route {
    __u8 action;
    __u8 flags;
    __u16 count;   /* entries that follow */
    __u16 primary; /* how many of the hops have the first priority */
    /* SID index of the router where this segment ends. When every hop is dead, the link of the
     * first counts as the failure, and the repair is looked up under this target. 0: no repair. */
    __u16 target;
};

/* Where a prefix can leave the domain when its first choice fails. */
struct fib_exits {
    __u8 count;         /* of the struct fib_exit that follow, in order of index */
    __u8 sweeps;        /* the prefix has more than two exits */
    __u8 explicit_null; /* this router's label arrives as one, which is no mark */
    /* This router's exit works while one of these ports is up, or if there are none. */
    __u8 edge_count;
    fib_ref edges;   /* __u32 each */
    __u8 source[14]; /* of an SRv6 tunnel with a mark, which is its last two bytes */
    /* The daemon sets this while it knows that the kernel has no longer route inside a prefix that
     * has this record. Such a route may not need the edges. */
    __u8 is_undivided;
    __u8 unused;
};

struct fib_exit {
    __u16 index;
    __u16 second; /* position of the best of the others */
    /* For each mark, a FIB_STEER route of one list; 0 for this router itself. */
    fib_ref ways[WIRE_EXIT_SWEEP];
};

struct fib_repair_key {
    __u16 failed[FIB_MAX_FAILURES]; /* link ids, ascending, then zeros */
    __u16 target;
} __attribute__((aligned(8)));

enum fib_repair_kind {
    /* The list ends with the target's label or decapsulating SID. If the table set carries
     * failures, the data plane adds the markers. */
    FIB_REPAIR_TUNNEL,
    /* No markers: the hop leads straight to the target, or the target could not pop them. */
    FIB_REPAIR_DIRECT,
    FIB_REPAIR_UNREACHABLE, /* these failures cut the target off */
    FIB_REPAIR_TOO_DEEP,    /* the repair exceeds the router's SID depth */
};

struct fib_repair {
    __u16 failed[FIB_MAX_FAILURES];
    __u16 target;
    __u8 kind;
    __u8 protects; /* enum protect: what it achieves; for display */
    __u32 unused;
    struct fib_hop hop;
};

/* Longest-prefix match: a trie with path and level compression. The walk compares nothing; the
 * leaf that it reaches, or one of the prefixes that enclose that leaf, is the answer. */
struct fib_node {
    fib_ref ref;   /* 1 << width nodes, or a struct fib_prefix when width is 0 */
    __u8 position; /* of the first bit to branch on; a branch never spans bit 64 */
    __u8 width;
    /* Only in the three roots: this router's End.DT4 SID in `ipv4`, its End.DT6 in `ipv6` and its
     * End.DT46 in `sids`, as the number of its prefix, from 1; or 0. That saves exits the walk. */
    __u16 tunnel_end;
};

/* Addresses are two words in host order; IPv4 is the top of the first. */
struct fib_pattern {
    __u64 bits[2], mask[2];
};

/* What the kernel would answer for every address of a prefix that leaves here: an edge, and the MAC
 * address of its gateway. It is written and read as one word, which is 0 if there is no answer. */
union fib_shortcut {
    struct {
        __u8 mac[6];
        __u16 port;
    };
    __u64 word;
};

enum fib_contest {
    FIB_UNCONTESTED,
    FIB_CONTESTED, /* another route of the kernel overlaps the prefix, so the kernel decides */
    FIB_LEFT,      /* the prefix is not Sidestep's to route, and counts as unknown */
};

struct fib_prefix {
    struct fib_pattern pattern;
    fib_ref route;
    fib_ref enclosing;
    __u8 length;
    __u8 version;
    /* The nearest router where it leaves the domain, by SID index, and the cost of that way; or 0.
     * The daemon gives the kernel a route over that router's gateway. */
    __u16 exit;
    __u32 cost : 24;
    __u32 contested : 8; /* enum fib_contest */
    union fib_shortcut shortcut;
};

/* The ways to one router, for whatever the kernel routes over its gateway (gateway.h). The daemon
 * adds FIB_BY_KERNEL to those of a dead border router, whose packets are for another upstream. */
#define FIB_BY_KERNEL 1U
struct fib_gateway {
    fib_ref ipv4, ipv6;
};

/* A large IPv4 table also has a direct index, which is far smaller than the trie and so misses the
 * caches less. An address's first 16 bits pick a block, the next 2 one of its quarters, and the
 * next 6 one of that quarter's slots. Slots in a row with the same route form a run.
 *
 * A block is the fib_ref of four struct fib_runs, plus a number N below 8: each takes 8 << N bytes.
 */
#define FIB_DIRECT_FROM 20000 /* prefixes */
#define FIB_BLOCK_BITS 16
#define FIB_QUARTER_BITS 2
#define FIB_RUN_BITS 6
#define FIB_ASK_TRIE 1 /* in place of a route: the slot holds longer prefixes */

struct fib_runs {
    __u64 starts; /* a bit for each slot that starts a run */
    fib_ref routes[];
};

/* Labels index a directory of pages, and a page holds routes. */
#define FIB_LABEL_PAGE_BITS 10
#define FIB_LABEL_PAGE_SIZE (1 << FIB_LABEL_PAGE_BITS)

enum fib_flag {
    FIB_SRV6 = 1,
    FIB_REDUCED = 2,         /* steering uses H.Encaps.Red; repairs always do */
    FIB_CARRY = 4,           /* repairs mark packets with their key's failures */
    FIB_REMEMBER = 8,        /* a key holds the carried failures as well as the new one */
    FIB_FLUSH = 16,          /* a repair replaces an earlier one, and keeps its target */
    FIB_NAME_TARGET = 32,    /* SRGBs differ, so the markers start with the target's name */
    FIB_VLANS = 64,          /* some port is tagged; set by tables_new */
    FIB_SHARED_LABELS = 128, /* the kernel may own labels of the SRGB and the SRLB */
};

enum fib_draw {
    FIB_DRAW_LIST,
    FIB_DRAW_HOP,
    FIB_DRAW_LIVE_HOP,
    FIB_DRAWS,
};

struct fib_label_range {
    __u32 first, count;
};

struct fib {
    __u32 layout; /* FIB_LAYOUT_VERSION */
    __u32 size;   /* bytes, with the room for repairs on demand */
    __u32 flags;
    __u16 index; /* this router's SID index */
    __u16 port_count;
    /* What each kind of choice multiplies the flow hash by. They differ by router, so that
     * successive choices are independent. */
    __u64 draws[FIB_DRAWS];
    fib_ref ingress; /* __u16 port + 1, by fib_ingress_slot */
    __u32 ingress_mask;
    fib_ref labels;      /* the directory */
    fib_ref ipv4_direct; /* the blocks, or 0 */

    __u32 failure_labels;
    __be32 repair_source;
    struct fib_label_range srgb, srlb;
    struct fib_node ipv4, ipv6;
    struct fib_node sids; /* a shorter way than `ipv6` for addresses in the SID block */
    fib_ref repairs;      /* fib_ref, by fib_repair_hash */
    __u32 repair_mask;

    struct fib_pattern sid_block;
    __u32 sid_block_length;
    /* __u16 by port: the next port to the same neighbour, in a ring. 0 without parallel links. */
    fib_ref twins;
    __u8 source[16]; /* the router's IPv6 address */

    fib_ref gateways;    /* struct fib_gateway, by SID index */
    __u32 gateway_count; /* 0 in tables that no daemon installed, which never ask the kernel */

    /* For user space alone. */
    fib_ref prefixes; /* every struct fib_prefix, in order */
    __u32 prefix_count;
    fib_ref spare;     /* where repairs on demand start */
    fib_ref spare_end; /* where the next one goes */
    __u32 repair_count;
    __u32 spare_repairs; /* how many more may be added */

    struct fib_port ports[] __attribute__((aligned(8)));
};

INLINE bool fib_ends_segment(const struct fib_route *route)
{
    return route->action == FIB_END || route->action == FIB_DECAP;
}

INLINE __u32 fib_mix(__u64 word)
{
    return (word ^ word >> 32) * 0x9e3779b97f4a7c15U >> 32;
}

/* One step of a hash of flows. */
INLINE __u64 flow_mix(__u64 hash, __u64 word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 32;
}

/* Interfaces are mostly numbered in a row, so the first probe needs no hash. */
INLINE __u32 fib_ingress_slot(const struct fib *fib, __u32 ifindex, __u16 vlan, __u32 probe)
{
    return (ifindex + vlan * 0x9e37U + probe * (fib_mix(ifindex * 4096ULL + vlan) | 1)) &
           fib->ingress_mask;
}

/* Eight link ids as two words, with the first id lowest. */
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a word's first bytes are its lowest");
typedef __u64 __attribute__((may_alias)) fib_word;

INLINE __u32 fib_repair_hash(const __u16 *failed, __u16 target)
{
    const fib_word *words = (const fib_word *)failed;

    return fib_mix((words[0] * 0xbf58476d1ce4e5b9U + words[1]) * 0x94d049bb133111ebU + target);
}

INLINE bool fib_matches(const struct fib_pattern *pattern, __u64 high, __u64 low)
{
    __u64 difference = ((high ^ pattern->bits[0]) & pattern->mask[0]) |
                       ((low ^ pattern->bits[1]) & pattern->mask[1]);

    opaque(difference);
    return !difference;
}

INLINE bool fib_is_sid(const struct fib *fib, __u64 high, __u64 low)
{
    return fib_matches(&fib->sid_block, high, low);
}
