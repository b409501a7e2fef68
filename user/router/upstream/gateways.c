#include "router/upstream/gateways.h"

#include <stdio.h>
#include <string.h>

#include "router/kernel/addresses.h"
#include "router/kernel/neighbours.h"
#include "router/kernel/routes.h"
#include "router/links/neighbour.h"
#include "router/upstream/steering.h"

#define BGP_PORT 179
#define TCP_IS_ESTABLISHED 1

struct search {
    const struct interface *interface;
    const struct prefix *subnets;
    unsigned subnet_count;
    neighbour_entry_vec neighbours; /* those that are resolved on the interface */
    struct gateways found;
};

static bool take_route(const struct route *route, const struct nlmsghdr *message, void *context)
{
    struct search *search = context;

    if (route->protocol == RTPROT_KERNEL || route->protocol == STEERING_PROTOCOL)
        return true;
    struct address gateway = route_gateway_on(message, search->interface->ifindex);

    search->found.addresses[route->prefix.address.version == 6] = gateway;
    search->found.has_routes |= gateway.version || !search->interface->ethernet;
    return !gateway.version && search->interface->ethernet;
}

static const struct neighbour_entry *neighbour_at(const struct search *search,
                                                  const struct address *address)
{
    vec_each (entry, &search->neighbours) {
        if (address_equal(&entry->address, address))
            return entry;
    }
    return NULL;
}

static bool is_on_link(const struct search *search, const struct address *address)
{
    for (unsigned i = 0; i < search->subnet_count; i++) {
        if (prefix_contains(&search->subnets[i], address))
            return true;
    }
    return neighbour_at(search, address);
}

/* "0100007F:00B3": words of the address as the host holds them, and the port. */
static unsigned read_endpoint(const char *text, struct address *address)
{
    static const uint8_t mapped[12] = {[10] = 0xff, 0xff};
    size_t words = strcspn(text, ":") / 8;

    *address = (struct address){.version = words == 1 ? 4 : 6};
    if ((words != 1 && words != 4) || text[8 * words] != ':')
        return 0;
    for (size_t i = 0; i < words; i++) {
        char digits[9] = {0};
        uint32_t word = strtoul(memcpy(digits, text + 8 * i, 8), NULL, 16);

        memcpy(address->bytes + 4 * i, &word, sizeof word);
    }
    const uint8_t *last = address->bytes + sizeof mapped;

    if (words == 4 && !memcmp(address->bytes, mapped, sizeof mapped))
        *address = (struct address){4, {last[0], last[1], last[2], last[3]}};
    return strtoul(text + 8 * words + 1, NULL, 16);
}

static void search_sessions(struct search *search, const char *path)
{
    char line[256], near[48], far[48], state[8];
    FILE *file = fopen(path, "re");

    while (file && fgets(line, sizeof line, file)) {
        struct address own, peer;

        if (sscanf(line, "%*s %47s %47s %7s", near, far, state) != 3 ||
            strtoul(state, NULL, 16) != TCP_IS_ESTABLISHED)
            continue;
        unsigned own_port = read_endpoint(near, &own), peer_port = read_endpoint(far, &peer);
        struct address *found = &search->found.addresses[peer.version == 6];

        if ((own_port == BGP_PORT || peer_port == BGP_PORT) && !found->version &&
            !address_equal(&own, &peer) && is_on_link(search, &peer))
            *found = peer;
    }
    if (file)
        fclose(file);
}

static struct address other_end(struct netlink *netlink, const struct search *search,
                                unsigned version)
{
    host_address_vec addresses = {0};
    struct address other = {0};
    struct error ignored;

    addresses_read(netlink, &addresses, &ignored);
    vec_each (held, &addresses) {
        unsigned bits = address_bits(&held->prefix.address), spare = bits - held->prefix.length;

        if (held->ifindex != search->interface->ifindex || held->prefix.address.version != version)
            continue;
        if (held->peer.version) {
            other = held->peer;
        } else if (spare == 1 || (spare == 2 && version == 4)) {
            other = held->prefix.address;
            other.bytes[bits / 8 - 1] ^= (1 << spare) - 1;
        }
    }
    vec_free(&addresses);
    return other;
}

/* One host may have several addresses. With the gateway of the other version, it is that host. */
static struct address only_neighbour(const struct search *search, unsigned family)
{
    const struct neighbour_entry *twin = neighbour_at(search, &search->found.addresses[!family]);
    const struct neighbour_entry *only = NULL;

    vec_each (entry, &search->neighbours) {
        if ((entry->address.version == 6) != family ||
            (twin && memcmp(entry->mac, twin->mac, ETH_ALEN) != 0))
            continue;
        if (only && memcmp(entry->mac, only->mac, ETH_ALEN) != 0)
            return (struct address){0};
        only = entry;
    }
    return only ? only->address : (struct address){0};
}

static bool has_subnet(const struct search *search, unsigned family)
{
    for (unsigned i = 0; i < search->subnet_count; i++) {
        if ((search->subnets[i].address.version == 6) == family)
            return true;
    }
    return false;
}

static void guess(struct netlink *netlink, struct search *search, unsigned family)
{
    struct address *found = search->found.addresses;

    if (found[family].version)
        return;
    search->found.is_guess[family] = true;
    if (has_subnet(search, family)) {
        found[family] = other_end(netlink, search, family ? 6 : 4);
        if (!found[family].version)
            found[family] = only_neighbour(search, family);
    } else if (!family && address_is_link_local(&found[1])) {
        found[0] = found[1]; /* unnumbered BGP */
    }
}

struct gateways gateways_find(struct netlink *netlink, const struct interface *interface,
                              const struct prefix *subnets, unsigned subnet_count)
{
    struct search search = {interface, subnets, .subnet_count = subnet_count};
    neighbour_entry_vec all = {0};
    struct error ignored;

    routes_visit_main(4, interface->ifindex, take_route, &search);
    if (interface->ethernet || !search.found.has_routes)
        routes_visit_main(6, interface->ifindex, take_route, &search);
    if (!interface->ethernet)
        return search.found;
    neighbour_entries_read(netlink, &all, &ignored);
    vec_each (entry, &all) {
        if (entry->ifindex == interface->ifindex && entry->resolved && !(entry->mac[0] & 1) &&
            memcmp(entry->mac, (uint8_t[ETH_ALEN]){0}, ETH_ALEN) != 0)
            vec_push(&search.neighbours, *entry);
    }
    search_sessions(&search, "/proc/self/net/tcp");
    search_sessions(&search, "/proc/self/net/tcp6");
    guess(netlink, &search, 0);
    guess(netlink, &search, 1);
    vec_free(&search.neighbours);
    vec_free(&all);
    return search.found;
}
