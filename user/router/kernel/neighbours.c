#include "router/kernel/neighbours.h"

#include <errno.h>
#include <string.h>

bool neighbour_entry_parse(const struct nlmsghdr *message, struct neighbour_entry *entry)
{
    const struct ndmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *mac = netlink_attribute(message, sizeof *header, NDA_LLADDR);

    *entry = (struct neighbour_entry){
        .address = netlink_address(netlink_attribute(message, sizeof *header, NDA_DST)),
        .ifindex = header->ndm_ifindex,
        .permanent = header->ndm_state & NUD_PERMANENT,
        .stale = header->ndm_state & NUD_STALE && !(header->ndm_flags & NTF_EXT_LEARNED),
    };
    /* The kernel tells the address only of a valid entry. */
    entry->resolved = mac && mnl_attr_get_payload_len(mac) == ETH_ALEN;
    if (entry->resolved)
        memcpy(entry->mac, mnl_attr_get_payload(mac), ETH_ALEN);
    return header->ndm_family != AF_BRIDGE && entry->address.version;
}

static void collect_entry(const struct nlmsghdr *message, void *context)
{
    struct neighbour_entry entry;

    if (neighbour_entry_parse(message, &entry))
        vec_push((neighbour_entry_vec *)context, entry);
}

int neighbour_entries_read(struct netlink *netlink, neighbour_entry_vec *entries, struct error *err)
{
    const struct ndmsg header = {0};

    netlink_begin(netlink, RTM_GETNEIGH, NLM_F_DUMP, &header, sizeof header);
    int code = netlink_call(netlink, collect_entry, entries);
    return code && code != EINTR ? fail_system(err, code, "cannot list the neighbours") : 0;
}

static struct nlmsghdr *begin_change(struct netlink *netlink, uint16_t flags, struct ndmsg header,
                                     const struct neighbour_entry *entry)
{
    header.ndm_family = address_family(&entry->address);
    header.ndm_ifindex = (int)entry->ifindex;
    struct nlmsghdr *message = netlink_begin(netlink, RTM_NEWNEIGH, flags, &header, sizeof header);

    netlink_put_address(message, NDA_DST, &entry->address);
    return message;
}

int neighbour_entry_pin(struct netlink *netlink, const struct neighbour_entry *entry,
                        struct error *err)
{
    struct nlmsghdr *message = begin_change(netlink, NLM_F_CREATE | NLM_F_REPLACE,
                                            (struct ndmsg){.ndm_state = NUD_PERMANENT}, entry);

    mnl_attr_put(message, NDA_LLADDR, ETH_ALEN, entry->mac);
    int code = netlink_call(netlink, NULL, NULL);
    if (!code || code == ENODEV)
        return 0;
    return fail_system(err, code, "cannot add neighbour %s", address_text(&entry->address).text);
}

void neighbour_entry_confirm(struct netlink *netlink, const struct neighbour_entry *entry)
{
    struct nlmsghdr *message = begin_change(netlink, NLM_F_CREATE | NLM_F_REPLACE,
                                            (struct ndmsg){.ndm_state = NUD_REACHABLE}, entry);

    mnl_attr_put(message, NDA_LLADDR, ETH_ALEN, entry->mac);
    netlink_call(netlink, NULL, NULL);
}

static void read_entry(const struct nlmsghdr *message, void *context)
{
    neighbour_entry_parse(message, context);
}

struct neighbour_entry neighbour_entry_read(struct netlink *netlink,
                                            const struct neighbour_entry *wanted)
{
    struct neighbour_entry entry = {0};

    begin_change(netlink, 0, (struct ndmsg){0}, wanted)->nlmsg_type = RTM_GETNEIGH;
    netlink_call(netlink, read_entry, &entry);
    return entry;
}

void neighbour_entry_use(struct netlink *netlink, const struct neighbour_entry *entry)
{
    /* The request would undo a permanent entry that someone has made in the meantime. */
    if (!neighbour_entry_read(netlink, entry).stale)
        return;
    begin_change(netlink, 0, (struct ndmsg){.ndm_flags = NTF_USE}, entry);
    netlink_call(netlink, NULL, NULL);
}
