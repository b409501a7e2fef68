/* Keeps what the kernel forwards from other interfaces out of the SRv6 domain.
 *
 * The program takes a packet to a SID from the veth only if its source is this host. But the kernel
 * also forwards a packet that merely claims that source, from any interface that is no port, and
 * under a tag that an edge does not know. So for all but the host and its links, rules lead to a
 * table in which the locators are unreachable.
 *
 * The kernel routes a VPN's outer header as though that had come from the customer. So a host with
 * routes that encapsulate cannot have the fence. */
#include "router/host/parts.h"
#include "router/kernel/addresses.h"

#define FENCE_TABLE 8384
#define RULE_PRIORITY 32690

void host_want_fence(const struct host *host, route_vec *routes, rule_vec *rules)
{
    const struct prefix *block = &host->config->topology->srv6.block;
    struct rule gate = {6, true, RULE_PRIORITY, RT_TABLE_MAIN, "lo", .to = *block};
    uint32_t before = routes->count;

    if (!(host->image->flags & FIB_SRV6) || host->others.tunnels)
        return;
    for (uint32_t i = 0; i < before; i++) {
        const struct route route = routes->at[i];

        if (route.table == RT_TABLE_MAIN && route.ifindex == host->veth &&
            route.prefix.length >= block->length && prefix_contains(block, &route.prefix.address))
            vec_push(routes,
                     (struct route){route.prefix, .table = FENCE_TABLE, .metric = UINT32_MAX});
    }
    if (routes->count == before)
        return;
    vec_push(rules, gate);
    vec_each (port, host->ports) {
        if (port->role != FIB_PORT_EDGE && !port->repeats &&
            if_indextoname(port->device.address_ifindex, gate.interface))
            vec_push(rules, gate);
    }
    vec_push(rules,
             (struct rule){6, .priority = RULE_PRIORITY + 1, .table = FENCE_TABLE, .to = *block});
}
