/* The veth that carries whatever the kernel routes toward the domain into the XDP program. */
#include "router/host/parts.h"
#include "router/kernel/sysctl.h"

static const uint8_t near_mac[ETH_ALEN] = {0x02, 0x53, 0x53, 0, 0, 0};
static const uint8_t far_mac[ETH_ALEN] = {0x02, 0x53, 0x53, 0, 0, 1};

static void read_flap(const struct nlmsghdr *message, void *context)
{
    const size_t size = sizeof(struct ifinfomsg);
    const struct nlattr *carrier = netlink_attribute(message, size, IFLA_CARRIER);
    uint32_t ups = netlink_u32(netlink_attribute(message, size, IFLA_CARRIER_UP_COUNT), 0);

    *(bool *)context = ups > (carrier && mnl_attr_get_u8(carrier));
}

/* A flap flushes the kernel's next-hop objects, and with them FRR's routes, which FRR does not
 * notice. It does notice a new interface. */
bool host_veth_is_spoilt(struct netlink *netlink)
{
    const struct ifinfomsg header = {0};
    bool flapped = false;

    if (!if_nametoindex(HOST_INTERFACE) != !if_nametoindex(HOST_PEER_INTERFACE))
        return true;
    mnl_attr_put_strz(netlink_begin(netlink, RTM_GETLINK, 0, &header, sizeof header), IFLA_IFNAME,
                      HOST_INTERFACE);
    netlink_call(netlink, read_flap, &flapped);
    return flapped;
}

/* Without ARP, a route over a gateway that does not exist still reaches the program, which counts
 * the drop. Returns 0 or an errno value. */
static int create(struct netlink *netlink)
{
    const struct ifinfomsg no_arp = {.ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP};
    int code = interface_add_veth(netlink, (struct veth_end){HOST_INTERFACE, near_mac, 0},
                                  (struct veth_end){HOST_PEER_INTERFACE, far_mac, 0}, -1);

    if (code)
        return code;
    mnl_attr_put_strz(netlink_begin(netlink, RTM_NEWLINK, 0, &no_arp, sizeof no_arp), IFLA_IFNAME,
                      HOST_INTERFACE);
    return netlink_call(netlink, NULL, NULL);
}

int host_prepare(struct netlink *netlink, struct error *err)
{
    static const char *const ends[] = {HOST_INTERFACE, HOST_PEER_INTERFACE};
    struct error without_ipv6;
    /* Deleting either end removes both. */
    const char *present = if_nametoindex(HOST_INTERFACE) ? HOST_INTERFACE : HOST_PEER_INTERFACE;

    if (host_veth_is_spoilt(netlink) && interface_delete(netlink, present, err))
        return -1;
    int code = if_nametoindex(HOST_INTERFACE) ? 0 : create(netlink);
    if (code)
        return fail_system(err, code, "cannot create interface " HOST_INTERFACE);
    for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
        /* No link-local address, so no solicitations or reports. */
        sysctl_write(sysctl_of(6, ends[i], "addr_gen_mode"), 1, &without_ipv6);
        if (interface_set_up(netlink, ends[i], true, err))
            return -1;
    }
    return interface_finish_checksums(netlink, HOST_INTERFACE, err);
}
