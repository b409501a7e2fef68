#include "router/igp/matcher.h"

#include <string.h>

void matcher_free(struct matcher *matcher)
{
    vec_free(&matcher->interfaces);
    vec_free(&matcher->addresses);
    vec_free(&matcher->matches);
}

int matcher_read_host(struct matcher *matcher, struct error *err)
{
    struct netlink netlink = {0};
    int result = netlink_open(&netlink, 0, err) ||
                 interfaces_read(&netlink, &matcher->interfaces, err) ||
                 addresses_read(&netlink, &matcher->addresses, err);

    netlink_close(&netlink);
    return -result;
}

static const struct interface *interface_at(const struct matcher *matcher, unsigned ifindex)
{
    vec_each (interface, &matcher->interfaces) {
        if (interface->ifindex == ifindex)
            return interface;
    }
    return NULL;
}

static bool is_free(const struct matcher *matcher, unsigned ifindex)
{
    vec_each (match, &matcher->matches) {
        if (match->ifindex == ifindex)
            return false;
    }
    return ifindex != LOOPBACK_IFINDEX && interface_at(matcher, ifindex);
}

static bool lies_on(const struct lsdb_port *port, const struct prefix *held)
{
    if (port->ipv4.address.version)
        return address_equal(&port->ipv4.address, &held->address);
    if (port->subnet.address.version)
        return held->length == port->subnet.length &&
               prefix_contains(&port->subnet, &held->address);
    return port->ipv6.address.version && address_equal(&port->ipv6.address, &held->address);
}

/* 0 also if several fit, as when unnumbered interfaces borrow one address. */
static unsigned find_by_address(const struct matcher *matcher, const struct lsdb_port *port)
{
    unsigned found = 0;

    vec_each (held, &matcher->addresses) {
        if (held->ifindex == found || !lies_on(port, &held->prefix) ||
            !is_free(matcher, held->ifindex))
            continue;
        if (found)
            return 0;
        found = held->ifindex;
    }
    return found;
}

static bool leads_to(const struct matcher *matcher, const struct heard_router *heard, lsdb_id node)
{
    if (lsdb_is_lan(node))
        return node == heard->lans[matcher->lsdb->scope - 1];
    return node == heard->id && !heard->lans[0] && !heard->lans[1];
}

static bool has_heard(const struct matcher *matcher, unsigned ifindex, lsdb_id node)
{
    vec_each (heard, &matcher->hellos->routers) {
        if (heard->ifindex == ifindex && (lsdb_is_lan(node) || heard->id == node))
            return true;
    }
    return false;
}

static unsigned signs_of_life(const struct matcher *matcher, const struct heard_router *heard)
{
    return 4 * interface_at(matcher, heard->ifindex)->carrier + 2 * heard->adjacent +
           !heard->overdue;
}

/* Both ends of parallel links must take them in the same order, to give them the same ids. The MAC
 * addresses at the router with the lower id are known to both. */
static const uint8_t *ordering_mac(const struct matcher *matcher, const struct heard_router *heard)
{
    return heard->id < *matcher->local ? heard->mac : interface_at(matcher, heard->ifindex)->mac;
}

static bool comes_before(const struct matcher *matcher, const struct heard_router *a,
                         const struct heard_router *b)
{
    if (signs_of_life(matcher, a) != signs_of_life(matcher, b))
        return signs_of_life(matcher, a) > signs_of_life(matcher, b);
    return memcmp(ordering_mac(matcher, a), ordering_mac(matcher, b), ETH_ALEN) < 0;
}

static void find_by_hellos(const struct matcher *matcher, struct match *match)
{
    const struct heard_router *best = NULL;

    vec_each (heard, &matcher->hellos->routers) {
        if (!leads_to(matcher, heard, match->port.neighbor) || !is_free(matcher, heard->ifindex))
            continue;
        match->is_guess |= best && best->ifindex != heard->ifindex;
        if (!best || comes_before(matcher, heard, best))
            best = heard;
    }
    if (best)
        match->ifindex = best->ifindex;
}

/* Two routers that advertise the same subnet need not be linked by it, so in IS-IS the hellos have
 * the last word. */
static struct match find(const struct matcher *matcher, const struct lsdb_port *port)
{
    struct match match = {*port, .ifindex = find_by_address(matcher, port)};

