/* Fits a topology's VLANs to what a lab can build. A veth has only two ends, a bridge does not
 * translate tags, and FRR needs a VLAN device for each tag, which many kernels lack. */
#include <string.h>

#include "lab/adapt.h"
#include "lab/parts.h"

static bool same_port(const struct link_end *a, const struct link_end *b)
{
    return a->router == b->router && !strcmp(a->interface, b->interface);
}

/* Links between the same two interfaces share a veth, unless they lose their tags. */
static bool can_share(const struct adapter *adapter, uint32_t arc, uint32_t other)
{
    const struct topology *topology = adapter->topology;

    return !lab_routes_in_kernels(adapter->lab) && arc_link(arc) < topology->point_to_point &&
           arc_link(other) < topology->point_to_point &&
           same_port(arc_far(topology, arc), arc_far(topology, other));
}

/* Whether the interface at this end also leads somewhere else, as a trunk into a switch does. */
static bool is_trunk(const struct adapter *adapter, uint32_t link, unsigned side)
{
    const struct topology *topology = adapter->topology;
    const struct link_end *end = &topology->links.at[link].ends[side];
    u32_vec ports = lab_router_ports(topology, end->router);
    bool found = false;

    vec_each (other, &ports)
        found |= arc_link(*other) != link && same_port(end, arc_near(topology, *other)) &&
                 !can_share(adapter, arc_of(link, side), *other);
    vec_each (edge, &topology->routers.at[end->router].edges)
        found |= !strcmp(edge->interface, end->interface);
    vec_free(&ports);
    return found;
}

/* Gives a link on a trunk its default interface, under KEY of its map. Returns whether it did. */
static bool leave_trunk(struct adapter *adapter, uint32_t position, struct node *map,
                        const char *key)
{
    const struct link *link = &adapter->topology->links.at[position];

    if (!is_trunk(adapter, position, 0) && !is_trunk(adapter, position, 1))
        return false;
    adapter_set(adapter, map, key, pool_printf(&adapter->lab->pool, "link%u", link->id));
    return true;
}

/* Returns whether the map had a tag. */
static bool untag(struct adapter *adapter, struct node *map)
{
    struct node *tag = node_get(map, "vlan");

    if (tag)
        node_assign(tag, node_new(&adapter->document, NODE_NULL));
    return tag;
}

static bool has_one_tag(const struct topology *topology, const struct lan *lan)
{
    vec_each (link, &lan->attachments) {
        if (topology->links.at[*link].vlan != topology->links.at[lan->attachments.at[0]].vlan)
            return false;
    }
    return true;
}

struct changes {
    unsigned moved, untagged;
};

static void fit_lans(struct adapter *adapter, struct changes *changes)
{
    const struct lan *lan = adapter->topology->lans.at;

    node_each (map, node_get(adapter->root, "lans")) {
        bool plain = lab_routes_in_kernels(adapter->lab) || !has_one_tag(adapter->topology, lan);
        struct node *member = node_first(node_get(map, "members"));

        changes->untagged += plain && untag(adapter, map);
        for (uint32_t i = 0; member && i < lan->attachments.count; i++, member = member->next) {
            changes->moved += leave_trunk(adapter, lan->attachments.at[i], member, "interface");
            changes->untagged += plain && untag(adapter, member);
        }
        lan++;
    }
}

/* Each gets an interface that is named after its tag and its place among the router's edges. */
static void untag_edges(struct adapter *adapter, struct changes *changes)
{
    node_each (router, node_get(adapter->root, "routers")) {
        unsigned nth = 0;

        node_each (edge, node_get(router, "edges")) {
            if (node_get(edge, "vlan"))
                adapter_set(
                    adapter, edge, "interface",
                    pool_printf(&adapter->lab->pool, "edge%u-%s", nth, node_text(edge, "vlan")));
            changes->untagged += untag(adapter, edge);
            nth++;
        }
    }
}

void adapter_fit_vlans(struct adapter *adapter)
{
    struct lab *lab = adapter->lab;
    struct changes changes = {0};
    uint32_t link = 0;

    node_each (map, node_get(adapter->root, "links")) {
        changes.moved += leave_trunk(adapter, link++, map, "interfaces");
        changes.untagged += lab_routes_in_kernels(lab) && untag(adapter, map);
    }
    fit_lans(adapter, &changes);
    if (lab_routes_in_kernels(lab))
        untag_edges(adapter, &changes);
    if (changes.moved)
        vec_push(&lab->notes,
                 pool_printf(&lab->pool,
                             "%u VLANs that share a port have interfaces of their own here",
                             changes.moved));
    if (changes.untagged)
        vec_push(&lab->notes,
                 lab_routes_in_kernels(lab)
                     ? lab->igp == LAB_NO_IGP
                           ? "VLANs are untagged here, so that no router needs VLAN devices"
                           : "VLANs are untagged here, so that FRR needs no VLAN devices"
                     : "a LAN whose members have different tags is untagged here");
}
