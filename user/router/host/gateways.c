/* The neighbours that the data plane relies on: a permanent one on the veth for each gateway, and
 * fresh ones on the edges. */
#include <arpa/inet.h>
#include <string.h>

#include "router/host/parts.h"

/* An IPv4 gateway is 169.254.HIGH.LOW, from the two bytes of the SID index. Three of those /24s
 * have other uses: FRR's unnumbered next hop, the gateway of no router, and the services of clouds.
 * No index is as high as their stand-ins. */
static uint8_t third_byte(uint16_t index)
{
    static const uint8_t taken[] = {0, 83, 169};

    for (size_t i = 0; i < ARRAY_SIZE(taken); i++) {
        if (index >> 8 == taken[i])
            return (TOPOLOGY_MAX_ROUTERS >> 8) + 1 + i;
    }
    return index >> 8;
}

struct address host_gateway(unsigned version, uint16_t index)
{
    if (version == 4)
        return index ? (struct address){4, {169, 254, third_byte(index), index & 0xff}}
                     : (struct address){4, {169, 254, 83, 83}};
    return index ? (struct address){6, {0xfe, 0x80, [12] = 0x53, 0x53, index >> 8, index & 0xff}}
                 : (struct address){6, {0xfe, 0x80, [14] = 0x53, 0x53}};
}

struct pinning {
    struct host *host;
    struct dict pinned; /* of struct pin */
    bool ipv6;
    struct error *err;
};

struct pin {
    struct address address;
    uint8_t mac[ETH_ALEN];
};

static struct pin pin_of(const struct neighbour_entry *entry)
{
    struct pin pin = {.address = entry->address};

    memcpy(pin.mac, entry->mac, ETH_ALEN);
    return pin;
}

static int pin_address(struct pinning *job, struct address address, uint16_t index)
{
    struct neighbour_entry entry = {.address = address, .ifindex = job->host->veth};
    uint32_t start = htonl(index ? GATEWAY_MAC_START : VETH_MAC_START);
    uint16_t end = htons(index ?: 1);

    memcpy(entry.mac, &start, sizeof start);
    memcpy(entry.mac + sizeof start, &end, sizeof end);
    struct pin pin = pin_of(&entry);

    if (!address.version || (address.version == 6 && !job->ipv6) ||
        dict_find(&job->pinned, &pin, sizeof pin) != NONE)
        return 0;
    return neighbour_entry_pin(&job->host->netlink, &entry, job->err);
}

static int pin_gateways(struct pinning *job, uint16_t index)
{
    return pin_address(job, host_gateway(4, index), index) |
           pin_address(job, host_gateway(6, index), index);
}

/* A router's own addresses serve as its gateways too, for routes that are written by hand. Those of
 * a router that has left stay, so that what is still routed to it is counted. */
int host_sync_neighbours(struct host *host, struct error *err)
{
    struct pinning job = {.host = host, .ipv6 = host_has_ipv6(), .err = err};
    neighbour_entry_vec entries = {0};
    int result = neighbour_entries_read(&host->netlink, &entries, err);

    vec_each (entry, &entries) {
        struct pin pin = pin_of(entry);

        if (entry->permanent && entry->ifindex == host->veth)
            dict_add(&job.pinned, &pin, sizeof pin, NULL);
        else if (entry->stale && host_is_edge(host, entry->ifindex))
            neighbour_entry_use(&host->netlink, entry);
    }
    result |= pin_gateways(&job, 0);
    vec_each (router, &host->config->topology->routers) {
        if (router != config_router(host->config))
            result |= pin_gateways(&job, router->index) |
                      pin_address(&job, router->ipv4, router->index) |
                      pin_address(&job, router->ipv6, router->index);
    }
    vec_free(&entries);
    dict_free(&job.pinned);
    return result;
}
