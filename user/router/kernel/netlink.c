#include "router/kernel/netlink.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <string.h>

/* The most that the kernel puts in one datagram of a dump. */
#define DATAGRAM_BYTES 32768
/* Room for some 10,000 notices. */
#define FLOOD_BYTES (4 << 20)

static int open_on(struct netlink *netlink, int bus, unsigned groups)
{
    *netlink = (struct netlink){.socket = mnl_socket_open2(bus, SOCK_CLOEXEC)};
    if (netlink->socket && !mnl_socket_bind(netlink->socket, groups, MNL_SOCKET_AUTOPID))
        return 0;
    int code = errno;

    netlink_close(netlink);
    return code;
}

int netlink_open(struct netlink *netlink, unsigned groups, struct error *err)
{
    int code = open_on(netlink, NETLINK_ROUTE, groups);

    return code ? fail_system(err, code, "cannot open a netlink socket") : 0;
}

int netlink_open_netfilter(struct netlink *netlink)
{
    return open_on(netlink, NETLINK_NETFILTER, 0);
}

int netlink_open_for_floods(struct netlink *netlink, unsigned groups, struct error *err)
{
    const int room = FLOOD_BYTES;

    if (netlink_open(netlink, groups, err))
        return -1;
    setsockopt(mnl_socket_get_fd(netlink->socket), SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room);
    return 0;
}

int netlink_open_beside(struct netlink *netlink, unsigned groups, const struct netlink *own,
                        struct error *err)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(mnl_socket_get_portid(own->socket)), 0, 1),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(steps), steps};

    if (netlink_open_for_floods(netlink, groups, err))
        return -1;
    int fd = mnl_socket_get_fd(netlink->socket);

    if (!setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter))
        return 0;
    fail_system(err, errno, "cannot filter a netlink socket");
    netlink_close(netlink);
    return -1;
}

void netlink_close(struct netlink *netlink)
{
    if (netlink->socket)
        mnl_socket_close(netlink->socket);
    netlink->socket = NULL;
}

struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags,
                               const void *header, size_t size)
{
    struct nlmsghdr *message =
        mnl_nlmsg_put_header(memset(netlink->request, 0, sizeof netlink->request));

    message->nlmsg_type = type;
    message->nlmsg_flags = NLM_F_REQUEST | flags;
    message->nlmsg_seq = ++netlink->sequence;
    memcpy(mnl_nlmsg_put_extra_header(message, size), header, size);
    return message;
}

int netlink_send(struct netlink *netlink)
{
    struct nlmsghdr *request = (struct nlmsghdr *)netlink->request;

    request->nlmsg_flags |= NLM_F_ACK;
    netlink->interrupted = false;
    return mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0 ? errno : 0;
}

int netlink_receive(struct netlink *netlink, netlink_reader *reader, void *context)
{
    _Alignas(struct nlmsghdr) char buffer[DATAGRAM_BYTES];
    int left = mnl_socket_recvfrom(netlink->socket, buffer, sizeof buffer);

    if (left < 0)
        return errno;
    for (const struct nlmsghdr *reply = (void *)buffer; mnl_nlmsg_ok(reply, left);
         reply = mnl_nlmsg_next(reply, &left)) {
        if (reply->nlmsg_seq != netlink->sequence)
            continue;
        netlink->interrupted |= !!(reply->nlmsg_flags & NLM_F_DUMP_INTR);
        if (reply->nlmsg_type == NLMSG_ERROR || reply->nlmsg_type == NLMSG_DONE)
            return -*(const int *)mnl_nlmsg_get_payload(reply) ?: netlink->interrupted ? EINTR : 0;
        if (reader)
            reader(reply, context);
    }
    return EINPROGRESS;
}

int netlink_call(struct netlink *netlink, netlink_reader *reader, void *context)
{
    int code = netlink_send(netlink) ?: EINPROGRESS;

    while (code == EINPROGRESS)
        code = netlink_receive(netlink, reader, context);
    return code;
}

bool netlink_drain(struct netlink *netlink, netlink_reader *reader, void *context)
{
    _Alignas(struct nlmsghdr) char buffer[DATAGRAM_BYTES];
    bool complete = true;

    for (;;) {
        int left = recv(mnl_socket_get_fd(netlink->socket), buffer, sizeof buffer, MSG_DONTWAIT);

        if (left < 0 && errno != ENOBUFS)
            return complete;
        complete &= left >= 0;
        for (const struct nlmsghdr *message = (void *)buffer; reader && mnl_nlmsg_ok(message, left);
             message = mnl_nlmsg_next(message, &left))
            reader(message, context);
    }
}

const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t size, uint16_t type)
{
    const struct nlattr *attribute;

    mnl_attr_for_each (attribute, message, size) {
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    }
    return NULL;
}

const struct nlattr *netlink_nested(const struct nlattr *nest, uint16_t type)
{
    const struct nlattr *attribute;

    if (!nest)
        return NULL;
    mnl_attr_for_each_nested (attribute, nest) {
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    }
    return NULL;
}

uint32_t netlink_u32(const struct nlattr *attribute, uint32_t otherwise)
{
    return attribute ? mnl_attr_get_u32(attribute) : otherwise;
}

struct address netlink_address(const struct nlattr *attribute)
{
    size_t size = attribute ? mnl_attr_get_payload_len(attribute) : 0;
    struct address address = {.version = size == 4 ? 4 : size == 16 ? 6 : 0};

    if (address.version)
        memcpy(address.bytes, mnl_attr_get_payload(attribute), size);
    return address;
}

void netlink_put_address(struct nlmsghdr *message, uint16_t type, const struct address *address)
{
    if (address->version)
        mnl_attr_put(message, type, address_bits(address) / 8, address->bytes);
}
