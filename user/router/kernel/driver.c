#include "router/kernel/driver.h"

#include <linux/ethtool.h>
#include <linux/genetlink.h>
#include <linux/if_bonding.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/utsname.h>

#include "dataplane/frame.h"

/* From linux/netdev.h, which Linux 6.1 does not have. */
#define NETDEV_SINCE "6.3"
#define NETDEV_FAMILY "netdev"
#define NETDEV_CHANGES "mgmt"
enum {
    NETDEV_GET = 1,
    NETDEV_IFINDEX = 1,
    NETDEV_XDP_FEATURES = 3,
};
enum ability {
    ABILITY_BASIC = 1,
    ABILITY_REDIRECT = 2,
    ABILITY_TRANSMIT = 4,
    ABILITY_FRAGMENTS = 32,
};

/* The largest MTU that fits a page beside the headroom and the kernel's tail; and Intel's buffer.
 */
#define PAGE_MTU 3498
#define INTEL_MTU 3046
#define GVE_MTU 2032
#define VIRTIO_HEADER 12

/* As of Linux 6.1. */
static const struct known_driver {
    const char *name;
    enum native_xdp native;
    unsigned headroom, mtu_limit, own_header;
    bool needs_half_the_channels;
    bool hides_jumbo_headers; /* all bytes of a frame past `mtu_limit` lie in fragments */
} known_drivers[] = {
    {"veth", NATIVE_WORKS, .headroom = FRAME_HEADROOM},
    {"mlx5_core", NATIVE_WORKS, FRAME_HEADROOM, PAGE_MTU, .hides_jumbo_headers = true},
    {"bnxt_en", NATIVE_WORKS, .headroom = FRAME_HEADROOM},
    {"tun", NATIVE_WORKS, .headroom = FRAME_HEADROOM},
    {"virtio_net", NATIVE_WORKS, FRAME_HEADROOM, PAGE_MTU, .own_header = VIRTIO_HEADER},
    {"ena", NATIVE_WORKS, FRAME_HEADROOM, PAGE_MTU, .needs_half_the_channels = true},
    {"gve", NATIVE_MISSING, FRAME_LEAST_HEADROOM, GVE_MTU, .needs_half_the_channels = true},
    {"igb", NATIVE_WORKS, FRAME_LEAST_HEADROOM, .mtu_limit = INTEL_MTU},
    {"igc", NATIVE_WORKS, FRAME_LEAST_HEADROOM, .mtu_limit = ETH_DATA_LEN},
    {"ixgbe", NATIVE_WORKS, FRAME_LEAST_HEADROOM, .mtu_limit = INTEL_MTU},
    {"i40e", NATIVE_WORKS, FRAME_LEAST_HEADROOM, .mtu_limit = INTEL_MTU},
    {"ice", NATIVE_WORKS, FRAME_LEAST_HEADROOM, .mtu_limit = INTEL_MTU},
    {"ixgbevf", .native = NATIVE_PARTIAL},
    {"mlx4_en", .native = NATIVE_PARTIAL},
    {"nfp", .native = NATIVE_PARTIAL},
    {"nicvf", .native = NATIVE_PARTIAL},
    {"e1000", .native = NATIVE_MISSING},
    {"e1000e", .native = NATIVE_MISSING},
    {"iavf", .native = NATIVE_MISSING},
    {"r8169", .native = NATIVE_MISSING},
    {"tg3", .native = NATIVE_MISSING},
    {"vmxnet3", NATIVE_MISSING, FRAME_HEADROOM, .mtu_limit = PAGE_MTU},
};

/* Of software devices, only those in the table have native XDP. */
static struct known_driver look_up(const char *name, const struct interface *interface)
{
    for (size_t i = 0; i < ARRAY_SIZE(known_drivers); i++) {
        if (!strcmp(known_drivers[i].name, name))
            return known_drivers[i];
    }
    return (struct known_driver){name, *interface->kind ? NATIVE_MISSING : NATIVE_UNKNOWN,
                                 FRAME_LEAST_HEADROOM, .mtu_limit = PAGE_MTU};
}

struct family {
    uint16_t id;
    uint32_t changes; /* a multicast group */
};

static void read_family(const struct nlmsghdr *message, void *context)
{
    const struct nlattr *id = netlink_attribute(message, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID);
    const struct nlattr *groups = netlink_attribute(message, GENL_HDRLEN, CTRL_ATTR_MCAST_GROUPS);
    const struct nlattr *group;
    struct family *family = context;

    if (!id || !groups)
        return;
    family->id = mnl_attr_get_u16(id);
    mnl_attr_for_each_nested (group, groups) {
        if (!strcmp(mnl_attr_get_str(netlink_nested(group, CTRL_ATTR_MCAST_GRP_NAME)),
                    NETDEV_CHANGES))
            family->changes = netlink_u32(netlink_nested(group, CTRL_ATTR_MCAST_GRP_ID), 0);
    }
}

static struct nlmsghdr *begin(struct netlink *generic, uint16_t family, uint8_t command)
{
    const struct genlmsghdr header = {.cmd = command, .version = 1};

    return netlink_begin(generic, family, 0, &header, sizeof header);
}

/* Leaves the socket NULL if the kernel lacks the family. An older kernel is not asked, as it would
 * run modprobe each time. */
static struct family open_family(struct netlink *generic)
{
    struct family family = {0};
    struct utsname system;

