/* veth pairs between namespaces, and the bridges that join some of them into LANs. */
#include <errno.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/parts.h"

/* Above the indexes that the kernel hands out by itself. */
#define FIRST_IFINDEX 1000
#define IFINDEX_TRIES 16
#define BRIDGE "bridge"
#define BRIDGE_IFINDEX (FIRST_IFINDEX - 1)

static const char *netns_of(const struct lab *lab, const struct lab_wire_end *end)
{
    return lab->nodes.at[end->node].netns;
}

/* The indexes are chosen, because a pair whose ends share one gets its carrier notices late, and
 * that must not be left to chance. After lab apply, the first choice may be taken. */
static int create_veth(const struct lab *lab, const struct lab_wire *wire, struct error *err)
{
    int apart = !args_has(&lab->options, "late-notices"), code = EEXIST;
    struct netlink netlink;

    if (netns_netlink(netns_of(lab, &wire->ends[0]), &netlink, err))
        return -1;
    int far_netns = open(netns_path(netns_of(lab, &wire->ends[1])).text, O_RDONLY | O_CLOEXEC);
    if (far_netns < 0)
        code = errno;
    for (int try = 0; try < IFINDEX_TRIES && (code == EEXIST || code == EBUSY); try++) {
        int ifindex = FIRST_IFINDEX + 2 * (wire - lab->wires.at) + try * 100000;

        code = interface_add_veth(
            &netlink, (struct veth_end){wire->ends[0].interface, wire->ends[0].mac, ifindex},
            (struct veth_end){wire->ends[1].interface, wire->ends[1].mac, ifindex + apart},
            far_netns);
    }
    close(far_netns);
    netlink_close(&netlink);
    return code ? fail_system(err, code, "cannot create interface %s at \"%s\"",
                              wire->ends[0].interface, lab->nodes.at[wire->ends[0].node].name)
                : 0;
}

/* Without a querier, a bridge that snoops could hold back the routers' multicasts. */
int lab_make_bridge(struct netlink *netlink, struct error *err)
{
    const struct ifinfomsg header = {
        .ifi_index = BRIDGE_IFINDEX, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
    struct nlmsghdr *message =
        netlink_begin(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof header);

    mnl_attr_put_strz(message, IFLA_IFNAME, BRIDGE);
    struct nlattr *info = mnl_attr_nest_start(message, IFLA_LINKINFO);
    mnl_attr_put_strz(message, IFLA_INFO_KIND, "bridge");
    struct nlattr *data = mnl_attr_nest_start(message, IFLA_INFO_DATA);
    mnl_attr_put_u8(message, IFLA_BR_MCAST_SNOOPING, 0);
    mnl_attr_nest_end(message, data);
    mnl_attr_nest_end(message, info);

    int code = netlink_call(netlink, NULL, NULL);
    return code ? fail_system(err, code, "cannot create a bridge for a LAN") : 0;
}

static int join_bridge(struct netlink *netlink, const char *interface, struct error *err)
{
    const struct ifinfomsg header = {0};
    struct nlmsghdr *message = netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof header);

    mnl_attr_put_strz(message, IFLA_IFNAME, interface);
    mnl_attr_put_u32(message, IFLA_MASTER, BRIDGE_IFINDEX);

    int code = netlink_call(netlink, NULL, NULL);
    return code ? fail_system(err, code, "cannot add %s to a LAN's bridge", interface) : 0;
}

/* A veth takes redirected frames only with XDP or GRO, and XDP sees only a tag that is inline. */
static int prepare_end(const struct lab *lab, const struct lab_wire_end *end, unsigned mtu,
                       bool is_new, struct error *err)
{
    struct netlink netlink;
    uint32_t on = 1, no_flags = 0;

    if (netns_netlink(netns_of(lab, end), &netlink, err))
        return -1;
    int result = interface_set_mtu(&netlink, end->interface, mtu, err);
    if (!result && is_new && lab->nodes.at[end->node].kind == LAB_SWITCH)
        result = join_bridge(&netlink, end->interface, err);
    if (!result && is_new) {
        interface_ethtool(&netlink, end->interface, ETHTOOL_SFLAGS, &no_flags);
        result = interface_finish_checksums(&netlink, end->interface, err)
                     ?: interface_set_up(&netlink, end->interface, true, err);
        /* It counts for redirects only if it is set while the veth is up. */
        if (lab->nodes.at[end->node].kind != LAB_ROUTER || lab->igp != LAB_NO_IGP)
            interface_ethtool(&netlink, end->interface, ETHTOOL_SGRO, &on);
    }
    netlink_close(&netlink);
    return result;
}

int lab_make_wire(const struct lab *lab, const struct lab_wire *wire, struct error *err)
{
    struct interface existing;
    bool is_new = lab_read_end(lab, &wire->ends[0], &existing, err);

    if ((is_new && create_veth(lab, wire, err)) ||
        prepare_end(lab, &wire->ends[0], wire->mtu, is_new, err))
        return -1;
    return prepare_end(lab, &wire->ends[1], wire->mtu, is_new, err);
}

void lab_remove_wire(const struct lab *lab, const struct lab_wire *wire)
{
    struct netlink netlink;
    struct error ignored;

    if (netns_netlink(netns_of(lab, &wire->ends[0]), &netlink, &ignored))
        return;
    interface_delete(&netlink, wire->ends[0].interface, &ignored);
    netlink_close(&netlink);
}

int lab_set_end(const struct lab *lab, const struct lab_wire_end *end, bool up, struct error *err)
{
    struct netlink netlink;

    if (netns_netlink(netns_of(lab, end), &netlink, err))
        return -1;
    int result = interface_set_up(&netlink, end->interface, up, err);
    netlink_close(&netlink);
    return result;
}

static void keep_interface(const struct nlmsghdr *message, void *interface)
{
    interface_parse(message, interface);
}

int lab_read_end(const struct lab *lab, const struct lab_wire_end *end, struct interface *interface,
                 struct error *err)
{
    const struct ifinfomsg header = {0};
    struct netlink netlink;

    if (netns_netlink(netns_of(lab, end), &netlink, err))
        return -1;
    mnl_attr_put_strz(netlink_begin(&netlink, RTM_GETLINK, 0, &header, sizeof header), IFLA_IFNAME,
                      end->interface);
    int code = netlink_call(&netlink, keep_interface, interface);
    netlink_close(&netlink);
    return code ? fail_system(err, code, "cannot find interface %s at \"%s\"", end->interface,
                              lab->nodes.at[end->node].name)
                : 0;
}

bool lab_has_carrier(const struct lab *lab, const struct lab_wire_end *end)
{
    struct interface interface = {0};
    struct error ignored;

    return !lab_read_end(lab, end, &interface, &ignored) && interface.up && interface.carrier;
}
