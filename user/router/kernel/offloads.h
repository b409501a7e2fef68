/* Settings of a network card that decide what XDP sees: `ethtool -K`, and promiscuous mode.
 *
 * Each change is first written to a note, so that any later process can undo it. */
#pragma once

#include "router/kernel/interfaces.h"

enum offload {
    OFFLOAD_RX_VLAN,
    OFFLOAD_RX_OUTER_VLAN,
    OFFLOAD_TX_VLAN,
    OFFLOAD_TX_OUTER_VLAN,
    OFFLOAD_VLAN_FILTER,
    OFFLOAD_LRO,
    OFFLOAD_HARDWARE_GRO,
    OFFLOAD_GRO,
    OFFLOAD_PROMISCUOUS,
    OFFLOAD_COUNT,
};
/* As ethtool takes them, but for the last. */
extern const char *const offload_names[OFFLOAD_COUNT];

#define OFFLOAD_BIT(offload) (1U << (offload))

/* Sets of OFFLOAD_BITs. */
struct offloads {
    unsigned on, changeable;
};

struct offloads offloads_read(struct netlink *netlink, const struct interface *interface);
/* Reverses the settings in FLIPS, together. A driver may keep one as it is without an error. */
int offloads_flip(struct netlink *netlink, const struct interface *interface, unsigned flips,
                  struct error *err);
/* Undoes the changes to one interface, or with an IFINDEX of 0 to all, and strikes their notes. */
void offloads_restore(struct netlink *netlink, unsigned ifindex);
