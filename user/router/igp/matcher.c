#include "router/igp/matcher.h"

#include <string.h>
#include <sys/param.h>

#include "util/dict.h"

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

const struct interface *matcher_interface(const struct matcher *matcher, unsigned ifindex)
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
    return ifindex != LOOPBACK_IFINDEX && matcher_interface(matcher, ifindex);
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
    const struct interface *interface = matcher_interface(matcher, heard->ifindex);

    return interface ? 1 + 4 * interface->carrier + 2 * heard->adjacent + !heard->overdue : 0;
}

/* How many links to NODE the router FROM advertises. Each may be listed in several forms. */
static unsigned count_links(const struct lsdb *lsdb, lsdb_id from, lsdb_id node)
{
    const struct lsdb_adjacency *first = NULL;
    unsigned count = 0;

    for (uint32_t fragment = 0; fragment <= UINT8_MAX; fragment++) {
        const struct lsdb_record *record = lsdb_find(lsdb, (struct lsdb_key){from, fragment, 0});

        if (!record)
            continue;
        vec_each (link, &record->adjacencies) {
            if (link->neighbor != node)
                continue;
            first = first ?: link;
            count += link->mt == first->mt && link->narrow == first->narrow;
        }
    }
    return count;
}

/* When a neighbour is heard on more interfaces than the database has links to it, the links that
 * have gone are those with the fewest signs of life. */
static bool is_gone(const struct matcher *matcher, const struct heard_router *heard, lsdb_id node)
{
    unsigned livelier = 0;

    vec_each (other, &matcher->hellos->routers)
        livelier += leads_to(matcher, other, node) &&
                    signs_of_life(matcher, other) > signs_of_life(matcher, heard);
    return !lsdb_is_lan(node) && livelier &&
           livelier >= MIN(count_links(matcher->lsdb, *matcher->local, node),
                           count_links(matcher->lsdb, node, *matcher->local));
}

/* Both ends of parallel links must take them in the same order, to give them the same ids. The MAC
 * addresses at the router with the lower id are known to both. */
static const uint8_t *ordering_mac(const struct matcher *matcher, const struct heard_router *heard)
{
    return heard->id < *matcher->local ? heard->mac
                                       : matcher_interface(matcher, heard->ifindex)->mac;
}

static void find_by_hellos(const struct matcher *matcher, struct match *match)
{
    const struct lsdb_port *port = &match->port;
    const struct heard_router *best = NULL;

    vec_each (heard, &matcher->hellos->routers) {
        if (!leads_to(matcher, heard, port->neighbor) || !is_free(matcher, heard->ifindex) ||
            (!port->down && is_gone(matcher, heard, port->neighbor)))
            continue;
        match->is_guess |= best && best->ifindex != heard->ifindex;
        if (!best ||
            memcmp(ordering_mac(matcher, heard), ordering_mac(matcher, best), ETH_ALEN) < 0)
            best = heard;
    }
    if (best)
        match->ifindex = best->ifindex;
}

/* In IS-IS a link's subnet is often only inferred, from both ends advertising it. They may not be
 * linked by it, or that link may be the one that has died. */
static bool hellos_contradict(const struct matcher *matcher, const struct match *match)
{
    const struct lsdb_port *port = &match->port;
    const struct heard_router *heard = hellos_find(matcher->hellos, match->ifindex, port->neighbor);

    if (port->down || port->ipv4.address.version)
        return false;
    if (heard)
        return is_gone(matcher, heard, port->neighbor);
    return !hellos_are_warming_up(matcher->hellos) &&
           !has_heard(matcher, match->ifindex, port->neighbor);
}

static struct match find(const struct matcher *matcher, const struct lsdb_port *port)
{
    struct match match = {*port, .ifindex = find_by_address(matcher, port)};

    if (matcher->lsdb->protocol == LSDB_OSPF) {
        if (!match.ifindex && is_free(matcher, port->local_id))
            match.ifindex = port->local_id;
    } else if (!match.ifindex || hellos_contradict(matcher, &match)) {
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
                 matcher_interface(matcher, match.ifindex)->name);
    else
        snprintf(port->interface, sizeof port->interface, "unknown%u",
                 (uint16_t)matcher->matches.count);
}

u32_vec matcher_list_interfaces(const struct matcher *matcher)
{
    u32_vec interfaces = {0};

    vec_each (match, &matcher->matches) {
        if (match->ifindex)
            vec_push(&interfaces, match->ifindex);
    }
    return interfaces;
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
        const struct interface *interface = matcher_interface(matcher, match->ifindex);

        hash += interface ? dict_hash_bytes(interface->name, strlen(interface->name)) : 0;
        vec_each (heard, &matcher->hellos->routers) {
            if (heard->ifindex == match->ifindex)
                hash += dict_hash_bytes(heard->mac, ETH_ALEN) +
                        dict_hash_bytes(&heard->ipv4, sizeof heard->ipv4) +
                        dict_hash_bytes(&heard->ipv6, sizeof heard->ipv6);
        }
    }
    return hash;
}

void matcher_end(struct matcher *matcher)
{
    matcher->neighbours = hash_of_neighbours(matcher);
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
