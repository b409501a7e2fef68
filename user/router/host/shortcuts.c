/* Spares the data plane a lookup in the kernel for the prefixes that leave here over a gateway.
 *
 * While Sidestep's own route is the only one that can win for such a prefix, the kernel's answer is
 * known beforehand: that edge, and the gateway's entry in the table of neighbours. So it is written
 * into the prefix's record. In doubt there is no shortcut, and the data plane asks. */
#include <string.h>

#include "router/host/parts.h"

static bool is_gateway_of(const struct port *port, const struct neighbour_entry *entry)
{
    return port->role == FIB_PORT_EDGE && port->device.address_ifindex == entry->ifindex &&
           address_equal(host_edge_gateway(port, entry->address.version), &entry->address);
}

bool host_is_edge_gateway(const struct host *host, const struct neighbour_entry *entry)
{
    vec_each (port, host->ports) {
        if (is_gateway_of(port, entry))
            return true;
    }
    return false;
}

static void write_shortcut(struct host *host, uint32_t number, union fib_shortcut shortcut)
{
    struct fib_prefix *record = (struct fib_prefix *)image_prefix_record(host->image, number);

    if (record->shortcut.word != shortcut.word)
        __atomic_store_n(&record->shortcut.word, shortcut.word, __ATOMIC_RELAXED);
}

void host_clear_shortcut(struct host *host, uint32_t number)
{
    write_shortcut(host, number, (union fib_shortcut){0});
}

static bool is_uncontested(const struct host *host, uint32_t number)
{
    return !host->has_rules && host->others.overlaps && !host->others.overlaps[number];
}

static union fib_shortcut shortcut_over(const struct host *host, const struct port *edge,
                                        unsigned version, const neighbour_entry_vec *gateways)
{
    union fib_shortcut shortcut = {0};

    if (!edge || !(edge->device.flags & FIB_PORT_DIRECT))
        return shortcut;
    vec_each (entry, gateways) {
        if (entry->address.version == version && is_gateway_of(edge, entry)) {
            memcpy(shortcut.mac, entry->mac, ETH_ALEN);
            shortcut.port = edge - host->ports->at;
        }
    }
    return shortcut;
}

static bool has_gateways(const struct host *host)
{
    vec_each (port, host->ports) {
        if (port->role == FIB_PORT_EDGE && neighbour_has_address(&port->neighbour))
            return true;
    }
    return false;
}

static int read_gateways(struct host *host, neighbour_entry_vec *gateways, struct error *err)
{
    neighbour_entry_vec entries = {0};
    int result = neighbour_entries_read(&host->netlink, &entries, err);

    vec_each (entry, &entries) {
        if (entry->resolved && host_is_edge_gateway(host, entry))
            vec_push(gateways, *entry);
    }
    vec_free(&entries);
    return result;
}

int host_sync_shortcuts(struct host *host, struct error *err)
{
    const prefix_vec *prefixes = &config_router(host->config)->prefixes;
    neighbour_entry_vec gateways = {0};

    if (!options_configure_host(host->options) || !has_gateways(host))
        return 0;
    int result = read_gateways(host, &gateways, err);

    for (uint32_t i = 0; i < prefixes->count; i++) {
        const struct prefix *prefix = &prefixes->at[i];
        uint32_t number = contest_find_holder(host->image, prefix);

        if (number == NONE)
            continue;
        const struct port *edge =
            is_uncontested(host, number) ? host_edge_of_prefix(host, i) : NULL;

        write_shortcut(host, number, shortcut_over(host, edge, prefix->address.version, &gateways));
    }
    vec_free(&gateways);
    return result;
}
