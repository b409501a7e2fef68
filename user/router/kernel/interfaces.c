#include "router/kernel/interfaces.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

static const struct nlattr *attribute(const struct nlmsghdr *message, uint16_t type)
{
    return netlink_attribute(message, sizeof(struct ifinfomsg), type);
}

static void copy_name(char name[IF_NAMESIZE], const struct nlattr *text)
{
    snprintf(name, IF_NAMESIZE, "%s", text ? mnl_attr_get_str(text) : "");
}

static uint8_t byte_of(const struct nlattr *attribute)
{
    return attribute ? mnl_attr_get_u8(attribute) : 0;
}

/* One round of a bond's monitor may pass before it looks, and one more before it acts. */
static struct bond_settings parse_bond(const struct nlattr *data)
{
    unsigned carrier = netlink_u32(netlink_nested(data, IFLA_BOND_MIIMON), 0);
    unsigned delay = netlink_u32(netlink_nested(data, IFLA_BOND_DOWNDELAY), 0);
    unsigned arp = netlink_u32(netlink_nested(data, IFLA_BOND_ARP_INTERVAL), 0);
    unsigned missed = byte_of(netlink_nested(data, IFLA_BOND_MISSED_MAX));

    return (struct bond_settings){
        .mode = byte_of(netlink_nested(data, IFLA_BOND_MODE)),
        .hash_policy = byte_of(netlink_nested(data, IFLA_BOND_XMIT_HASH_POLICY)),
        .failover_ms = carrier ? 2 * carrier + delay : (2 + missed) * arp,
    };
}

static uint32_t setting_of(const struct nlattr *settings, unsigned number)
{
    if (!settings || mnl_attr_get_payload_len(settings) <= number * sizeof(uint32_t))
        return 0;
    return ((const uint32_t *)mnl_attr_get_payload(settings))[number];
}

static void parse_sysctls(const struct nlattr *families, struct interface *interface)
{
    const struct nlattr *ipv4 = netlink_nested(netlink_nested(families, AF_INET), IFLA_INET_CONF);
    const struct nlattr *ipv6 = netlink_nested(netlink_nested(families, AF_INET6), IFLA_INET6_CONF);

    interface->forwards_ipv4 = setting_of(ipv4, IPV4_DEVCONF_FORWARDING - 1);
    interface->forwards_ipv6 = setting_of(ipv6, DEVCONF_FORWARDING);
    if (!setting_of(ipv6, DEVCONF_DISABLE_IPV6))
        interface->ipv6_mtu = setting_of(ipv6, DEVCONF_MTU6);
}

bool interface_parse(const struct nlmsghdr *message, struct interface *interface)
{
    const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
    bool exists = message->nlmsg_type == RTM_NEWLINK;

    /* Bridges describe their ports in messages of these types too, under another family. */
    if ((!exists && message->nlmsg_type != RTM_DELLINK) || header->ifi_family != AF_UNSPEC)
        return false;
    const struct nlattr *mac = attribute(message, IFLA_ADDRESS);
    const struct nlattr *info = attribute(message, IFLA_LINKINFO);
    const struct nlattr *xdp = netlink_nested(attribute(message, IFLA_XDP), IFLA_XDP_ATTACHED);

    *interface = (struct interface){
        .ifindex = header->ifi_index,
        .parent = netlink_u32(attribute(message, IFLA_LINK), header->ifi_index),
        .parent_is_elsewhere = attribute(message, IFLA_LINK_NETNSID),
        .master = netlink_u32(attribute(message, IFLA_MASTER), 0),
        .mtu = netlink_u32(attribute(message, IFLA_MTU), 0),
        .group = netlink_u32(attribute(message, IFLA_GROUP), 0),
        .ethernet = header->ifi_type == ARPHRD_ETHER && mac,
        .up = exists && header->ifi_flags & IFF_UP,
        .carrier = exists && header->ifi_flags & IFF_LOWER_UP,
        .running = exists && header->ifi_flags & IFF_RUNNING,
        .promiscuous = header->ifi_flags & IFF_PROMISC,
        .has_xdp = xdp && mnl_attr_get_u8(xdp) != XDP_ATTACHED_NONE,
    };
    copy_name(interface->name, attribute(message, IFLA_IFNAME));
    copy_name(interface->kind, netlink_nested(info, IFLA_INFO_KIND));
    parse_sysctls(attribute(message, IFLA_AF_SPEC), interface);
    if (interface->ethernet)
        memcpy(interface->mac, mnl_attr_get_payload(mac), ETH_ALEN);
    if (interface_is(interface, "bond"))
        interface->bond = parse_bond(netlink_nested(info, IFLA_INFO_DATA));
    if (interface_is(interface, "vlan")) {
        const struct nlattr *id =
            netlink_nested(netlink_nested(info, IFLA_INFO_DATA), IFLA_VLAN_ID);

        interface->vlan = id ? mnl_attr_get_u16(id) : 0;
    }
    return true;
}

