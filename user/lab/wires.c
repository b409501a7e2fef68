/* veth pairs between namespaces. */
#include <errno.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/veth.h>
#include <unistd.h>

#include "lab/netns.h"
#include "lab/parts.h"
#include "router/kernel/interfaces.h"

/* Above the indexes that the kernel hands out by itself. */
#define FIRST_IFINDEX 1000
#define IFINDEX_TRIES 16

static const char *netns_of(const struct lab *lab, const struct lab_wire_end *end)
{
    return lab->nodes.at[end->node].netns;
}

static void put_end(struct nlmsghdr *message, const struct lab_wire_end *end, unsigned mtu)
{
    mnl_attr_put_strz(message, IFLA_IFNAME, end->interface);
    mnl_attr_put_u32(message, IFLA_MTU, mtu);
    if (end->mac)
        mnl_attr_put(message, IFLA_ADDRESS, ETH_ALEN, end->mac);
}

/* Returns 0 or an errno value. */
static int request_veth(struct netlink *netlink, const struct lab_wire *wire, int far_netns,
                        int ifindex, int far_ifindex)
{
    struct ifinfomsg header = {.ifi_index = ifindex};
    struct nlmsghdr *message =
        netlink_begin(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof header);

    put_end(message, &wire->ends[0], wire->mtu);
    struct nlattr *info = mnl_attr_nest_start(message, IFLA_LINKINFO);
    mnl_attr_put_strz(message, IFLA_INFO_KIND, "veth");
    struct nlattr *data = mnl_attr_nest_start(message, IFLA_INFO_DATA);
    struct nlattr *peer = mnl_attr_nest_start(message, VETH_INFO_PEER);
    struct ifinfomsg *far = mnl_nlmsg_put_extra_header(message, sizeof *far);

    far->ifi_index = far_ifindex;
    put_end(message, &wire->ends[1], wire->mtu);
    mnl_attr_put_u32(message, IFLA_NET_NS_FD, far_netns);
    mnl_attr_nest_end(message, peer);
    mnl_attr_nest_end(message, data);
    mnl_attr_nest_end(message, info);
    return netlink_call(netlink, NULL, NULL);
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
    for (int try = 0; try < IFINDEX_TRIES && (code == EEXIST || code == EBUSY); try++) {
        int ifindex = FIRST_IFINDEX + 2 * (wire - lab->wires.at) + try * 100000;

        code = request_veth(&netlink, wire, far_netns, ifindex, ifindex + apart);
    }
    close(far_netns);
    netlink_close(&netlink);
    return code ? fail_system(err, code, "cannot create interface %s at \"%s\"",
                              wire->ends[0].interface, lab->nodes.at[wire->ends[0].node].name)
                : 0;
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
    if (!result && is_new) {
        interface_ethtool(&netlink, end->interface, ETHTOOL_SFLAGS, &no_flags);
        if (lab->nodes.at[end->node].kind != LAB_ROUTER)
            interface_ethtool(&netlink, end->interface, ETHTOOL_SGRO, &on);
        result = interface_finish_checksums(&netlink, end->interface, err)
                     ?: interface_set_up(&netlink, end->interface, true, err);
    }
    netlink_close(&netlink);
    return result;
}

int lab_make_wire(const struct lab *lab, const struct lab_wire *wire, struct error *err)
{
    unsigned ifindex;
    bool is_new = lab_read_end(lab, &wire->ends[0], &ifindex, NULL, err);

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

int lab_read_end(const struct lab *lab, const struct lab_wire_end *end, unsigned *ifindex,
                 bool *carrier, struct error *err)
{
    const struct ifinfomsg header = {0};
    struct interface interface = {0};
    struct netlink netlink;

    if (netns_netlink(netns_of(lab, end), &netlink, err))
        return -1;
    mnl_attr_put_strz(netlink_begin(&netlink, RTM_GETLINK, 0, &header, sizeof header), IFLA_IFNAME,
                      end->interface);
    int code = netlink_call(&netlink, keep_interface, &interface);
    netlink_close(&netlink);
    *ifindex = interface.ifindex;
    if (carrier)
        *carrier = interface.up && interface.carrier;
    return code ? fail_system(err, code, "cannot find interface %s at \"%s\"", end->interface,
                              lab->nodes.at[end->node].name)
                : 0;
}
