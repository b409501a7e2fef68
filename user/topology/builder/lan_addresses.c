/* Addresses for the members of LANs that give none. They come from the subnet of a member that
 * gives one, or else from a subnet that is numbered after the LAN's name: a /24 of 100.66.0.0 to
 * 100.127.255.255, and fd53:5354:3:NUMBER::/64. */
#include <string.h>
#include <sys/param.h>

#include "topology/builder/builder.h"

#define DEFAULT_SUBNETS (62 * 256)

static struct prefix *address_of(struct link *member, unsigned version)
{
    return version == 4 ? &member->ends[0].ipv4 : &member->ends[0].ipv6;
}

static struct prefix default_subnet(uint32_t number, unsigned version)
{
    uint8_t high = number >> 8, low = number;

    if (version == 4)
        return (struct prefix){{4, {100, 66 + high, low}}, 24};
    return (struct prefix){{6, {0xfd, 0x53, 0x53, 0x54, 0, 3, high, low}}, 64};
}

/* How many addresses of a subnet are drawn from: at most 16 bits, without the first and last. */
static uint32_t host_count(const struct prefix *subnet)
{
    unsigned bits = MIN(address_bits(&subnet->address) - subnet->length, 16);

    return bits < 2 ? 0 : (1U << bits) - 2;
}

/* Takes the first free address, counting round from SEED. */
static struct prefix take_host(const struct prefix *subnet, uint32_t seed, struct dict *taken)
{
    unsigned last = address_bits(&subnet->address) / 8 - 1;
    struct prefix host = *subnet;

    for (bool added = false; !added; seed++) {
        uint32_t number = seed % host_count(subnet) + 1;

        host = prefix_network(subnet);
        host.address.bytes[last - 1] |= number >> 8;
        host.address.bytes[last] |= number;
        dict_add(taken, &host.address, sizeof host.address, &added);
    }
    return host;
}

static int compare_ids(const void *a, const void *b)
{
    return COMPARE((*(struct link *const *)a)->id, (*(struct link *const *)b)->id);
}

static int address_members(struct topology *topology, const struct lan *lan, uint32_t number,
                           unsigned version, struct error *err)
{
    struct prefix subnet = default_subnet(number, version);
    VEC(struct link *) members = {0};
    struct dict taken = {0};
    int result = 0;

    vec_each (attachment, &lan->attachments)
        vec_push(&members, &topology->links.at[*attachment]);
    vec_sort(&members, compare_ids);
    vec_each (member, &members) {
        const struct prefix *given = address_of(*member, version);
        bool added;

        if (!given->address.version)
            continue;
        dict_add(&taken, &given->address, sizeof given->address, &added);
        if (!added && !result)
            result = fail_node(err, (*member)->source, "two members of LAN \"%s\" have address %s",
                               lan->name, address_text(&given->address).text);
        if (host_count(given) >= members.count)
            subnet = *given;
    }
    vec_each (member, &members) {
        if (!address_of(*member, version)->address.version)
            *address_of(*member, version) = take_host(&subnet, (*member)->id, &taken);
    }
    dict_free(&taken);
    vec_free(&members);
    return result;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp((*(const struct lan *const *)a)->name, (*(const struct lan *const *)b)->name);
}

int build_lan_addresses(struct topology *topology, struct error *err)
{
    if (topology->lans.count > DEFAULT_SUBNETS)
        return fail_node(err, node_place(topology->source, "lans"),
                         "%u LANs are more than the limit of %d", topology->lans.count,
                         DEFAULT_SUBNETS);
    bool *taken = xcalloc(DEFAULT_SUBNETS, sizeof *taken);
    VEC(const struct lan *) by_name = {0};
    int result = 0;

    vec_each (lan, &topology->lans)
        vec_push(&by_name, lan);
    vec_sort(&by_name, compare_names);
    vec_each (lan, &by_name) {
        uint32_t number = dict_hash_bytes((*lan)->name, strlen((*lan)->name)) % DEFAULT_SUBNETS;

        while (taken[number])
            number = (number + 1) % DEFAULT_SUBNETS;
        taken[number] = true;
        result = result ?: address_members(topology, *lan, number, 4, err) ?: address_members(topology, *lan, number, 6, err);
    }
    vec_free(&by_name);
    free(taken);
    return result;
}