static void collect(const struct nlmsghdr *message, void *context)
{
    interface_vec *interfaces = context;
    struct interface interface;

    if (interface_parse(message, &interface))
        vec_push(interfaces, interface);
}

int interfaces_read(struct netlink *netlink, interface_vec *interfaces, struct error *err)
{
    const struct ifinfomsg header = {0};
    int code;

    do {
        interfaces->count = 0;
        mnl_attr_put_u32(netlink_begin(netlink, RTM_GETLINK, NLM_F_DUMP, &header, sizeof header),
                         IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
    } while ((code = netlink_call(netlink, collect, interfaces)) == EINTR);
    return code ? fail_system(err, code, "cannot list the interfaces") : 0;
}

const struct interface *interface_named(const interface_vec *interfaces, const char *name)
{
    vec_each (interface, interfaces) {
        if (!strcmp(interface->name, name))
            return interface;
    }
    return NULL;
}

const struct interface *interface_numbered(const interface_vec *interfaces, unsigned ifindex)
{
    vec_each (interface, interfaces) {
        if (interface->ifindex == ifindex)
            return interface;
    }
    return NULL;
}

const struct interface *interface_vlan(const interface_vec *interfaces, unsigned parent,
                                       uint16_t vlan)
{
    vec_each (interface, interfaces) {
        if (vlan && interface->vlan == vlan && interface->parent == parent)
            return interface;
    }
    return NULL;
}

static struct nlmsghdr *begin(struct netlink *netlink, uint16_t type, uint16_t flags,
                              struct ifinfomsg header, const char *name)
{
    struct nlmsghdr *message = netlink_begin(netlink, type, flags, &header, sizeof header);

    mnl_attr_put_strz(message, IFLA_IFNAME, name);
    return message;
}

static int finish(struct netlink *netlink, const char *action, const char *name, struct error *err)
{
    int code = netlink_call(netlink, NULL, NULL);

    return code ? fail_system(err, code, "cannot %s interface %s", action, name) : 0;
}

static bool has_flag(struct netlink *netlink, unsigned ifindex, unsigned flag)
{
    struct ifreq request = {.ifr_ifindex = (int)ifindex};
    int socket = mnl_socket_get_fd(netlink->socket);

    return !ioctl(socket, SIOCGIFNAME, &request) && !ioctl(socket, SIOCGIFFLAGS, &request) &&
           request.ifr_flags & flag;
}

bool interface_is_running(struct netlink *netlink, unsigned ifindex)
{
    return has_flag(netlink, ifindex, IFF_RUNNING);
}

bool interface_is_up(struct netlink *netlink, unsigned ifindex)
{
    return has_flag(netlink, ifindex, IFF_UP);
}

int interface_set_up(struct netlink *netlink, const char *name, bool up, struct error *err)
{
    struct ifinfomsg header = {.ifi_flags = up ? IFF_UP : 0, .ifi_change = IFF_UP};

    begin(netlink, RTM_SETLINK, 0, header, name);
    return finish(netlink, up ? "bring up" : "take down", name, err);
}

int interface_set_promiscuous(struct netlink *netlink, const char *name, bool on, struct error *err)
{
    struct ifinfomsg header = {.ifi_flags = on ? IFF_PROMISC : 0, .ifi_change = IFF_PROMISC};

    begin(netlink, RTM_SETLINK, 0, header, name);
    return finish(netlink, "change the promiscuous mode of", name, err);
}

int interface_set_mtu(struct netlink *netlink, const char *name, unsigned mtu, struct error *err)
{
    mnl_attr_put_u32(begin(netlink, RTM_SETLINK, 0, (struct ifinfomsg){0}, name), IFLA_MTU, mtu);
    return finish(netlink, "set the MTU of", name, err);
}

int interface_add_veth(struct netlink *netlink, struct veth_end near, struct veth_end far,
                       int far_netns)
{
    struct nlmsghdr *message = begin(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL,
                                     (struct ifinfomsg){.ifi_index = near.ifindex}, near.name);

    if (near.mac)
        mnl_attr_put(message, IFLA_ADDRESS, ETH_ALEN, near.mac);
    struct nlattr *info = mnl_attr_nest_start(message, IFLA_LINKINFO);
    mnl_attr_put_strz(message, IFLA_INFO_KIND, "veth");
    struct nlattr *data = mnl_attr_nest_start(message, IFLA_INFO_DATA);
    struct nlattr *peer = mnl_attr_nest_start(message, VETH_INFO_PEER);
    struct ifinfomsg *header = mnl_nlmsg_put_extra_header(message, sizeof *header);

    header->ifi_index = far.ifindex;
    mnl_attr_put_strz(message, IFLA_IFNAME, far.name);
    if (far.mac)
        mnl_attr_put(message, IFLA_ADDRESS, ETH_ALEN, far.mac);
    if (far_netns >= 0)
        mnl_attr_put_u32(message, IFLA_NET_NS_FD, far_netns);
    mnl_attr_nest_end(message, peer);
    mnl_attr_nest_end(message, data);
    mnl_attr_nest_end(message, info);
    return netlink_call(netlink, NULL, NULL);
}

static void read_group(const struct nlmsghdr *message, void *context)
{
    *(uint32_t *)context = netlink_u32(attribute(message, IFLA_GROUP), 0);
}

uint32_t interface_read_group(struct netlink *netlink, unsigned ifindex)
{
    const struct ifinfomsg header = {.ifi_index = (int)ifindex};
    uint32_t group = 0;

    netlink_begin(netlink, RTM_GETLINK, 0, &header, sizeof header);
    netlink_call(netlink, read_group, &group);
    return group;
}

int interface_set_group(struct netlink *netlink, unsigned ifindex, uint32_t group)
{
    const struct ifinfomsg header = {.ifi_index = (int)ifindex};

    mnl_attr_put_u32(netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof header), IFLA_GROUP,
                     group);
    return netlink_call(netlink, NULL, NULL);
}

int interface_delete(struct netlink *netlink, const char *name, struct error *err)
{
    begin(netlink, RTM_DELLINK, 0, (struct ifinfomsg){0}, name);
    return finish(netlink, "delete", name, err);
}

int interface_ethtool_request(struct netlink *netlink, const char *name, void *request)
{
    struct ifreq call = {.ifr_data = request};

    snprintf(call.ifr_name, sizeof call.ifr_name, "%s", name);
    return ioctl(mnl_socket_get_fd(netlink->socket), SIOCETHTOOL, &call) < 0 ? errno : 0;
}

int interface_ethtool(struct netlink *netlink, const char *name, uint32_t command, uint32_t *value)
{
    struct ethtool_value setting = {command, *value};
    int code = interface_ethtool_request(netlink, name, &setting);

    *value = setting.data;
    return code;
}

int interface_finish_checksums(struct netlink *netlink, const char *name, struct error *err)
{
    uint32_t off = 0;
    int code = interface_ethtool(netlink, name, ETHTOOL_STXCSUM, &off);

    return code ? fail_system(err, code, "cannot turn off checksum offload on %s", name) : 0;
}
