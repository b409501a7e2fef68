#include "router/links/packet.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <string.h>
#include <unistd.h>

#include "router/links/frames.h"

#define SOCKET_BUFFER_BYTES (1 << 20)
/* TC_PRIO_CONTROL: ahead of other traffic in the default queue. */
#define SOCKET_PRIORITY 7

#define LOAD(size, offset) BPF_STMT(BPF_LD | (size) | BPF_ABS, offset)
/* Jumps from line HERE to one of two others. */
#define IF(here, test, value, then, otherwise) \
    [here] = BPF_JUMP(BPF_JMP | (test) | BPF_K, value, (then) - (here)-1, (otherwise) - (here)-1)

enum line {
    IPV4_LINE = 5,
    OSPF_LINE = 11,
    IPV6_LINE = 13,
    ICMP_LINE = 18,
    MESSAGE_LINE = 20,
    ISIS_LINE,
    ACCEPT = 26,
    REJECT,
};

#define AFTER_IPV4 (ETH_HLEN + sizeof(struct iphdr))
#define AFTER_IPV6 (ETH_HLEN + sizeof(struct ip6_hdr))

static struct sock_filter filter[] = {
    LOAD(BPF_H, offsetof(struct ethhdr, h_proto)),
    IF(1, BPF_JEQ, ETH_P_ARP, ACCEPT, 2),
    IF(2, BPF_JEQ, ETH_P_IPV6, IPV6_LINE, 3),
    IF(3, BPF_JEQ, ETH_P_IP, IPV4_LINE, 4),
    IF(4, BPF_JEQ, ETH_P_MPLS_UC, REJECT, MESSAGE_LINE),

    [IPV4_LINE] = LOAD(BPF_B, ETH_HLEN + offsetof(struct iphdr, protocol)),
    IF(6, BPF_JEQ, OSPF_PROTOCOL, OSPF_LINE, 7),
    IF(7, BPF_JEQ, IPPROTO_UDP, 8, REJECT),
    LOAD(BPF_H, AFTER_IPV4 + offsetof(struct udphdr, dest)),
    IF(9, BPF_JEQ, WIRE_BFD_CONTROL_PORT, ACCEPT, 10),
    IF(10, BPF_JEQ, WIRE_BFD_ECHO_PORT, ACCEPT, REJECT),
    [OSPF_LINE] = LOAD(BPF_H, AFTER_IPV4),
    IF(12, BPF_JEQ, OSPF_HELLO_START, ACCEPT, REJECT),

    [IPV6_LINE] = LOAD(BPF_B, ETH_HLEN + offsetof(struct ip6_hdr, ip6_nxt)),
    IF(14, BPF_JEQ, IPPROTO_ICMPV6, ICMP_LINE, 15),
    IF(15, BPF_JEQ, IPPROTO_UDP, 16, REJECT),
    LOAD(BPF_H, AFTER_IPV6 + offsetof(struct udphdr, dest)),
    IF(17, BPF_JEQ, WIRE_BFD_CONTROL_PORT, ACCEPT, REJECT),
    [ICMP_LINE] = LOAD(BPF_B, AFTER_IPV6),
    IF(19, BPF_JEQ, ND_NEIGHBOR_ADVERT, ACCEPT, REJECT),

    IF(MESSAGE_LINE, BPF_JEQ, GUARD_ETHERTYPE, ACCEPT, ISIS_LINE),

    [ISIS_LINE] = LOAD(BPF_W, ETH_HLEN),
    IF(22, BPF_JEQ, ISIS_FRAME_START, 23, REJECT),
    LOAD(BPF_B, ETH_HLEN + ISIS_TYPE_AT),
    IF(24, BPF_JGE, ISIS_FIRST_HELLO, 25, REJECT),
    IF(25, BPF_JGT, ISIS_LAST_HELLO, REJECT, ACCEPT),

    [ACCEPT] = BPF_STMT(BPF_RET | BPF_K, UINT16_MAX),
    [REJECT] = BPF_STMT(BPF_RET | BPF_K, 0),
};

static int set_option(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof value);
}

int packet_open(bool listens, struct error *err)
{
    const struct sock_fprog program = {ARRAY_SIZE(filter), filter};
    const struct sockaddr_ll everywhere = {.sll_family = AF_PACKET,
                                           .sll_protocol = listens ? htons(ETH_P_ALL) : 0};
    int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) ||
        set_option(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, true) ||
        set_option(fd, SOL_PACKET, PACKET_AUXDATA, true) ||
        bind(fd, (const struct sockaddr *)&everywhere, sizeof everywhere)) {
        fail_system(err, errno, "cannot open a packet socket");
        if (fd >= 0)
            close(fd);
        return -1;
    }
    set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER_BYTES);
    /* Frames that wait on one full interface must not keep the probes of the others back. */
    set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, 16 * SOCKET_BUFFER_BYTES);
    set_option(fd, SOL_SOCKET, SO_PRIORITY, SOCKET_PRIORITY);
    return fd;
}

bool packet_send_as(int socket, unsigned ifindex, uint16_t type, const uint8_t *bytes, size_t size)
{
    const struct sockaddr_ll to = {AF_PACKET, htons(type), .sll_ifindex = ifindex};

    return sendto(socket, bytes, size, 0, (const struct sockaddr *)&to, sizeof to) > 0;
}

bool packet_send(int socket, unsigned ifindex, const uint8_t *frame, size_t size)
{
    return packet_send_as(socket, ifindex, 0, frame, size);
}

bool packet_receive(int socket, struct packet_in *packet)
{
    struct tpacket_auxdata details = {0};
    union {
        struct cmsghdr header;
        char room[CMSG_SPACE(sizeof details)];
    } control;
    struct sockaddr_ll from = {0};
    struct msghdr message = {
        .msg_name = &from,
        .msg_namelen = sizeof from,
        .msg_iov = &(struct iovec){packet->bytes, sizeof packet->bytes},
        .msg_iovlen = 1,
        .msg_control = &control,
        .msg_controllen = sizeof control,
    };
    ssize_t size = recvmsg(socket, &message, 0);

    if (size < 0)
        return false;
    if (message.msg_controllen >= CMSG_LEN(sizeof details))
        memcpy(&details, CMSG_DATA(&control.header), sizeof details);
    packet->ifindex = from.sll_ifindex;
    packet->vlan = details.tp_status & TP_STATUS_VLAN_VALID ? details.tp_vlan_tci & 0xfff : 0;
    packet->size = size;
    return true;
}
