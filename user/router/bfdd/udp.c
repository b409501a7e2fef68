#include "router/bfdd/udp.h"

#include <netinet/ip.h>
#include <stdlib.h>
#include <string.h>

#include "router/links/frames.h"
#include "router/process/thread.h"
#include "util/socket_address.h"

#define MULTIHOP_PORT 4784
#define SOURCE_PORT_TRIES 64

static bool is_ipv6(const struct bfdd_terms *terms)
{
    return terms->destination.version == 6;
}

static uint16_t service_of(const struct bfdd_terms *terms)
{
    return terms->multihop ? MULTIHOP_PORT : WIRE_BFD_CONTROL_PORT;
}

unsigned bfdd_listener_of(const struct bfdd_terms *terms)
{
    return 2 * terms->multihop + is_ipv6(terms);
}

static union socket_address endpoint_of(const struct bfdd_terms *terms,
                                        const struct address *address, uint16_t port)
{
    union socket_address endpoint = socket_address_of(is_ipv6(terms) ? 6 : 4, address->bytes, port);

    if (is_ipv6(terms) && address_is_link_local(address))
        endpoint.ipv6.sin6_scope_id = terms->ifindex;
    return endpoint;
}

static int open_socket(const struct bfdd_terms *terms)
{
    return socket(is_ipv6(terms) ? AF_INET6 : AF_INET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK,
                  0);
}

/* Sets whichever of the two options is of the socket's family. */
static int set_option(int fd, const struct bfdd_terms *terms, int ipv4, int ipv6, int value)
{
    return is_ipv6(terms) ? setsockopt(fd, IPPROTO_IPV6, ipv6, &value, sizeof value)
                          : setsockopt(fd, IPPROTO_IP, ipv4, &value, sizeof value);
}

int bfdd_open_listener(const struct bfdd_terms *terms)
{
    const union socket_address any = endpoint_of(terms, &(struct address){0}, service_of(terms));
    int fd = open_socket(terms);

    if (fd < 0 || (is_ipv6(terms) && set_option(fd, terms, 0, IPV6_V6ONLY, true)) ||
        set_option(fd, terms, IP_RECVTTL, IPV6_RECVHOPLIMIT, true) ||
        set_option(fd, terms, IP_PKTINFO, IPV6_RECVPKTINFO, true) || bind(fd, &any.any, sizeof any))
        fd_close_if_open(&fd);
    return fd;
}

static int bind_source(int fd, const struct bfdd_terms *terms)
{
    for (unsigned i = 0; i < SOURCE_PORT_TRIES; i++) {
        uint16_t port = FIRST_SOURCE_PORT + arc4random_uniform(UINT16_MAX - FIRST_SOURCE_PORT);
        const union socket_address source = endpoint_of(terms, &terms->source, port);

        if (!bind(fd, &source.any, sizeof source))
            return 0;
    }
    return -1;
}

int bfdd_open_sender(const struct bfdd_terms *terms)
{
    int fd = open_socket(terms), ifindex = terms->multihop ? 0 : (int)terms->ifindex;

    if (fd < 0 || set_option(fd, terms, IP_TTL, IPV6_UNICAST_HOPS, NEIGHBOUR_TTL) ||
        set_option(fd, terms, IP_TOS, IPV6_TCLASS, IPTOS_PREC_INTERNETCONTROL) ||
        setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &ifindex, sizeof ifindex) ||
        bind_source(fd, terms))
        fd_close_if_open(&fd);
    return fd;
}

bool bfdd_send(int sender, const struct bfdd_terms *terms, const struct bfd_packet *packet)
{
    const union socket_address to = endpoint_of(terms, &terms->destination, service_of(terms));
    uint8_t bytes[BFD_PACKET_SIZE];

    bfd_write(packet, bytes);
    return sendto(sender, bytes, sizeof bytes, 0, &to.any, sizeof to) > 0;
}

static void read_detail(const struct cmsghdr *detail, struct bfdd_arrival *arrival)
{
    bool of_ipv6 = detail->cmsg_level == IPPROTO_IPV6;
    const uint8_t *data = CMSG_DATA(detail);

    if (detail->cmsg_type == (of_ipv6 ? IPV6_HOPLIMIT : IP_TTL))
        memcpy(&arrival->ttl, data, sizeof arrival->ttl);
    else if (detail->cmsg_type == (of_ipv6 ? IPV6_PKTINFO : IP_PKTINFO))
        memcpy(&arrival->ifindex,
               data + (of_ipv6 ? offsetof(struct in6_pktinfo, ipi6_ifindex)
                               : offsetof(struct in_pktinfo, ipi_ifindex)),
               sizeof arrival->ifindex);
}

bool bfdd_receive(int listener, struct bfdd_arrival *arrival)
{
    uint8_t bytes[128];
    union socket_address from = {0};
    union {
        struct cmsghdr header;
        char room[CMSG_SPACE(sizeof(int)) + CMSG_SPACE(sizeof(struct in6_pktinfo))];
    } control;
    struct msghdr message = {
        .msg_name = &from,
        .msg_namelen = sizeof from,
        .msg_iov = &(struct iovec){bytes, sizeof bytes},
        .msg_iovlen = 1,
        .msg_control = &control,
        .msg_controllen = sizeof control,
    };
    ssize_t size = recvmsg(listener, &message, 0);

    if (size < 0)
        return false;
    bool of_ipv6 = from.any.sa_family == AF_INET6;

    *arrival = (struct bfdd_arrival){.source.version = of_ipv6 ? 6 : 4};
    arrival->valid = bfd_parse(bytes, size, &arrival->packet);
    memcpy(arrival->source.bytes, of_ipv6 ? (void *)&from.ipv6.sin6_addr : &from.ipv4.sin_addr,
           address_bits(&arrival->source) / 8);
    for (struct cmsghdr *detail = CMSG_FIRSTHDR(&message); detail;
         detail = CMSG_NXTHDR(&message, detail))
        read_detail(detail, arrival);
    return true;
}
