#include "router/kernel/netfilter.h"

#include "router/kernel/netlink.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter_ipv4/ip_tables.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum interest {
    SEES_FORWARDING = 1,
    TRANSLATES = 2,
};

/* Of a chain that has rules. KIND is its type, or the name of its table in iptables. */
static unsigned interest_of(unsigned hook, const char *kind)
{
    if (hook == NF_INET_LOCAL_IN || hook == NF_INET_LOCAL_OUT)
        return 0;
    return SEES_FORWARDING |
           (hook == NF_INET_POST_ROUTING && !strcmp(kind, "nat") ? TRANSLATES : 0);
}

static const struct nlattr *attribute_of(const struct nlmsghdr *message, uint16_t type)
{
    return netlink_attribute(message, sizeof(struct nfgenmsg), type);
}

/* Nothing can jump to a base chain, so its uses are its rules. */
static void read_chain(const struct nlmsghdr *message, void *interests)
{
    uint8_t family = ((const struct nfgenmsg *)mnl_nlmsg_get_payload(message))->nfgen_family;
    const struct nlattr *hook = attribute_of(message, NFTA_CHAIN_HOOK);
    const struct nlattr *type = attribute_of(message, NFTA_CHAIN_TYPE);

    if (!hook || family == NFPROTO_ARP || family == NFPROTO_BRIDGE ||
        (!netlink_u32(attribute_of(message, NFTA_CHAIN_USE), 0) &&
         ntohl(netlink_u32(attribute_of(message, NFTA_CHAIN_POLICY), 0)) != NF_DROP))
        return;
    *(unsigned *)interests |=
        family == NFPROTO_NETDEV
            ? SEES_FORWARDING
            : interest_of(ntohl(netlink_u32(netlink_nested(hook, NFTA_HOOK_HOOKNUM), 0)),
                          type ? mnl_attr_get_str(type) : "");
}

/* A kernel without nftables is asked only once, as it would run modprobe each time. */
static unsigned ask_nftables(void)
{
    static bool is_missing;
    const struct nfgenmsg header = {.version = NFNETLINK_V0};
    struct netlink netlink;
    unsigned interests = 0;

    if (is_missing)
        return 0;
    int code = netlink_open_netfilter(&netlink);

    if (!code) {
        netlink_begin(&netlink, NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETCHAIN, NLM_F_DUMP, &header,
                      sizeof header);
        code = netlink_call(&netlink, read_chain, &interests);
    }
    is_missing = code == EPROTONOSUPPORT || code == EINVAL;
    netlink_close(&netlink);
    return interests;
}

/* ip6tables has the same request. A chain without rules starts at its policy, the underflow. */
static unsigned ask_iptables(const char *names, int family, int level)
{
    FILE *tables = fopen(names, "re");
    struct ipt_getinfo info = {0};
    unsigned interests = 0;

    while (tables && fscanf(tables, "%31s", info.name) == 1) {
        int fd = socket(family, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);

        if (fd < 0)
            break;
        if (getsockopt(fd, level, IPT_SO_GET_INFO, &info, &(socklen_t){sizeof info}))
            info.valid_hooks = 0;
        for (unsigned hook = 0; hook < NF_INET_NUMHOOKS; hook++) {
            if (info.valid_hooks >> hook & 1 && info.hook_entry[hook] != info.underflow[hook])
                interests |= interest_of(hook, info.name);
        }
        close(fd);
    }
    if (tables)
        fclose(tables);
    return interests;
}

static bool host_has(enum interest interest)
{
    return ask_nftables() & interest ||
           ask_iptables("/proc/thread-self/net/ip_tables_names", AF_INET, IPPROTO_IP) & interest ||
           ask_iptables("/proc/thread-self/net/ip6_tables_names", AF_INET6, IPPROTO_IPV6) &
               interest;
}

bool netfilter_sees_forwarding(void)
{
    return host_has(SEES_FORWARDING);
}

bool netfilter_translates(void)
{
    return host_has(TRANSLATES);
}
