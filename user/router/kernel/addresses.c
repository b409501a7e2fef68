#include "router/kernel/addresses.h"

#include <errno.h>

#include "router/kernel/own_routes.h"

static void collect_address(const struct nlmsghdr *message, void *context)
{
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *protocol = netlink_attribute(message, sizeof *header, IFA_PROTO);
    struct host_address found = {
        .prefix = {netlink_address(netlink_attribute(message, sizeof *header, IFA_LOCAL)
                                       ?: netlink_attribute(message, sizeof *header, IFA_ADDRESS)),
                   header->ifa_prefixlen},
        .ifindex = header->ifa_index,
        .ours = protocol && mnl_attr_get_u8(protocol) == SIDESTEP_PROTOCOL,
    };

    struct address peer = netlink_address(netlink_attribute(message, sizeof *header, IFA_ADDRESS));

    if (!address_equal(&peer, &found.prefix.address))
        found.peer = peer;
    if (found.prefix.address.version)
        vec_push((host_address_vec *)context, found);
}

int addresses_read(struct netlink *netlink, host_address_vec *addresses, struct error *err)
{
    const struct ifaddrmsg header = {0};
    int code;

    do {
        addresses->count = 0;
        netlink_begin(netlink, RTM_GETADDR, NLM_F_DUMP, &header, sizeof header);
    } while ((code = netlink_call(netlink, collect_address, addresses)) == EINTR);
    return code ? fail_system(err, code, "cannot list the addresses") : 0;
}

static int change_address(struct netlink *netlink, bool add, unsigned ifindex,
                          const struct prefix *prefix, struct error *err)
{
    const struct ifaddrmsg header = {
        .ifa_family = address_family(&prefix->address),
        .ifa_prefixlen = prefix->length,
        .ifa_flags = prefix->address.version == 6 ? IFA_F_NODAD : 0,
        .ifa_index = ifindex,
    };
    struct nlmsghdr *message =
        netlink_begin(netlink, add ? RTM_NEWADDR : RTM_DELADDR, add ? NLM_F_CREATE | NLM_F_EXCL : 0,
                      &header, sizeof header);

    netlink_put_address(message, IFA_LOCAL, &prefix->address);
    mnl_attr_put_u8(message, IFA_PROTO, SIDESTEP_PROTOCOL);
    int code = netlink_call(netlink, NULL, NULL);
    if (!code || code == ENODEV || code == (add ? EEXIST : EADDRNOTAVAIL))
        return 0;
    return fail_system(err, code, "cannot %s address %s", add ? "add" : "remove",
                       prefix_text(prefix).text);
}

static bool holds(const host_address_vec *addresses, const struct host_address *address)
{
    vec_each (held, addresses) {
        if (held->ifindex == address->ifindex && !prefix_compare(&held->prefix, &address->prefix))
            return true;
    }
    return false;
}

int addresses_sync(struct netlink *netlink, const host_address_vec *wanted, struct error *err)
{
    host_address_vec present = {0};
    int result = addresses_read(netlink, &present, err);

    vec_each (address, &present) {
        if (address->ours && holds(wanted, address))
            result |= routes_restore_subnet(netlink, &address->prefix, address->ifindex, err);
        else if (address->ours)
            result |= change_address(netlink, false, address->ifindex, &address->prefix, err);
    }
    vec_each (address, wanted) {
        if (!holds(&present, address))
            result |= change_address(netlink, true, address->ifindex, &address->prefix, err);
    }
    vec_free(&present);
    return result;
}