    *generic = (struct netlink){0};
    if (!uname(&system) && strverscmp(system.release, NETDEV_SINCE) >= 0)
        generic->socket = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC);
    if (generic->socket && !mnl_socket_bind(generic->socket, 0, MNL_SOCKET_AUTOPID)) {
        mnl_attr_put_strz(begin(generic, GENL_ID_CTRL, CTRL_CMD_GETFAMILY), CTRL_ATTR_FAMILY_NAME,
                          NETDEV_FAMILY);
        netlink_call(generic, read_family, &family);
    }
    if (!family.id)
        netlink_close(generic);
    return family;
}

void driver_watch(struct netlink *changes)
{
    struct family family = open_family(changes);

    if (changes->socket)
        mnl_socket_setsockopt(changes->socket, NETLINK_ADD_MEMBERSHIP, &family.changes,
                              sizeof family.changes);
}

static void read_abilities(const struct nlmsghdr *message, void *abilities)
{
    const struct nlattr *features = netlink_attribute(message, GENL_HDRLEN, NETDEV_XDP_FEATURES);

    *(uint64_t *)abilities = features ? mnl_attr_get_u64(features) : 0;
}

/* False if the kernel does not tell. */
static bool ask_abilities(unsigned ifindex, uint64_t *abilities)
{
    struct netlink generic;
    struct family family = open_family(&generic);

    if (!family.id)
        return false;
    mnl_attr_put_u32(begin(&generic, family.id, NETDEV_GET), NETDEV_IFINDEX, ifindex);
    int code = netlink_call(&generic, read_abilities, abilities);
    netlink_close(&generic);
    return !code;
}

/* Whether a driver takes redirects shows only once it has a program, so the table's word on that
 * stands until the driver reports better. */
static void take_report(struct driver *driver, uint64_t abilities)
{
    driver->takes_redirects = abilities & ABILITY_TRANSMIT;
    if (!(abilities & ABILITY_BASIC))
        driver->native = NATIVE_MISSING;
    else if (!(abilities & ABILITY_REDIRECT))
        driver->native = NATIVE_PARTIAL;
    else if (driver->native != NATIVE_PARTIAL || driver->takes_redirects)
        driver->native = NATIVE_WORKS;
    if (abilities & ABILITY_FRAGMENTS)
        driver->mtu_limit = 0;
}

struct driver driver_of(struct netlink *netlink, const struct interface *interface)
{
    struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};
    struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
    uint64_t abilities = 0;

    interface_ethtool_request(netlink, interface->name, &info);
    const struct known_driver known = look_up(info.driver, interface);
    struct driver driver = {.native = known.native,
                            .reports = ask_abilities(interface->ifindex, &abilities),
                            .headroom = known.headroom ?: FRAME_LEAST_HEADROOM,
                            .own_header = known.own_header,
                            .mtu_limit = known.mtu_limit};

    snprintf(driver.name, sizeof driver.name, "%s", *info.driver ? info.driver : interface->kind);
    if (driver.reports)
        take_report(&driver, abilities);
    /* It would accept the program, which could then read nothing. */
    if (known.hides_jumbo_headers && interface->mtu > known.mtu_limit) {
        driver.native = NATIVE_PARTIAL;
        driver.mtu_limit = known.mtu_limit;
    }
    if (known.needs_half_the_channels &&
        !interface_ethtool_request(netlink, interface->name, &channels)) {
        driver.channels = MAX(channels.combined_count, channels.tx_count);
        driver.max_channels = MAX(channels.max_combined, channels.max_tx) / 2;
    }
    return driver;
}

#define SAY(field, ...) snprintf(obstacle.field, sizeof obstacle.field, __VA_ARGS__)

struct driver_obstacle driver_foresee(const struct driver *driver,
                                      const struct interface *interface)
{
    struct driver_obstacle obstacle = {0};
    const char *name = interface->name;
    bool is_too_large = driver->mtu_limit && interface->mtu > driver->mtu_limit;

    if (driver->channels > driver->max_channels) {
        SAY(why, "%s needs half of its channels free for native XDP", driver->name);
        SAY(cure, "use at most %u channels: ethtool -L %s", driver->max_channels, name);
    } else if (driver->native == NATIVE_MISSING && interface_is(interface, "veth")) {
        SAY(why, "native XDP needs a receive channel for each transmit channel of the veth's peer");
        SAY(cure, "match the channels with ethtool -L %s", name);
    } else if (driver->native == NATIVE_MISSING) {
        SAY(why, "%s has no native XDP", driver->name);
    } else if (driver->native == NATIVE_PARTIAL && !is_too_large) {
        SAY(why, "%s cannot both make and take redirects in native mode", driver->name);
    } else if (is_too_large) {
        SAY(why, "%s needs a frame to fit one buffer, and an MTU of %u does not", driver->name,
            interface->mtu);
        SAY(cure, "ip link set %s mtu %u", name, driver->mtu_limit);
    }
    return obstacle;
}

/* As bond_xdp_check in Linux. */
struct driver_obstacle driver_foresee_bond(const struct interface *bond)
{
    struct driver_obstacle obstacle = {0};
    unsigned mode = bond->bond.mode;
    bool hashes = mode == BOND_MODE_XOR || mode == BOND_MODE_8023AD;

    if (hashes ? bond->bond.hash_policy == BOND_XMIT_POLICY_VLAN_SRCMAC
               : mode != BOND_MODE_ROUNDROBIN && mode != BOND_MODE_ACTIVEBACKUP) {
        SAY(why, "a bond of this mode or hash policy takes no redirects in native mode");
        SAY(cure, "use active-backup, or 802.3ad with another policy than vlan+srcmac");
    }
    return obstacle;
}
