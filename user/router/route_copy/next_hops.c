#include "router/route_copy/next_hops.h"

#include <arpa/inet.h>
#include <linux/nexthop.h>
#include <sys/param.h>

#include "gateway.h"
#include "router/kernel/neighbours.h"
#include "router/kernel/sysctl.h"

void next_hops_init(struct next_hops *hops, unsigned version, struct netlink *netlink,
                    struct copy_head *head)
{
    *hops = (struct next_hops){version, netlink, .head = head};
    for (uint32_t number = HOP_NONE; number <= HOP_KERNEL; number++) {
        dict_add(&hops->keys, &number, sizeof number, NULL);
        vec_push(&hops->all, (struct hop){0});
    }
}

void next_hops_free(struct next_hops *hops)
{
    vec_free(&hops->interfaces);
    dict_free(&hops->keys);
    dict_free(&hops->gateways);
    vec_free(&hops->all);
    vec_free(&hops->first_siblings);
}

/* 0 if the interface can send nothing. */
static unsigned usable_mtu(const struct next_hops *hops, const struct interface *interface)
{
    if (!interface || !interface->ethernet || !interface->carrier || !interface->running)
        return 0;
    return MIN(hops->version == 4 ? interface->mtu : interface->ipv6_mtu, UINT16_MAX);
}

static void write_hop(struct next_hops *hops, const struct hop *hop)
{
    const struct interface *interface = interface_numbered(&hops->interfaces, hop->key.ifindex);
    struct next_hop *record = &hops->head->next_hops[hop - hops->all.at];
    uint64_t mtu = usable_mtu(hops, interface), neighbour = 0;
    const uint32_t veth = htonl(VETH_MAC_START);

    if (mtu && hop->is_resolved && !hop->is_doubted) {
        memcpy(&neighbour, hop->mac, ETH_ALEN);
        neighbour |= mtu << NEXT_HOP_MTU_SHIFT;
        record->ifindex = hop->key.ifindex;
        record->is_own = hop->key.is_own;
        record->is_veth = !memcmp(interface->mac, &veth, sizeof veth);
    }
    __atomic_store_n(&record->neighbour, neighbour, __ATOMIC_RELEASE);
}

static void resolve(struct next_hops *hops, struct hop *hop, const struct neighbour_entry *entry)
{
    hop->is_resolved = entry->resolved;
    memcpy(hop->mac, entry->mac, ETH_ALEN);
    write_hop(hops, hop);
}

static void add_hop(struct next_hops *hops, const struct hop_key *key)
{
    const struct hop_key gateway = {key->ifindex, .gateway = key->gateway};
    struct neighbour_entry entry = {key->gateway, .ifindex = key->ifindex};
    bool is_new;
    uint32_t number = dict_add(&hops->gateways, &gateway, sizeof gateway, &is_new);

    if (is_new)
        vec_push(&hops->first_siblings, HOP_NONE);
    vec_push(&hops->all, (struct hop){*key, .sibling = hops->first_siblings.at[number]});
    hops->first_siblings.at[number] = dict_add(&hops->keys, key, sizeof *key, NULL);
    entry = neighbour_entry_read(hops->netlink, &entry);
    resolve(hops, vec_last(&hops->all), &entry);
}

uint16_t next_hops_acquire(struct next_hops *hops, const struct hop_key *key)
{
    uint32_t number = dict_find(&hops->keys, key, sizeof *key);

    if (number == NONE) {
        if (hops->all.count == COPY_NEXT_HOPS)
            return HOP_KERNEL;
        number = hops->all.count;
        add_hop(hops, key);
    }
    struct hop *hop = &hops->all.at[number];

    if (!hop->routes++ && hop->is_doubted) {
        hop->is_doubted = false;
        write_hop(hops, hop);
    }
    return number;
}

void next_hops_release(struct next_hops *hops, uint16_t number)
{
    if (number > HOP_KERNEL)
        hops->all.at[number].routes--;
}

static void doubt(struct next_hops *hops, struct hop *hop)
{
    hop->is_doubted = true;
    write_hop(hops, hop);
}

/* A member of a VRF has other routes. */
static void note_forwarding(struct next_hops *hops, const struct interface *interface)
{
    __u32 *place = &hops->head->forwarding[interface->ifindex % COPY_INTERFACES];
    bool forwards = hops->version == 4 ? interface->forwards_ipv4 : interface->forwards_ipv6;

    if (forwards && interface->up && !interface->master)
        *place = interface->ifindex;
    else if (*place == interface->ifindex)
        *place = 0;
}

