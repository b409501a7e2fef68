#include "verify/destinations.h"

#include <endian.h>
#include <string.h>

#include "bpf/headers.h"
#include "util/random.h"

#define ADDRESS_TRIES 64

struct steered {
    struct prefix prefix;
    uint32_t from, to;
};
typedef VEC(struct steered) steered_vec;

static bool has_address(const struct router *router, const struct address *address)
{
    vec_each (host, &router->addresses) {
        if (address_equal(&host->address, address))
            return true;
    }
    return address_equal(&router->ipv4, address) || address_equal(&router->ipv6, address);
}

/* The length of the router's longest prefix that holds the address, or -1. */
static int match_length(const struct router *router, const struct address *address)
{
    int longest = -1;

    if (has_address(router, address))
        return address_bits(address);
    vec_each (prefix, &router->prefixes) {
        if (prefix->length > longest && prefix_contains(prefix, address))
            longest = prefix->length;
    }
    return longest;
}

struct owners {
    int length; /* -1: there are none */
    uint32_t count, one;
};

static struct owners find_owners(const struct topology *topology, const struct address *address)
{
    struct owners owners = {.length = -1, .one = NONE};

    for (uint32_t router = 0; router < topology->routers.count; router++) {
        int length = match_length(&topology->routers.at[router], address);

        if (length > owners.length)
            owners = (struct owners){length, 0, router};
        owners.count += length >= 0 && length == owners.length;
    }
    return owners;
}

bool destination_is_known(const struct topology *topology, const struct address *address)
{
    return find_owners(topology, address).count;
}

bool destination_is_at(const struct topology *topology, const struct destination *destination,
                       uint32_t router, bool has_travelled)
{
    if (destination->to != NONE)
        return router == destination->to;
    if (destination->exits)
        return exit_at_router(destination->exits, router) != NULL;
    struct owners owners = find_owners(topology, &destination->address);

    return owners.count
               ? match_length(&topology->routers.at[router], &destination->address) == owners.length
               : has_travelled;
}

static steered_vec list_steered(const struct topology *topology)
{
    steered_vec list = {0};

    vec_each (policy, &topology->policies) {
        vec_each (prefix, &policy->prefixes)
            vec_push(&list, (struct steered){*prefix, policy->from, policy->to});
    }
    vec_each (lsp, &topology->lsps) {
        vec_each (prefix, &lsp->prefixes)
            vec_push(&list, (struct steered){*prefix, lsp->from, lsp->to});
    }
    for (uint32_t router = 0; router < topology->routers.count; router++) {
        vec_each (ingress, &topology->routers.at[router].label_ingress)
            vec_push(&list, (struct steered){ingress->prefix, router, NONE});
    }
    return list;
}

/* The first try is the prefix's first host, and later ones are random. */
static struct address address_in(const struct prefix *prefix, uint64_t try)
{
    struct address address = prefix_network(prefix).address;
    unsigned bits = address_bits(&address);
    uint64_t seed = try;

    for (unsigned bit = prefix->length; bit < bits; bit++) {
        if (try ? random_next(&seed) & 1 : bit == bits - 1)
            address.bytes[bit / 8] |= 0x80 >> bit % 8;
    }
    return address;
}

static bool is_routable(const struct address *address)
{
    return address->version == 4 ? ipv4_is_routable(address->bytes)
                                 : ipv6_is_routable(address->bytes);
}

static bool is_overridden(const steered_vec *all, const struct steered *steered,
                          const struct address *address)
{
    vec_each (other, all) {
        if (other->from == steered->from && other->prefix.length > steered->prefix.length &&
            prefix_contains(&other->prefix, address))
            return true;
    }
    return false;
}

/* Traffic that is steered to a router without its prefix goes on from there. With several routers
 * to go on to, it belongs to no one pair. */
static uint32_t exit_of(const struct topology *topology, const struct steered *steered,
                        const struct address *address, struct owners owners)
{
    if (steered->to != NONE &&
        match_length(&topology->routers.at[steered->to], address) == owners.length)
        return steered->to;
    return owners.count == 1 ? owners.one : NONE;
}

static int compare_destinations(const void *left, const void *right)
{
    const struct destination *a = left, *b = right;

    return memcmp(&a->address, &b->address, sizeof a->address);
}

