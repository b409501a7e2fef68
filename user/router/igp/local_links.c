#include "router/igp/local_links.h"

#include <string.h>

#include "router/source/source.h"

static void add_address(struct prefix *end, bool *is_given, const struct address *heard)
{
    if (*is_given || !heard->version)
        return;
    *end = prefix_of_host(heard);
    *is_given = true;
}

static void add_what_is_heard(struct link_end *far, const struct heard_router *heard)
{
    add_address(&far->ipv4, &far->has_ipv4, &heard->ipv4);
    add_address(&far->ipv6, &far->has_ipv6, &heard->ipv6);
    if (!far->has_mac)
        memcpy(far->mac, heard->mac, ETH_ALEN);
    far->has_mac = true;
}

static void add_what_is_listed(const struct matcher *matcher, struct link_end *far,
                               const char *interface, lsdb_id router)
{
    const struct igp_neighbour *listed = matcher_neighbour(matcher, interface, router);

    if (listed && listed->address.version == 4)
        add_address(&far->ipv4, &far->has_ipv4, &listed->address);
    else if (listed)
        add_address(&far->ipv6, &far->has_ipv6, &listed->address);
}

/* XDP runs on the device under a VLAN's, and handles the tag itself. */
static void look_under_vlan(const struct matcher *matcher, struct topology *topology,
                            const char **name, uint16_t *vlan)
{
    const struct interface *interface = interface_named(&matcher->interfaces, *name);
    const struct interface *parent =
        interface && interface->vlan ? matcher_interface(matcher, interface->parent) : NULL;

    if (!parent)
        return;
    *name = pool_strdup(&topology->pool, parent->name);
    *vlan = interface->vlan;
}

static void finish_arc(const struct matcher *matcher, struct topology *topology, uint32_t arc,
                       const struct lsdb_translation *translation)
{
    struct link *link = &topology->links.at[arc_link(arc)];
    struct link_end *near = &link->ends[arc & 1], *far = &link->ends[!(arc & 1)];
    const struct interface *interface = interface_named(&matcher->interfaces, near->interface);

    if (interface && far->router < translation->router_count) {
        lsdb_id router = translation->routers[far->router].id;
        const struct heard_router *heard = hellos_find(matcher->hellos, interface->ifindex, router);

        if (heard)
            add_what_is_heard(far, heard);
        add_what_is_listed(matcher, far, interface->name, router);
    }
    if (!interface && !link->down && !source_has_ceded(near->interface))
        document_warn(&topology->document,
                      "link \"%s\" is not used: no interface of this host was found for it; name "
                      "one with --with",
                      arc_local_link(topology, arc)->name);
    look_under_vlan(matcher, topology, &near->interface, &link->vlan);
}

/* The prefixes behind it keep to the edge's new name, or the topology could not be read again. */
static void finish_edge(const struct matcher *matcher, struct topology *topology,
                        struct router *router, struct edge *edge)
{
    const char *device = edge->interface;

    look_under_vlan(matcher, topology, &edge->interface, &edge->vlan);
    if (edge->interface == device)
        return;
    const char *name = pool_printf(&topology->pool, "%s.%u", edge->interface, edge->vlan);

    vec_each (offer, &router->offers) {
        if (offer->edge && !strcmp(offer->edge, device))
            offer->edge = strlen(name) < IF_NAMESIZE ? name : edge->interface;
    }
}

void local_links_complete(const struct matcher *matcher, struct topology *topology,
                          const struct lsdb_translation *translation)
{
    struct router *router =
        &topology->routers.at[topology_find_router(topology, translation->local, NULL)];

    vec_each (arc, &router->arcs)
        finish_arc(matcher, topology, *arc, translation);
    vec_each (number, &router->attachments) {
        struct link *attachment = &topology->links.at[*number];

        look_under_vlan(matcher, topology, &attachment->ends[0].interface, &attachment->vlan);
    }
    vec_each (edge, &router->edges)
        finish_edge(matcher, topology, router, edge);
}
