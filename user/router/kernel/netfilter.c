#include "router/kernel/netfilter.h"

#include "router/kernel/netlink.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter_ipv4/ip_tables.h>
#include <stdio.h>
#include <unistd.h>

static bool is_passed_in_transit(unsigned hook)
{
    return hook != NF_INET_LOCAL_IN && hook != NF_INET_LOCAL_OUT;
}

static const struct nlattr *attribute_of(const struct nlmsghdr *message, uint16_t type)
{
    return netlink_attribute(message, sizeof(struct nfgenmsg), type);
}

/* Nothing can jump to a base chain, so its uses are its rules. */
static void read_chain(const struct nlmsghdr *message, void *sees)
{
    uint8_t family = ((const struct nfgenmsg *)mnl_nlmsg_get_payload(message))->nfgen_family;
    const struct nlattr *hook = attribute_of(message, NFTA_CHAIN_HOOK);

    if (!hook || family == NFPROTO_ARP || family == NFPROTO_BRIDGE)
        return;
    if (family == NFPROTO_NETDEV ||
        is_passed_in_transit(ntohl(netlink_u32(netlink_nested(hook, NFTA_HOOK_HOOKNUM), 0))))
        *(bool *)sees |= netlink_u32(attribute_of(message, NFTA_CHAIN_USE), 0) ||
                         ntohl(netlink_u32(attribute_of(message, NFTA_CHAIN_POLICY), 0)) == NF_DROP;
}

/* A kernel without nftables is asked only once, as it would run modprobe each time. */
static bool nftables_sees(void)
{
    static bool is_missing;
    const struct nfgenmsg header = {.version = NFNETLINK_V0};
    struct netlink netlink = {0};
    bool sees = false;
    int code;

    if (is_missing)
        return false;
    netlink.socket = mnl_socket_open2(NETLINK_NETFILTER, SOCK_CLOEXEC);
    if (!netlink.socket || mnl_socket_bind(netlink.socket, 0, MNL_SOCKET_AUTOPID)) {
        code = errno;
    } else {
        netlink_begin(&netlink, NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETCHAIN, NLM_F_DUMP, &header,
                      sizeof header);
        code = netlink_call(&netlink, read_chain, &sees);
    }
    is_missing = code == EPROTONOSUPPORT || code == EINVAL;
    netlink_close(&netlink);
    return sees;
}

/* ip6tables has the same request. A chain without rules starts at its policy, the underflow. */
static bool iptables_sees(const char *names, int family, int level)
{
    FILE *tables = fopen(names, "re");
    struct ipt_getinfo info = {0};
    bool sees = false;

    while (tables && fscanf(tables, "%31s", info.name) == 1) {
        int fd = socket(family, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);

        if (fd < 0)
            break;
        if (getsockopt(fd, level, IPT_SO_GET_INFO, &info, &(socklen_t){sizeof info}))
            info.valid_hooks = 0;
        for (unsigned hook = 0; hook < NF_INET_NUMHOOKS; hook++)
            sees |= info.valid_hooks >> hook & 1 && is_passed_in_transit(hook) &&
                    info.hook_entry[hook] != info.underflow[hook];
        close(fd);
    }
    if (tables)
        fclose(tables);
    return sees;
}

bool netfilter_sees_forwarding(void)
{
    return nftables_sees() ||
           iptables_sees("/proc/thread-self/net/ip_tables_names", AF_INET, IPPROTO_IP) ||
           iptables_sees("/proc/thread-self/net/ip6_tables_names", AF_INET6, IPPROTO_IPV6);
}