destination_vec destinations_steered(const struct topology *topology)
{
    steered_vec all = list_steered(topology);
    destination_vec found = {0};

    vec_each (steered, &all) {
        for (unsigned try = 0; try < ADDRESS_TRIES; try++) {
            struct address address = address_in(&steered->prefix, try);
            struct owners owners = find_owners(topology, &address);

            if (!is_routable(&address) || owners.length > steered->prefix.length ||
                is_overridden(&all, steered, &address))
                continue;
            vec_push(&found,
                     (struct destination){address, steered->from,
                                          .to = exit_of(topology, steered, &address, owners)});
            break;
        }
    }
    vec_free(&all);
    vec_sort(&found, compare_destinations);
    return found;
}

destination_vec destinations_at(const struct topology *topology, const destination_vec *steered,
                                uint32_t to, unsigned version)
{
    const struct router *router = &topology->routers.at[to];
    destination_vec list = {0};

    vec_push(&list,
             (struct destination){version == 6 ? router->ipv6 : router->ipv4, NONE, .to = to});
    vec_each (destination, steered) {
        if (destination->to == to)
            vec_push(&list, *destination);
    }
    return list;
}

struct destination destination_of(const struct topology *topology, const struct address *address)
{
    struct destination destination = {*address, NONE, .to = NONE};
    struct prefix host = prefix_of_host(address);
    const struct domain_prefix *holder = topology_match_prefix(topology, &host);

    vec_each (router, &topology->routers) {
        if (has_address(router, address))
            return destination;
    }
    destination.exits = holder ? &topology->exit_sets.at[holder->exits] : NULL;
    return destination;
}

/* A router keeps the subnets of its own links for its kernel. An address in one goes where a
 * prefix does only if that is the subnet itself, and the router one of its exits. */
static bool is_kept_apart(const struct topology *topology, const struct domain_prefix *entry,
                          const struct address *address)
{
    for (uint32_t arc = 0; arc < 2 * topology->links.count; arc++) {
        const struct link_end *end = arc_near(topology, arc);
        const struct prefix *subnet = address->version == 4 ? &end->ipv4 : &end->ipv6;

        if (subnet->length >= entry->prefix.length && prefix_contains(subnet, address) &&
            (subnet->length > entry->prefix.length ||
             !exit_at_router(&topology->exit_sets.at[entry->exits], end->router)))
            return true;
    }
    return false;
}

/* Adds an address that goes where the prefix does, unless the group has one of that version. */
static void represent(const struct topology *topology, const struct domain_prefix *entry,
                      destination_vec *found)
{
    const struct exit_set *set = &topology->exit_sets.at[entry->exits];

    vec_each (other, found) {
        if (other->address.version == entry->prefix.address.version)
            return;
    }
    for (unsigned try = 0; try < ADDRESS_TRIES; try++) {
        struct address address = address_in(&entry->prefix, try);
        struct destination destination = destination_of(topology, &address);

        if (is_routable(&address) && destination.exits == set &&
            !is_kept_apart(topology, entry, &address) &&
            !prefix_contains(&topology->srv6.block, &address)) {
            vec_push(found, destination);
            return;
        }
    }
}

group_vec destinations_shared(const struct topology *topology, const destination_vec *steered)
{
    destination_vec *by_set = xcalloc(topology->exit_sets.count, sizeof *by_set);
    group_vec groups = {0};

    vec_each (entry, &topology->prefixes) {
        if (topology->exit_sets.at[entry->exits].exits.count > 1)
            represent(topology, entry, &by_set[entry->exits]);
    }
    vec_each (one, steered) {
        struct destination destination = destination_of(topology, &one->address);

        destination.from = one->from;
        if (destination.exits && by_set[destination.exits - topology->exit_sets.at].count)
            vec_push(&by_set[destination.exits - topology->exit_sets.at], destination);
    }
    for (uint32_t set = 0; set < topology->exit_sets.count; set++) {
        if (by_set[set].count)
            vec_push(&groups, (struct prefix_group){&topology->exit_sets.at[set], by_set[set]});
    }
    free(by_set);
    return groups;
}

void destinations_free_groups(group_vec *groups)
{
    vec_each (group, groups)
        vec_free(&group->destinations);
    vec_free(groups);
}
