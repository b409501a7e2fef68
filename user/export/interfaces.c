#include <string.h>
#include <sys/param.h>

#include "export/export.h"

/* VLANs share their interface, and none can have a larger MTU than it. */
static unsigned largest_mtu(const struct topology *topology, const struct router *router,
                            const char *interface)
{
    unsigned largest = 0;

    vec_each (arc, &router->arcs) {
        unsigned mtu = arc_local_link(topology, *arc)->mtu;

        if (mtu > largest && !strcmp(arc_near(topology, *arc)->interface, interface))
            largest = mtu;
    }
    return largest;
}

static void add_core_interface(const struct topology *topology, const struct link *link,
                               const struct link_end *end, struct script *script)
{
    const char *device = script_device(script, end->interface, link->vlan);

    if (link->mtu)
        script_add(script, "ip link set dev %s mtu %u", script_word(script, end->interface),
                   MAX(link->mtu,
                       largest_mtu(topology, &topology->routers.at[end->router], end->interface)));
    script_add_interface(script, end->interface, link->vlan, &end->ipv4, &end->ipv6);
    if (link->mtu && link->vlan)
        script_add(script, "ip link set dev %s mtu %u", script_word(script, device), link->mtu);
    script_add(script, "sysctl -qw %s %s %s", script_setting(script, "ipv4", device, "rp_filter=0"),
               script_setting(script, "ipv4", device, "ignore_routes_with_linkdown=1"),
               script_setting(script, "ipv6", device, "ignore_routes_with_linkdown=1"));
}

void export_interfaces(const struct topology *topology, uint32_t router, struct script *script)
{
    const struct router *self = &topology->routers.at[router];
    struct prefix ipv4 = prefix_of_host(&self->ipv4), ipv6 = prefix_of_host(&self->ipv6);

    script_add(script, "sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1");
    /* Repaired traffic arrives off the shortest path, and popped traffic by way of lo. */
    script_add(script, "sysctl -qw net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.lo.rp_filter=0");
    script_add_interface(script, "lo", 0, &ipv4, &ipv6);
    vec_each (address, &self->addresses)
        script_add(script, "ip address replace %s dev lo", prefix_text(address).text);
    vec_each (arc, &self->arcs) {
        const struct link *link = &topology->links.at[arc_link(*arc)];

        if (link->kind == LINK_POINT_TO_POINT)
            add_core_interface(topology, link, arc_near(topology, *arc), script);
    }
    vec_each (attachment, &self->attachments) {
        const struct link *link = &topology->links.at[*attachment];

        add_core_interface(topology, link, link->ends, script);
    }
    vec_each (edge, &self->edges)
        script_add_interface(script, edge->interface, edge->vlan, &edge->ipv4, &edge->ipv6);
}
