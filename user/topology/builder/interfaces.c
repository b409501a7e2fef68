/* Interface names and addresses. */
#include <net/if.h>
#include <string.h>

#include "topology/builder/builder.h"

/* Refuses a second use of an interface and VLAN at one router. */
static int claim_interface(struct dict *taken, const struct router *router, const char *interface,
                           uint16_t vlan, const struct node *place, struct error *err)
{
    char key[IF_NAMESIZE + 32];
    bool added;

    dict_add(taken, key, snprintf(key, sizeof key, "%u %s %u", router->index, interface, vlan),
             &added);
    if (!added)
        return fail_node(err, place, "router \"%s\" uses interface \"%s\" twice%s", router->name,
                         interface, vlan ? " with one VLAN" : "");
    return 0;
}

/* In an IGP, a point-to-multipoint interface has a link to each neighbour. */
static bool joins_multipoint(const struct topology *topology, struct dict *taken,
                             const struct link *link, unsigned side)
{
    const struct link_end *end = &link->ends[side];
    char key[IF_NAMESIZE + 48];
    bool added;

    if (!topology->unexported || link->kind != LINK_POINT_TO_POINT)
        return false;
    dict_add(taken, key,
             snprintf(key, sizeof key, "%u %s %u to %u", end->router, end->interface, link->vlan,
                      link->ends[!side].router),
             &added);
    return added;
}

static int name_interfaces(struct topology *topology, struct dict *taken, struct error *err)
{
    vec_each (link, &topology->links) {
        for (struct link_end *end = link->ends; end < link->ends + 1 + link_has_arcs(link); end++) {
            if (!end->interface)
                end->interface = pool_printf(&topology->pool, "link%u", link->id);
            bool may_share = joins_multipoint(topology, taken, link, end - link->ends);

            if (claim_interface(taken, &topology->routers.at[end->router], end->interface,
                                link->vlan, node_place(link->source, "interfaces"), err) &&
                !may_share)
                return -1;
        }
    }
    vec_each (router, &topology->routers) {
        vec_each (edge, &router->edges) {
            if (claim_interface(taken, router, edge->interface, edge->vlan, edge->source, err))
                return -1;
        }
    }
    return 0;
}

/* Router addresses are 198.18.0.0/16 (RFC 2544) and fd53:5354::/112, plus the index. */
static int address_routers(struct topology *topology, struct dict *taken, struct error *err)
{
    vec_each (router, &topology->routers) {
        uint8_t high = router->index >> 8, low = router->index;

        if (!router->ipv4.version)
            router->ipv4 = (struct address){4, {198, 18, high, low}};
        if (!router->ipv6.version)
            router->ipv6 = (struct address){6, {0xfd, 0x53, 0x53, 0x54, [14] = high, low}};
        for (unsigned v6 = 0; v6 < 2; v6++) {
            const struct address *address = v6 ? &router->ipv6 : &router->ipv4;
            bool added;
            uint32_t number = dict_add(taken, address, sizeof *address, &added);

            if (!added)
                return fail_node(err, node_place(router->source, v6 ? "ipv6" : "ipv4"),
                                 "routers \"%s\" and \"%s\" both have address %s",
                                 topology->routers.at[number / 2].name, router->name,
                                 address_text(address).text);
        }
    }
    return 0;
}

/* TAKEN holds the routers' first addresses. */
static int check_further_addresses(const struct topology *topology, struct dict *taken,
                                   struct error *err)
{
    vec_each (router, &topology->routers) {
        vec_each (host, &router->addresses) {
            bool added;

            dict_add(taken, &host->address, sizeof host->address, &added);
            if (!added)
                return fail_node(err, node_place(router->source, "addresses"),
                                 "address %s of router \"%s\" is given twice; list one that "
                                 "routers share under prefixes",
                                 address_text(&host->address).text, router->name);
        }
    }
    return 0;
}

static int check_link_addresses(const struct topology *topology, const struct link *link,
                                const char *key, const struct prefix *a, const struct prefix *b,
                                struct error *err)
{
    const struct node *place = node_place(link->source, key);

    /* Routers that are configured elsewhere may leave one end unknown. */
    if (a->address.version != b->address.version && !topology->unexported)
        return fail_node(err, place, "link \"%s\" needs an %s address at both ends or at neither",
                         link->name, key);
    if (a->address.version && address_equal(&a->address, &b->address))
        return fail_node(err, place, "link \"%s\" has address %s at both ends", link->name,
                         address_text(&a->address).text);
    return 0;
}

/* Link addresses are the id's /31 in 100.64.0.0/10 (RFC 6598), and fd53:5354:1:ID::/64. */
static int address_link(const struct topology *topology, struct link *link, struct error *err)
{
    struct link_end *ends = link->ends;
    uint8_t high = link->id >> 8, low = link->id;

    if (check_link_addresses(topology, link, "ipv4", &ends[0].ipv4, &ends[1].ipv4, err) ||
        check_link_addresses(topology, link, "ipv6", &ends[0].ipv6, &ends[1].ipv6, err))
        return -1;
    for (unsigned nth = 0; nth < 2; nth++) {
        struct link_end *end = &ends[link_first_side(topology, link) ^ nth];
        uint32_t host = 2 * link->id + nth;

        if (!end->ipv4.address.version)
            end->ipv4 = (struct prefix){{4, {100, 64 + (host >> 16), host >> 8, host}}, 31};
        if (!end->ipv6.address.version)
            end->ipv6 =
                (struct prefix){{6, {0xfd, 0x53, 0x53, 0x54, 0, 1, high, low, [15] = nth + 1}}, 64};
    }
    return 0;
}

int build_interfaces(struct topology *topology, struct error *err)
{
    struct dict interfaces = {0}, addresses = {0};
    int result =
        name_interfaces(topology, &interfaces, err) ?: address_routers(topology, &addresses, err) ?: check_further_addresses(topology, &addresses, err);

    dict_free(&interfaces);
    dict_free(&addresses);
    for (uint32_t link = 0; link < topology->point_to_point; link++)
        result = result ?: address_link(topology, &topology->links.at[link], err);
    return result ?: build_lan_addresses(topology, err);
}
