#include "router/kernel/conntrack.h"

#include <arpa/inet.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nfnetlink_conntrack.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

static void put_reply_ports(struct nlmsghdr *message, const struct ip_flow *flow)
{
    bool is_icmp = flow->protocol == IPPROTO_ICMP;

    mnl_attr_put_u8(message, CTA_PROTO_NUM, flow->protocol);
    if (is_icmp || flow->protocol == IPPROTO_ICMPV6) {
        mnl_attr_put_u16(message, is_icmp ? CTA_PROTO_ICMP_ID : CTA_PROTO_ICMPV6_ID,
                         flow->ports[0]);
        mnl_attr_put_u8(message, is_icmp ? CTA_PROTO_ICMP_TYPE : CTA_PROTO_ICMPV6_TYPE,
                        is_icmp ? ICMP_ECHOREPLY : ICMP6_ECHO_REPLY);
        mnl_attr_put_u8(message, is_icmp ? CTA_PROTO_ICMP_CODE : CTA_PROTO_ICMPV6_CODE, 0);
    } else {
        mnl_attr_put_u16(message, CTA_PROTO_SRC_PORT, flow->ports[1]);
        mnl_attr_put_u16(message, CTA_PROTO_DST_PORT, flow->ports[0]);
    }
}

static uint16_t source_attribute(const struct ip_flow *flow)
{
    return flow->source.version == 4 ? CTA_IP_V4_SRC : CTA_IP_V6_SRC;
}

/* NAT may have changed the packet, so only an answer to it names the entry. The kernel looks for
 * that in both directions. */
static void begin(struct netlink *netlink, uint16_t type, const struct ip_flow *flow)
{
    const struct nfgenmsg header = {address_family(&flow->source), .version = NFNETLINK_V0};
    struct nlmsghdr *message =
        netlink_begin(netlink, NFNL_SUBSYS_CTNETLINK << 8 | type, 0, &header, sizeof header);
    struct nlattr *tuple = mnl_attr_nest_start(message, CTA_TUPLE_REPLY);
    struct nlattr *part = mnl_attr_nest_start(message, CTA_TUPLE_IP);

    netlink_put_address(message, source_attribute(flow), &flow->destination);
    netlink_put_address(message, flow->source.version == 4 ? CTA_IP_V4_DST : CTA_IP_V6_DST,
                        &flow->source);
    mnl_attr_nest_end(message, part);
    part = mnl_attr_nest_start(message, CTA_TUPLE_PROTO);
    put_reply_ports(message, flow);
    mnl_attr_nest_end(message, part);
    mnl_attr_nest_end(message, tuple);
}

struct search {
    const struct ip_flow *flow;
    bool is_original;
};

static void read_entry(const struct nlmsghdr *message, void *context)
{
    struct search *search = context;
    const struct nlattr *reply =
        netlink_attribute(message, sizeof(struct nfgenmsg), CTA_TUPLE_REPLY);
    const struct address replier = netlink_address(
        netlink_nested(netlink_nested(reply, CTA_TUPLE_IP), source_attribute(search->flow)));

    search->is_original = address_equal(&replier, &search->flow->destination);
}

void conntrack_forget(struct netlink *netlink, const struct ip_flow *flow)
{
    struct search search = {.flow = flow};

    if (!netlink->socket && netlink_open_netfilter(netlink))
        return;
    begin(netlink, IPCTNL_MSG_CT_GET, flow);
    if (netlink_call(netlink, read_entry, &search) || !search.is_original)
        return;
    begin(netlink, IPCTNL_MSG_CT_DELETE, flow);
    netlink_call(netlink, NULL, NULL);
}
