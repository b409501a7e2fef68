/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* How the kernel's routes name the router where a packet should leave the domain.
 *
 * Each other router has a gateway on the host's veth, and the gateway's MAC address ends in the
 * router's SID index. So a route over that gateway names the router, both in the frames that the
 * kernel sends and in the answers of bpf_fib_lookup. docs/routes.md has the whole account. */
#pragma once

/* The first four bytes of a gateway's MAC address. The index follows, high byte first. */
#define GATEWAY_MAC_START 0x02535301U
/* The first four of both ends of the veth. A frame to the far end names no router. */
#define VETH_MAC_START 0x02535300U

/* FRR reads the top byte of a kernel route's metric as its administrative distance, and the rest as
 * its cost. This distance loses to static routes (1) and eBGP (20), and beats OSPF (110), IS-IS
 * (115) and iBGP (200). */
#define ROUTE_DISTANCE 83
#define UNUSABLE_DISTANCE 255U /* FRR never selects such a route */
#define ROUTE_COST_BITS 24
#define ROUTE_MAX_COST ((1U << ROUTE_COST_BITS) - 1)
