/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What Sidestep puts on the wire. Routers of different releases share a network, so these values
 * never change. docs/design/wire-format.md is the specification. */
#pragma once

/* MPLS: [repair segments, target's label, (target's name), failed links, original stack].
 * The markers come from one domain-wide block:
 *   block + link id                            a failed link, in ascending order
 *   block + WIRE_TARGET_OFFSET + SID index     the target's name, where SRGBs differ */
#define WIRE_FAILURE_BLOCK_DEFAULT 900000
#define WIRE_FAILURE_BLOCK_SIZE 0x20000
#define WIRE_TARGET_OFFSET 0x10000
#define WIRE_MPLS_MAX_FAILURES 8

/* SRv6: the source address of a repair's outer header, in 16-bit groups:
 *   repair_source (2) : repairing router's index : target's index : link ids (4)
 * The ids ascend and unused groups are zero. */
#define WIRE_SRV6_MAX_FAILURES 4

/* A packet that has given up an exit of its prefix says so, which keeps it from circling. In MPLS
 * the mark is the number of explicit nulls under the next exit's label. In SRv6 the tunnel's source
 * lies in the SID block, and its last 16 bits are WIRE_EXIT_MARK_BASE plus the mark. */
#define WIRE_EXIT_SECOND 1 /* bound for the best of the other exits */
#define WIRE_EXIT_SWEEP 2  /* that failed too, so it tries them all in order of index */
#define WIRE_EXIT_MARK_BASE 0xfffd

/* Compressed SIDs from here up mean something only to the router that they have reached. */
#define WIRE_FIRST_LOCAL_CSID 0xe000
/* A container of them starts with the block (RFC 9800). */
#define WIRE_CSID_BLOCK_BYTES 4
#define WIRE_CSID_BYTES 2

/* Special-purpose labels: RFC 3032, 6790, 5586 and 3429. */
#define LABEL_IPV4_NULL 0
#define LABEL_ROUTER_ALERT 1
#define LABEL_IPV6_NULL 2
#define LABEL_IMPLICIT_NULL 3
#define LABEL_ENTROPY_INDICATOR 7
#define LABEL_GAL 13
#define LABEL_OAM_ALERT 14
#define LABEL_FIRST_UNRESERVED 16
#define LABEL_LIMIT 0x100000

/* RFC 5881. An echo is an IPv4 UDP packet to this port from its sender's address to that same
 * address. It leaves with TTL 255 and the neighbour returns it with 254. */
#define WIRE_BFD_ECHO_PORT 3785
#define WIRE_BFD_CONTROL_PORT 3784

/* An echo's payload is 8 bytes that only its sender reads. From version 0.2 on, this number and a
 * report follow, of 16 bits each. From its low bits up, the report holds the sender's verdict, its
 * interval times its multiplier in milliseconds, and its encapsulation. */
#define WIRE_ECHO_MAGIC 0x5353
#define WIRE_REPORT_VERDICT_BITS 2
#define WIRE_REPORT_DEAF 1      /* nothing arrives, or the sender has drained the link or stops */
#define WIRE_REPORT_NO_ECHOES 2 /* frames arrive, but the sender's echoes do not come back */
#define WIRE_REPORT_WELL 3
#define WIRE_REPORT_MAX_MS 0xfff
#define WIRE_REPORT_ENCAP 0xc000 /* one of the next two, or 0 if it does not say */
#define WIRE_REPORT_MPLS 0x4000
#define WIRE_REPORT_SRV6 0x8000