    if (matcher->lsdb->protocol == LSDB_OSPF) {
        if (!match.ifindex && is_free(matcher, port->local_id))
            match.ifindex = port->local_id;
    } else if (!match.ifindex || !(port->down || hellos_are_warming_up(matcher->hellos) ||
                                   has_heard(matcher, match.ifindex, port->neighbor))) {
        find_by_hellos(matcher, &match);
    }
    return match;
}

void matcher_begin(struct matcher *matcher)
{
    matcher->matches.count = 0;
}

void matcher_complete_port(struct matcher *matcher, struct lsdb_port *port)
{
    struct match match = find(matcher, port);

    vec_push(&matcher->matches, match);
    /* Left empty, it would get a default name, which some other interface may have. */
    if (match.ifindex)
        snprintf(port->interface, sizeof port->interface, "%s",
                 interface_at(matcher, match.ifindex)->name);
    else
        snprintf(port->interface, sizeof port->interface, "unknown%u",
                 (uint16_t)matcher->matches.count);
}

bool matcher_has_subnet(const struct matcher *matcher, const char *name,
                        const struct prefix *prefix)
{
    const struct interface *interface = interface_named(&matcher->interfaces, name);
    const struct lsdb_port port = {.subnet = *prefix};

    vec_each (held, &matcher->addresses) {
        if (interface && held->ifindex == interface->ifindex && lies_on(&port, &held->prefix))
            return true;
    }
    return false;
}

bool matcher_lacks_interface(const struct matcher *matcher)
{
    vec_each (match, &matcher->matches) {
        if (!match->ifindex && !match->port.down)
            return true;
    }
    return false;
}

/* What goes into a topology besides the indexes: the interfaces' names, and who is heard there. */
static uint64_t hash_of_neighbours(const struct matcher *matcher)
{
    uint64_t hash = 0;

    vec_each (match, &matcher->matches) {
        const struct interface *interface = interface_at(matcher, match->ifindex);

        hash += interface ? hash_bytes(interface->name, strlen(interface->name)) : 0;
        vec_each (heard, &matcher->hellos->routers) {
            if (heard->ifindex == match->ifindex)
                hash += hash_bytes(heard->mac, ETH_ALEN) +
                        hash_bytes(&heard->ipv4, sizeof heard->ipv4) +
                        hash_bytes(&heard->ipv6, sizeof heard->ipv6);
        }
    }
    return hash;
}

bool matcher_is_outdated(const struct matcher *matcher)
{
    struct matcher again = *matcher;
    bool differs = matcher->neighbours != hash_of_neighbours(matcher);

    again.matches = (typeof(again.matches)){0};
    vec_each (match, &matcher->matches) {
        vec_push(&again.matches, find(&again, &match->port));
        differs |= vec_last(&again.matches)->ifindex != match->ifindex;
    }
    vec_free(&again.matches);
    return differs;
}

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

/* XDP runs on the device under a VLAN's, and handles the tag itself. */
static void look_under_vlan(const struct matcher *matcher, struct topology *topology,
                            const char **name, uint16_t *vlan)
{
    const struct interface *interface = interface_named(&matcher->interfaces, *name);
    const struct interface *parent =
        interface && interface->vlan ? interface_at(matcher, interface->parent) : NULL;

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
    const struct heard_router *heard =
        interface && far->router < translation->router_count
            ? hellos_find(matcher->hellos, interface->ifindex, translation->routers[far->router].id)
            : NULL;

    if (heard)
        add_what_is_heard(far, heard);
    if (!interface && !link->down)
        document_warn(&topology->document,
                      "link \"%s\" is not used: no interface of this host was found for it; name "
                      "one with --with",
                      arc_local_link(topology, arc)->name);
    look_under_vlan(matcher, topology, &near->interface, &link->vlan);
}

static void warn_of_guesses(const struct matcher *matcher, struct topology *topology)
{
    vec_each (guess, &matcher->matches) {
        vec_each (other, &matcher->matches) {
            if (!guess->is_guess || other->port.neighbor != guess->port.neighbor ||
                other->port.metric == guess->port.metric || other->port.down)
                continue;
            document_warn(&topology->document,
                          "the unnumbered links to %s differ in metric, and IS-IS does not say "
                          "which is which; number them, or name their interfaces with --with",
                          lsdb_id_text(LSDB_ISIS, guess->port.neighbor).text);
            break;
        }
    }
}

void matcher_finish(struct matcher *matcher, struct topology *topology,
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
        look_under_vlan(matcher, topology, &edge->interface, &edge->vlan);
    warn_of_guesses(matcher, topology);
    matcher->neighbours = hash_of_neighbours(matcher);
}
