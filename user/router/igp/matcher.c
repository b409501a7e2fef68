#include "router/igp/matcher.h"

#include <string.h>
#include <sys/param.h>

#include "router/source/source.h"
#include "util/dict.h"

void matcher_free(struct matcher *matcher)
{
    vec_free(&matcher->interfaces);
    vec_free(&matcher->addresses);
    vec_free(&matcher->matches);
    vec_free(&matcher->earlier);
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

const struct igp_neighbour *matcher_neighbour(const struct matcher *matcher, const char *interface,
                                              lsdb_id router)
{
    vec_each (neighbour, &matcher->database->neighbours) {
        if (neighbour->router == router && !strcmp(neighbour->interface, interface))
            return neighbour;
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
        return node == heard->lans[matcher->database->lsdb.scope - 1];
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
           livelier >= MIN(count_links(&matcher->database->lsdb, matcher->database->local, node),
                           count_links(&matcher->database->lsdb, node, matcher->database->local));
}

/* Both ends of parallel links must take them in the same order, to give them the same ids. The MAC
 * addresses at the router with the lower id are known to both. */
static const uint8_t *ordering_mac(const struct matcher *matcher, const struct heard_router *heard)
{
    return heard->id < matcher->database->local ? heard->mac
                                                : matcher_interface(matcher, heard->ifindex)->mac;
}

static bool has_other_metric(const struct matcher *matcher, const struct heard_router *heard,
                             const struct lsdb_port *port)
{
    const struct igp_neighbour *listed =
        matcher_neighbour(matcher, matcher_interface(matcher, heard->ifindex)->name, heard->id);

    return listed && listed->cost != port->metric;
}

static void find_by_hellos(const struct matcher *matcher, struct match *match)
{
    const struct lsdb_port *port = &match->port;
    const struct heard_router *best = NULL;

    vec_each (heard, &matcher->hellos->routers) {
        if (!leads_to(matcher, heard, port->neighbor) || !is_free(matcher, heard->ifindex) ||
            (!port->down && is_gone(matcher, heard, port->neighbor)))
            continue;
        int order = best ? COMPARE(has_other_metric(matcher, heard, port),
                                   has_other_metric(matcher, best, port))
                         : -1;

        if (!order)
            order = memcmp(ordering_mac(matcher, heard), ordering_mac(matcher, best), ETH_ALEN);
        if (order < 0)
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

/* How many of the routers at the other end of a link the routing daemon has on that interface. */
static unsigned count_neighbours(const struct matcher *matcher, const char *interface, lsdb_id node)
{
    unsigned count = 0;

    if (!lsdb_is_lan(node))
        return !!matcher_neighbour(matcher, interface, node);
    vec_each (record, &matcher->database->lsdb.records) {
        if (lsdb_record_node(*record) != node)
            continue;
        vec_each (member, &(*record)->adjacencies)
            count += !!matcher_neighbour(matcher, interface, member->neighbor);
    }
    return count;
}

static bool is_free_for(const struct matcher *matcher, unsigned ifindex, lsdb_id node)
{
    if (!matcher->shares || lsdb_is_lan(node))
        return is_free(matcher, ifindex);
    vec_each (match, &matcher->matches) {
        if (match->ifindex == ifindex &&
            (match->port.neighbor == node || lsdb_is_lan(match->port.neighbor)))
            return false;
    }
    return true;
}

/* As with ordering_mac, both ends know the address that the router with the lower id has. */
static struct address ordering_address(const struct matcher *matcher,
                                       const struct igp_neighbour *neighbour, unsigned ifindex)
{
    const struct address *far = &neighbour->address;

    if (neighbour->router < matcher->database->local)
        return *far;
    vec_each (held, &matcher->addresses) {
        const struct address *near = &held->prefix.address;

        if (held->ifindex == ifindex && near->version == far->version &&
            (far->version == 4 || !memcmp(near->bytes, far->bytes, 2)))
            return *near;
    }
    return (struct address){0};
}

static void find_by_neighbours(const struct matcher *matcher, struct match *match)
{
    const struct lsdb_port *port = &match->port;
    struct address first = {0};
    unsigned best = 0;

    vec_each (neighbour, &matcher->database->neighbours) {
        const struct interface *interface =
            interface_named(&matcher->interfaces, neighbour->interface);

        if (!interface || !(lsdb_is_lan(port->neighbor) || neighbour->router == port->neighbor) ||
            !is_free_for(matcher, interface->ifindex, port->neighbor))
            continue;
        unsigned count = count_neighbours(matcher, interface->name, port->neighbor);
        unsigned fit = count ? 2 * count + (neighbour->cost == port->metric) : 0;
        const struct address order = ordering_address(matcher, neighbour, interface->ifindex);

        if (!fit || fit < best || (fit == best && memcmp(&order, &first, sizeof order) >= 0))
            continue;
        best = fit;
        first = order;
        match->ifindex = interface->ifindex;
    }
}

/* Hellos tell parallel links apart, and a forwarding router needs the addresses in them. */
static bool may_yet_hear(const struct matcher *matcher, lsdb_id node)
{
    unsigned interfaces = 0;

    vec_each (neighbour, &matcher->database->neighbours)
        interfaces += neighbour->router == node;
    return hellos_are_warming_up(matcher->hellos) && (interfaces > 1 || !matcher->shares);
}

/* A link that has gone keeps the interface that it had, which no list of neighbours shows. */
static unsigned find_as_before(const struct matcher *matcher, const struct lsdb_port *port)
{
    vec_each (match, &matcher->earlier) {
        if (match->port.neighbor == port->neighbor && matcher_interface(matcher, match->ifindex) &&
            is_free_for(matcher, match->ifindex, port->neighbor))
            return match->ifindex;
    }
    return 0;
}

static struct match find(const struct matcher *matcher, const struct lsdb_port *port)
{
    struct match match = {*port, .ifindex = find_by_address(matcher, port)};
    bool is_isis = matcher->database->lsdb.protocol == LSDB_ISIS;

    if (!is_isis && !match.ifindex && is_free(matcher, port->local_id))
        match.ifindex = port->local_id;
    if (is_isis && (!match.ifindex || hellos_contradict(matcher, &match)))
        find_by_hellos(matcher, &match);
    if (!match.ifindex && !port->down && !(is_isis && may_yet_hear(matcher, port->neighbor)))
        find_by_neighbours(matcher, &match);
    if (!match.ifindex && (!is_isis || port->down))
        match.ifindex = find_as_before(matcher, port);
    return match;
}

void matcher_begin(struct matcher *matcher)
{
    vec_free(&matcher->earlier);
    matcher->earlier = matcher->matches;
    matcher->matches = (match_vec){0};
}

void matcher_complete_port(struct matcher *matcher, struct lsdb_port *port)
{
    struct match match = find(matcher, port);

    vec_push(&matcher->matches, match);
    const struct interface *interface = matcher_interface(matcher, match.ifindex);

    /* Left empty, it would get a default name, which some other interface may have. */
    if (interface && !domains_cedes(matcher->domains, &matcher->database->name, interface->name))
        snprintf(port->interface, sizeof port->interface, "%s", interface->name);
    else
        snprintf(port->interface, sizeof port->interface, "%s%u",
                 interface ? SOURCE_CEDED : "unknown", (uint16_t)matcher->matches.count);
}

u32_vec matcher_list_interfaces(const struct matcher *matcher)
{
    u32_vec interfaces = {0};

    vec_each (match, &matcher->matches) {
        const struct interface *interface = matcher_interface(matcher, match->ifindex);

        if (interface && interface->ethernet)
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

        if (interface &&
            !domains_cedes(matcher->domains, &matcher->database->name, interface->name))
            hash += dict_hash_bytes(interface->name, strlen(interface->name));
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

    again.matches = (match_vec){0};
    vec_each (match, &matcher->matches) {
        vec_push(&again.matches, find(&again, &match->port));
        differs |= vec_last(&again.matches)->ifindex != match->ifindex;
    }
    vec_free(&again.matches);
    return differs;
}
