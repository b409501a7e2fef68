#include "router/kernel/nexthops.h"

#include <errno.h>
#include <linux/nexthop.h>

#include "util/dict.h"

int nexthop_add(struct netlink *netlink, uint32_t id, uint8_t protocol, unsigned ifindex,
                const struct address *gateway, bool replaces)
{
    const struct nhmsg header = {.nh_family = address_family(gateway),
                                 .nh_protocol = protocol,
                                 .nh_flags = gateway->version == 4 ? RTNH_F_ONLINK : 0};
    struct nlmsghdr *message = netlink_begin(netlink, RTM_NEWNEXTHOP,
                                             NLM_F_CREATE | (replaces ? NLM_F_REPLACE : NLM_F_EXCL),
                                             &header, sizeof header);

    mnl_attr_put_u32(message, NHA_ID, id);
    mnl_attr_put_u32(message, NHA_OIF, ifindex);
    netlink_put_address(message, NHA_GATEWAY, gateway);
    int code = netlink_call(netlink, NULL, NULL);

    return code == EEXIST ? 0 : code;
}

static void read_protocol(const struct nlmsghdr *message, void *context)
{
    *(uint8_t *)context = ((const struct nhmsg *)mnl_nlmsg_get_payload(message))->nh_protocol;
}

void nexthop_remove(struct netlink *netlink, uint32_t id, uint8_t protocol)
{
    const struct nhmsg header = {0};
    uint8_t owner = 0;

    mnl_attr_put_u32(netlink_begin(netlink, RTM_GETNEXTHOP, 0, &header, sizeof header), NHA_ID, id);
    if (netlink_call(netlink, read_protocol, &owner) || owner != protocol)
        return;
    mnl_attr_put_u32(netlink_begin(netlink, RTM_DELNEXTHOP, 0, &header, sizeof header), NHA_ID, id);
    netlink_call(netlink, NULL, NULL);
}

struct digest {
    uint8_t ignored;
    uint32_t sum;
};

static void add_to_digest(const struct nlmsghdr *message, void *context)
{
    const struct nhmsg *header = mnl_nlmsg_get_payload(message);
    uint32_t id = netlink_u32(netlink_attribute(message, sizeof *header, NHA_ID), 0);
    struct digest *digest = context;

    if (header->nh_protocol != digest->ignored)
        digest->sum += dict_hash_bytes(&id, sizeof id);
}

uint32_t nexthops_digest(struct netlink *netlink, unsigned ifindex, uint8_t protocol)
{
    const struct nhmsg header = {0};
    struct digest digest = {protocol, 0};
    struct nlmsghdr *message =
        netlink_begin(netlink, RTM_GETNEXTHOP, NLM_F_DUMP, &header, sizeof header);

    if (ifindex)
        mnl_attr_put_u32(message, NHA_OIF, ifindex);
    netlink_call(netlink, add_to_digest, &digest);
    return digest.sum;
}
