/* Netfilter's table of flows, in which it keeps each one's NAT. */
#pragma once

#include "router/kernel/ip_flow.h"
#include "router/kernel/netlink.h"

/* Deletes the entry of a flow whose packet has left netfilter as FLOW, unless that packet is a
 * reply. It opens NETLINK if that is closed. */
void conntrack_forget(struct netlink *netlink, const struct ip_flow *flow);
