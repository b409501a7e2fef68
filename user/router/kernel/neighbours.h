/* The kernel's tables of ARP and IPv6 neighbours. */
#pragma once

#include <linux/if_ether.h>

#include "router/kernel/netlink.h"

struct neighbour_entry {
    struct address address;
    uint8_t mac[ETH_ALEN];
    unsigned ifindex;
    bool resolved; /* the kernel would send to `mac` */
    bool permanent;
    bool stale; /* learnt by the kernel, and not confirmed lately */
};
typedef VEC(struct neighbour_entry) neighbour_entry_vec;

/* Of an RTM_NEWNEIGH or RTM_DELNEIGH message. False if it is about another kind of table. */
bool neighbour_entry_parse(const struct nlmsghdr *message, struct neighbour_entry *entry);
/* Appends those of every interface. */
int neighbour_entries_read(struct netlink *netlink, neighbour_entry_vec *entries,
                           struct error *err);

/* The entry with the address and interface of WANTED. It is unresolved if there is none. */
struct neighbour_entry neighbour_entry_read(struct netlink *netlink,
                                            const struct neighbour_entry *wanted);

/* Makes it a permanent entry. */
int neighbour_entry_pin(struct netlink *netlink, const struct neighbour_entry *entry,
                        struct error *err);
/* Makes it one that has just been confirmed, and ages like any other. */
void neighbour_entry_confirm(struct netlink *netlink, const struct neighbour_entry *entry);
/* Tells the kernel that an entry is in use, so that it confirms or renews it. */
void neighbour_entry_use(struct netlink *netlink, const struct neighbour_entry *entry);
