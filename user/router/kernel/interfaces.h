/* Reads and changes network interfaces. */
#pragma once

#include <linux/if_ether.h>
#include <string.h>

#include "router/kernel/netlink.h"

/* isisd's end of the veth over which sidestepd follows it. Deleting it deletes the other end. */
#define IGP_INTERFACE "sidestep-igp"

struct bond_settings {
    uint8_t mode, hash_policy; /* BOND_MODE_ and BOND_XMIT_POLICY_ */
    unsigned failover_ms;      /* the longest that it sends on a dead member; 0 if it never looks */
};

struct interface {
    char name[IF_NAMESIZE];
    char kind[IF_NAMESIZE]; /* "veth", "vlan"; empty for hardware */
    unsigned ifindex;
    unsigned parent;        /* the device under it, or a veth's peer; otherwise its own index */
    unsigned master;        /* the bond, bridge or VRF that it belongs to, or 0 */
    unsigned mtu, ipv6_mtu; /* the second is 0 without IPv6 */
    uint32_t group;         /* as in `ip link set group` */
    uint16_t vlan;          /* of a VLAN device */
    uint8_t mac[ETH_ALEN];
    bool ethernet, up, carrier, running, has_xdp, promiscuous;
    bool forwards_ipv4, forwards_ipv6;
    bool parent_is_elsewhere; /* in another namespace, whose index that is */
    struct bond_settings bond;
};
typedef VEC(struct interface) interface_vec;

/* Of an RTM_NEWLINK or RTM_DELLINK message. False if it is another. */
bool interface_parse(const struct nlmsghdr *message, struct interface *interface);
/* Replaces what INTERFACES held. */
int interfaces_read(struct netlink *netlink, interface_vec *interfaces, struct error *err);
const struct interface *interface_named(const interface_vec *interfaces, const char *name);
const struct interface *interface_numbered(const interface_vec *interfaces, unsigned ifindex);
const struct interface *interface_vlan(const interface_vec *interfaces, unsigned parent,
                                       uint16_t vlan);

static inline bool interface_is(const struct interface *interface, const char *kind)
{
    return !strcmp(interface->kind, kind);
}

/* The kernel holds back such an interface's carrier notices for up to a second after any other
 * link event (linkwatch_urgent_event). */
static inline bool interface_notifies_late(const struct interface *interface)
{
    return interface->parent == interface->ifindex;
}

/* Whether it exists, is up and has carrier. It asks the kernel, whose notice may be yet to come. */
bool interface_is_running(struct netlink *netlink, unsigned ifindex);
/* The same, with or without carrier. */
bool interface_is_up(struct netlink *netlink, unsigned ifindex);

int interface_set_up(struct netlink *netlink, const char *name, bool up, struct error *err);
int interface_set_promiscuous(struct netlink *netlink, const char *name, bool on,
                              struct error *err);
int interface_set_mtu(struct netlink *netlink, const char *name, unsigned mtu, struct error *err);
/* 0 also if it does not exist. */
uint32_t interface_read_group(struct netlink *netlink, unsigned ifindex);
/* Returns 0 or an errno value. */
int interface_set_group(struct netlink *netlink, unsigned ifindex, uint32_t group);
int interface_delete(struct netlink *netlink, const char *name, struct error *err);

/* REQUEST is one of the structs of linux/ethtool.h. Returns 0 or an errno value. */
int interface_ethtool_request(struct netlink *netlink, const char *name, void *request);
/* The same for an ETHTOOL_ command that takes a struct ethtool_value. */
int interface_ethtool(struct netlink *netlink, const char *name, uint32_t command, uint32_t *value);
/* veth leaves TCP and UDP checksums to hardware, and XDP would forward them unfinished. */
int interface_finish_checksums(struct netlink *netlink, const char *name, struct error *err);

struct veth_end {
    const char *name;
    const uint8_t *mac; /* the kernel chooses for NULL, as for an index of 0 */
    int ifindex;
};

/* FAR goes into the namespace FAR_NETNS, unless that is -1. Returns 0 or an errno value. */
int interface_add_veth(struct netlink *netlink, struct veth_end near, struct veth_end far,
                       int far_netns);
