/* The nodes and wires that a topology calls for, and their names. */
#include <ctype.h>
#include <string.h>

#include "lab/parts.h"
#include "util/suggest.h"

#define MAX_HOSTNAME 48

/* Letters and digits, with "-" for each run of anything else. A resolver would take one that starts
 * with a digit for an address, if it can. */
static char *tidy_name(struct pool *pool, const char *name)
{
    char text[MAX_HOSTNAME + 2] = "r", *start = text + 1, *end = start;

    for (; *name && end < start + MAX_HOSTNAME; name++) {
        if (isalnum((unsigned char)*name) || (end > start && strchr("._-", *name)))
            *end++ = *name;
        else if (end > start && end[-1] != '-')
            *end++ = '-';
    }
    while (end > start && !isalnum((unsigned char)end[-1]))
        end--;
    *end = '\0';
    return pool_strdup(pool, start[strspn(start, "0123456789.x")] || *start == 'x' ? start : text);
}

static const char *with_hash(struct pool *pool, const char *tidy, char separator, const char *name)
{
    return pool_printf(pool, "%s%c%08x", tidy, separator,
                       (uint32_t)dict_hash_bytes(name, strlen(name)));
}

/* Resolvers ignore letter case. */
static bool claim_hostname(struct dict *taken, const char *hostname)
{
    char *lower = xstrdup(hostname);
    bool added;

    for (char *at = lower; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    dict_add(taken, lower, strlen(lower), &added);
    free(lower);
    return added;
}

/* Names that need no tidying choose first. */
static void choose_hostnames(struct lab *lab)
{
    struct dict taken = {0};

    claim_hostname(&taken, "localhost");
    for (unsigned pass = 0; pass < 2; pass++) {
        vec_each (node, &lab->nodes) {
            const char *tidy = tidy_name(&lab->pool, node->name);

            if (node->hostname || (!pass && strcmp(tidy, node->name) != 0))
                continue;
            node->hostname =
                claim_hostname(&taken, tidy) ? tidy : with_hash(&lab->pool, tidy, '-', node->name);
        }
    }
    dict_free(&taken);
}

const char *lab_netns_prefix(struct lab *lab)
{
    return pool_printf(&lab->pool, "sidestep.%s.", lab->name);
}

/* It depends on nothing but the name, so that it lasts when other routers come and go. */
static const char *netns_part(struct pool *pool, const char *name)
{
    const char *tidy = tidy_name(pool, name);

    return strcmp(tidy, name) ? with_hash(pool, tidy, '@', name) : tidy;
}

struct prefix lab_host_address(const struct prefix *edge, const struct address *gateway)
{
    unsigned bits = address_bits(&edge->address), last = bits / 8 - 1;
    struct prefix host = prefix_network(edge);

    if (!edge->address.version || (!gateway->version && edge->length == bits))
        return (struct prefix){0};
    if (gateway->version)
        return (struct prefix){*gateway, edge->length};
    host.address.bytes[last] += edge->length < bits - 1;
    host.address.bytes[last] += address_equal(&host.address, &edge->address);
    return host;
}

static void add_host(struct lab *lab, uint32_t router, const struct edge *edge)
{
    const struct lab_node *owner = &lab->nodes.at[router];
    struct lab_node host = {
        .kind = LAB_HOST,
        .name = pool_printf(&lab->pool, "%s-%s", owner->name, edge->interface),
        .netns =
            pool_printf(&lab->pool, "%s+%s", owner->netns, netns_part(&lab->pool, edge->interface)),
        .router = router,
        .edge = edge->interface,
        .ipv4 = lab_host_address(&edge->ipv4, &edge->gateway4).address,
        .ipv6 = lab_host_address(&edge->ipv6, &edge->gateway6).address,
    };

    for (const struct edge *other = lab->topology->routers.at[router].edges.at; other < edge;
         other++) {
        if (!strcmp(other->interface, edge->interface))
            return;
    }
    while (topology_find_router(lab->topology, host.name, NULL) != NONE)
        host.name = pool_printf(&lab->pool, "%s-host", host.name);
    vec_push(&lab->wires, (struct lab_wire){{{router, edge->interface, NULL},
                                             {lab->nodes.count, LAB_HOST_INTERFACE, NULL}},
                                            lab->mtu});
    vec_push(&lab->nodes, host);
}

u32_vec lab_router_ports(const struct topology *topology, uint32_t router)
{
    u32_vec ports = {0};

    vec_each (arc, &topology->routers.at[router].arcs) {
        if (arc_link(*arc) < topology->point_to_point)
            vec_push(&ports, *arc);
    }
    vec_each (link, &topology->routers.at[router].attachments)
        vec_push(&ports, arc_of(*link, 0));
    return ports;
}

static struct lab_wire_end wire_end_of(const struct link_end *end)
{
    return (struct lab_wire_end){end->router, end->interface, end->has_mac ? end->mac : NULL};
}

/* A LAN may have the name of a router, so "=" keeps their namespaces apart. */
static void add_switch(struct lab *lab, const struct lan *lan)
{
    vec_each (position, &lan->attachments) {
        const struct link *link = &lab->topology->links.at[*position];
        const struct lab_wire_end port = {lab->nodes.count,
                                          pool_printf(&lab->pool, "port%u", link->id), NULL};

        lab->wire_of_link.at[*position] = lab->wires.count;
        vec_push(&lab->wires,
                 (struct lab_wire){{wire_end_of(&link->ends[0]), port}, link->mtu ?: lab->mtu});
    }
    vec_push(&lab->nodes, (struct lab_node){
                              .kind = LAB_SWITCH,
                              .name = lan->name,
                              .netns = pool_printf(&lab->pool, "%slan=%s", lab_netns_prefix(lab),
                                                   netns_part(&lab->pool, lan->name)),
                              .router = NONE,
                          });
}

/* An earlier link on the same interfaces, or NONE. */
static uint32_t find_companion(const struct topology *topology, uint32_t link)
{
    const struct link_end *end = &topology->links.at[link].ends[0];

    vec_each (arc, &topology->routers.at[end->router].arcs) {
        if (arc_link(*arc) < link && !strcmp(arc_near(topology, *arc)->interface, end->interface))
            return arc_link(*arc);
    }
    return NONE;
}

static void add_wire(struct lab *lab, uint32_t position)
{
    const struct link *link = &lab->topology->links.at[position];
    uint32_t companion = find_companion(lab->topology, position);
    struct lab_wire wire = {{wire_end_of(&link->ends[0]), wire_end_of(&link->ends[1])},
                            link->mtu ?: lab->mtu};

    if (companion != NONE) {
        struct lab_wire *shared = &lab->wires.at[lab->wire_of_link.at[companion]];

        shared->mtu = wire.mtu > shared->mtu ? wire.mtu : shared->mtu;
        vec_push(&lab->wire_of_link, shared - lab->wires.at);
        return;
    }
    vec_push(&lab->wire_of_link, lab->wires.count);
    vec_push(&lab->wires, wire);
}

/* IS-IS carries host names. FRR's OSPF does not, so there a router goes by its router id. */
static void give_frr(struct lab *lab, struct lab_node *node)
{
    node->igp_name = lab->igp == LAB_ISIS ? node->hostname
                                          : pool_strdup(&lab->pool, address_text(&node->ipv4).text);
    node->frr_directory =
        pool_printf(&lab->pool, "%s/%s.frr", lab->directory, netns_part(&lab->pool, node->name));
}

void lab_lay_out(struct lab *lab)
{
    const struct topology *topology = lab->topology;
    const char *prefix = lab_netns_prefix(lab);

    vec_each (router, &topology->routers)
        vec_push(&lab->nodes, (struct lab_node){
                                  .kind = router_runs_sidestep(router) ? LAB_ROUTER : LAB_STOCK,
                                  .name = router->name,
                                  .netns = pool_printf(&lab->pool, "%s%s", prefix,
                                                       netns_part(&lab->pool, router->name)),
                                  .router = router - topology->routers.at,
                                  .ipv4 = router->ipv4,
                                  .ipv6 = router->ipv6,
                              });
    for (uint32_t link = 0; link < topology->point_to_point; link++)
        add_wire(lab, link);
    while (lab->wire_of_link.count < topology->links.count)
        vec_push(&lab->wire_of_link, NONE);
    vec_each (router, &topology->routers) {
        vec_each (edge, &router->edges)
            add_host(lab, router - topology->routers.at, edge);
    }
    vec_each (lan, &topology->lans)
        add_switch(lab, lan);
    choose_hostnames(lab);
    vec_each (node, &lab->nodes) {
        if (lab->igp != LAB_NO_IGP && lab_is_router(node))
            give_frr(lab, node);
    }
}

const struct lab_node *lab_find_node(const struct lab *lab, const char *name, struct error *err)
{
    struct suggestion near = {.typed = name};
    const struct lab_node *by_hostname = NULL;

    vec_each (node, &lab->nodes) {
        if (!strcmp(node->name, name))
            return node;
        if (!strcmp(node->hostname, name))
            by_hostname = node;
        suggestion_offer(&near, node->name);
    }
    if (!by_hostname)
        fail_input(err, "lab \"%s\" has no router or host called \"%s\"%s", lab->name, name,
                   suggestion_text(&near));
    return by_hostname;
}
