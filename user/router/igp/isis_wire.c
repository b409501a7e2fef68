#include "router/igp/isis_wire.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <string.h>

#include "router/kernel/interfaces.h"
#include "router/kernel/sysctl.h"
#include "router/thread.h"

#define PEER_INTERFACE IGP_INTERFACE "1"
/* isisd sends a whole database at once. */
#define RECEIVE_BUFFER_BYTES (16 << 20)

static const uint8_t all_intermediate_systems[ETH_ALEN] = {0x09, 0x00, 0x2b, 0, 0, 0x05};

/* isisd needs a link-local address on its end, whatever the host's defaults say. The other end has
 * no IPv6, so the kernel does not talk to itself. */
static void set_ipv6(void)
{
    struct error without_ipv6;

    sysctl_write(sysctl_of(6, PEER_INTERFACE, "disable_ipv6"), true, &without_ipv6);
    sysctl_write(sysctl_of(6, IGP_INTERFACE, "accept_dad"), false, &without_ipv6);
    sysctl_write(sysctl_of(6, IGP_INTERFACE, "addr_gen_mode"), 0, &without_ipv6);
    sysctl_write(sysctl_of(6, IGP_INTERFACE, "disable_ipv6"), false, &without_ipv6);
}

static int make_veth(struct netlink *netlink, struct error *err)
{
    static const char *const ends[] = {PEER_INTERFACE, IGP_INTERFACE};

    if (!if_nametoindex(IGP_INTERFACE)) {
        int code = interface_add_veth(netlink, (struct veth_end){.name = IGP_INTERFACE},
                                      (struct veth_end){.name = PEER_INTERFACE}, -1);

        if (code)
            return fail_system(err, code, "cannot create interface " IGP_INTERFACE);
        set_ipv6();
    }
    for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
        if (interface_set_mtu(netlink, ends[i], ISIS_WIRE_MTU, err) ||
            interface_set_up(netlink, ends[i], true, err))
            return -1;
    }
    return 0;
}

static int open_socket(struct isis_wire *wire, unsigned ifindex, struct error *err)
{
    const struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = (int)ifindex};

    isis_wire_close(wire);
    wire->socket = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (wire->socket < 0 || bind(wire->socket, (const struct sockaddr *)&address, sizeof address))
        return fail_system(err, errno, "cannot listen on " PEER_INTERFACE);
    setsockopt(wire->socket, SOL_SOCKET, SO_RCVBUFFORCE, &(int){RECEIVE_BUFFER_BYTES}, sizeof(int));
    wire->ifindex = ifindex;
    return 0;
}

int isis_wire_open(struct isis_wire *wire, struct error *err)
{
    struct netlink netlink = {0};
    int result = netlink_open(&netlink, 0, err) ?: make_veth(&netlink, err);
    unsigned ifindex = if_nametoindex(PEER_INTERFACE);

    netlink_close(&netlink);
    return result || ifindex == wire->ifindex ? result : open_socket(wire, ifindex, err);
}

void isis_wire_bounce(void)
{
    struct netlink netlink = {0};
    struct error ignored;

    if (!netlink_open(&netlink, 0, &ignored) &&
        !interface_set_up(&netlink, IGP_INTERFACE, false, &ignored)) {
        set_ipv6();
        interface_set_up(&netlink, IGP_INTERFACE, true, &ignored);
    }
    netlink_close(&netlink);
}

void isis_wire_close(struct isis_wire *wire)
{
    fd_close_if_open(&wire->socket);
    wire->ifindex = 0;
}

void isis_wire_send(const struct isis_wire *wire, const struct isis_pdu *pdu)
{
    /* The kernel writes the frame's length in place of this protocol. */
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_802_2),
                                  .sll_ifindex = (int)wire->ifindex,
                                  .sll_halen = ETH_ALEN};
    struct iovec parts[] = {{ISIS_LLC_HEADER, ISIS_LLC_SIZE}, {(void *)pdu->bytes, pdu->size}};

    memcpy(address.sll_addr, all_intermediate_systems, ETH_ALEN);
    sendmsg(wire->socket,
            &(struct msghdr){&address, sizeof address, parts, .msg_iovlen = ARRAY_SIZE(parts)}, 0);
}

ssize_t isis_wire_receive(const struct isis_wire *wire, uint8_t pdu[ISIS_WIRE_MTU])
{
    uint8_t llc[ISIS_LLC_SIZE];
    struct iovec parts[] = {{llc, sizeof llc}, {pdu, ISIS_WIRE_MTU}};
    ssize_t size = recvmsg(wire->socket,
                           &(struct msghdr){.msg_iov = parts, .msg_iovlen = ARRAY_SIZE(parts)}, 0);

    if (size < 0)
        return -1;
    return size > ISIS_LLC_SIZE && !memcmp(llc, ISIS_LLC_HEADER, sizeof llc) ? size - ISIS_LLC_SIZE
                                                                             : 0;
}
