#include "router/guard/spare_routes.h"

#include <arpa/inet.h>
#include <linux/lwtunnel.h>
#include <string.h>

#include "router/kernel/neighbours.h"
#include "router/links/neighbour.h"

static void read_attribute(const struct nlattr *attribute, struct original *original)
{
    struct route_extras *extras = &original->extras;
    uint16_t type = mnl_attr_get_type(attribute);
    size_t size = mnl_attr_get_len(attribute);

    if (type == RTA_VIA)
        original->route.gateway = route_via(attribute);
    if (type == RTA_ENCAP_TYPE)
        original->pushes_labels = mnl_attr_get_u16(attribute) == LWTUNNEL_ENCAP_MPLS;
    if (type != RTA_PREFSRC && type != RTA_METRICS && type != RTA_ENCAP && type != RTA_ENCAP_TYPE)
        return;
    if (extras->size + MNL_ALIGN(size) > sizeof extras->attributes) {
        original->can_be_copied = false;
        return;
    }
    memset(extras->attributes + extras->size, 0, MNL_ALIGN(size));
    memcpy(extras->attributes + extras->size, attribute, size);
    extras->size += MNL_ALIGN(size);
}

/* Of several next hops, the copy follows the first. It is needed only once all have failed. */
static void read_first_hop(const struct nlattr *multipath, struct original *original)
{
    const struct rtnexthop *hop = mnl_attr_get_payload(multipath);
    const struct nlattr *attribute = (const struct nlattr *)(hop + 1);

    for (;
         mnl_attr_ok(attribute, (int)((const char *)hop + hop->rtnh_len - (const char *)attribute));
         attribute = mnl_attr_next(attribute))
        read_attribute(attribute, original);
}

bool original_parse(const struct nlmsghdr *message, struct original *original)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *attribute;

    if (!route_parse(message, &original->route) || header->rtm_src_len || header->rtm_tos ||
        original->route.table == RT_TABLE_LOCAL)
        return false;
    original->can_be_copied =
        header->rtm_type == RTN_UNICAST && !address_is_link_local(&original->route.prefix.address);
    original->is_retraction =
        header->rtm_type == RTN_UNREACHABLE && original->route.metric > GUARD_SPARE_FIRST &&
        (header->rtm_protocol == RTPROT_BIRD || header->rtm_protocol == RTPROT_BABEL);
    original->pushes_labels = false;
    original->extras.size = 0;
    mnl_attr_for_each (attribute, message, sizeof *header) {
        if (mnl_attr_get_type(attribute) == RTA_MULTIPATH)
            read_first_hop(attribute, original);
        else
            read_attribute(attribute, original);
    }
    return true;
}

/* Many scripts expect one default route. IPv4 has a table that is read only when `main` has no
 * answer, which is just what the copy of a default needs. */
uint32_t spare_table(uint32_t table, const struct prefix *prefix)
{
    return table == RT_TABLE_MAIN && prefix->address.version == 4 && !prefix->length
               ? RT_TABLE_DEFAULT
               : table;
}

/* 169.254.160.0/22 or fe80::5347:0/112, and a MAC address that end in the port's slot. */
static struct neighbour_entry gateway_of(const struct spare_way *way, unsigned version)
{
    uint8_t high = way->slot >> 8, low = way->slot;
    const uint32_t start = htonl(GUARD_SPARE_MAC_START);
    struct neighbour_entry entry = {
        version == 4 ? (struct address){4, {169, 254, 160 + high, low}}
                     : (struct address){6, {0xfe, 0x80, [12] = 0x53, 0x47, high, low}},
        {[4] = high, low},
        .ifindex = way->ifindex};

    memcpy(entry.mac, &start, sizeof start);
    return entry;
}

void spare_way_prepare(struct netlink *netlink, const struct spare_way *way)
{
    struct error without_that_family;

    for (unsigned version = 4; way->ifindex && !way->is_tunnel && version <= 6; version += 2) {
        const struct neighbour_entry gateway = gateway_of(way, version);

        neighbour_entry_pin(netlink, &gateway, &without_that_family);
    }
}

static struct nlmsghdr *begin(struct netlink *netlink, uint16_t type, struct rtmsg header,
                              uint32_t table, const struct prefix *prefix, uint32_t metric)
{
    header.rtm_family = address_family(&prefix->address);
    header.rtm_dst_len = prefix->length;
    header.rtm_protocol = spare_protocol(metric);
    struct nlmsghdr *message =
        netlink_begin(netlink, type, type == RTM_NEWROUTE ? NLM_F_CREATE | NLM_F_REPLACE : 0,
                      &header, sizeof header);

    netlink_put_address(message, RTA_DST, &prefix->address);
    mnl_attr_put_u32(message, RTA_TABLE, table);
    mnl_attr_put_u32(message, RTA_PRIORITY, metric);
    return message;
}

bool spare_route_add(struct netlink *netlink, uint32_t table, const struct prefix *prefix,
                     const struct spare_way *way, const void *extras, size_t size)
{
    bool is_onlink = !way->is_tunnel && prefix->address.version == 4;
    const struct rtmsg header = {.rtm_type = RTN_UNICAST,
                                 .rtm_flags = is_onlink ? RTNH_F_ONLINK : 0};
    const struct neighbour_entry gateway = gateway_of(way, prefix->address.version);
    struct nlmsghdr *message = begin(netlink, RTM_NEWROUTE, header, table, prefix, way->metric);

    mnl_attr_put_u32(message, RTA_OIF, way->ifindex);
    if (!way->is_tunnel)
        netlink_put_address(message, RTA_GATEWAY, &gateway.address);
    if (size)
        memcpy(mnl_nlmsg_put_extra_header(message, size), extras, size);
    return !netlink_call(netlink, NULL, NULL);
}

void spare_route_remove(struct netlink *netlink, uint32_t table, const struct prefix *prefix,
                        uint32_t metric)
{
    begin(netlink, RTM_DELROUTE, (struct rtmsg){.rtm_scope = RT_SCOPE_NOWHERE}, table, prefix,
          metric);
    netlink_call(netlink, NULL, NULL);
}

static void remove_gateways(struct netlink *netlink)
{
    const uint32_t start = htonl(GUARD_SPARE_MAC_START);
    neighbour_entry_vec entries = {0};
    struct error ignored;

    neighbour_entries_read(netlink, &entries, &ignored);
    vec_each (entry, &entries) {
        const struct ndmsg header = {.ndm_family = address_family(&entry->address),
                                     .ndm_ifindex = (int)entry->ifindex};

        if (!entry->permanent || memcmp(entry->mac, &start, sizeof start) != 0)
            continue;
        netlink_put_address(netlink_begin(netlink, RTM_DELNEIGH, 0, &header, sizeof header),
                            NDA_DST, &entry->address);
        netlink_call(netlink, NULL, NULL);
    }
    vec_free(&entries);
}

void spare_routes_remove_all(struct netlink *netlink)
{
    route_vec spares = {0};

    routes_begin_dump(netlink);
    routes_collect(netlink, route_is_spare, &spares);
    vec_each (route, &spares)
        spare_route_remove(netlink, route->table, &route->prefix, route->metric);
    vec_free(&spares);
    remove_gateways(netlink);
}