static bool take_interface(struct next_hops *hops, const struct interface *now)
{
    if (!interface_numbered(&hops->interfaces, now->ifindex))
        vec_push(&hops->interfaces, (struct interface){.ifindex = now->ifindex});
    struct interface *known =
        (struct interface *)interface_numbered(&hops->interfaces, now->ifindex);
    bool was_up = known->up;
    bool loses_routes = known->up != now->up || known->master != now->master ||
                        !usable_mtu(hops, known) != !usable_mtu(hops, now);
    bool differs = loses_routes || usable_mtu(hops, known) != usable_mtu(hops, now) ||
                   memcmp(known->mac, now->mac, ETH_ALEN) != 0;

    *known = *now;
    note_forwarding(hops, now);
    /* It may have gone for good. */
    if (!now->up)
        *known = hops->interfaces.at[--hops->interfaces.count];
    for (uint32_t i = 0; differs && i < hops->all.count; i++) {
        struct hop *hop = &hops->all.at[i];

        if (hop->key.ifindex == now->ifindex) {
            hop->is_doubted |= loses_routes;
            write_hop(hops, hop);
        }
    }
    return was_up && loses_routes;
}

bool next_hops_read_interfaces(struct next_hops *hops)
{
    interface_vec interfaces = {0};
    struct error ignored;
    bool is_read = !interfaces_read(hops->netlink, &interfaces, &ignored);

    vec_each (interface, &interfaces)
        take_interface(hops, interface);
    vec_free(&interfaces);
    return is_read;
}

static void take_neighbour(struct next_hops *hops, const struct nlmsghdr *message)
{
    struct neighbour_entry entry;

    if (!neighbour_entry_parse(message, &entry))
        return;
    const struct hop_key gateway = {entry.ifindex, .gateway = entry.address};
    uint32_t number = dict_find(&hops->gateways, &gateway, sizeof gateway);

    entry.resolved &= message->nlmsg_type == RTM_NEWNEIGH;
    for (uint16_t next = number == NONE ? HOP_NONE : hops->first_siblings.at[number]; next;
         next = hops->all.at[next].sibling)
        resolve(hops, &hops->all.at[next], &entry);
}

static void take_lost_address(struct next_hops *hops, const struct nlmsghdr *message)
{
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    const struct address local =
        netlink_address(netlink_attribute(message, sizeof *header, IFA_LOCAL));

    vec_each (hop, &hops->all) {
        if (hop->key.ifindex == header->ifa_index ||
            (local.version && address_equal(&hop->key.source, &local)))
            doubt(hops, hop);
    }
}

/* The routes of a changed object are announced again, unless a sysctl says otherwise. Then a change
 * to a member of a group is not even announced for the group. */
static void take_object(struct next_hops *hops, const struct nlmsghdr *message)
{
    uint32_t id = netlink_u32(netlink_attribute(message, sizeof(struct nhmsg), NHA_ID), 0);
    bool is_silent = sysctl_read(sysctl_of_nexthop_compatibility()) != 1;

    vec_each (hop, &hops->all) {
        if (hop->key.object && (hop->key.object == id || is_silent))
            doubt(hops, hop);
    }
}

bool next_hops_take(struct next_hops *hops, const struct nlmsghdr *message)
{
    struct interface interface;

    switch (message->nlmsg_type) {
    case RTM_NEWLINK:
    case RTM_DELLINK:
        return interface_parse(message, &interface) && take_interface(hops, &interface);
    case RTM_NEWNEIGH:
    case RTM_DELNEIGH:
        take_neighbour(hops, message);
        return false;
    case RTM_DELADDR:
        take_lost_address(hops, message);
        return true;
    case RTM_NEWNEXTHOP:
    case RTM_DELNEXTHOP:
        take_object(hops, message);
        return message->nlmsg_type == RTM_DELNEXTHOP;
    default:
        return false;
    }
}

bool next_hops_are_doubted(const struct next_hops *hops)
{
    vec_each (hop, &hops->all) {
        if (hop->routes && hop->is_doubted)
            return true;
    }
    return false;
}

bool next_hops_are_useful(const struct next_hops *hops)
{
    vec_each (hop, &hops->all) {
        if (hop->routes && !hop->key.is_own && hops->head->next_hops[hop - hops->all.at].neighbour)
            return true;
    }
    return false;
}
