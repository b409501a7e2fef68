#include "router/ports/cards.h"

#define MERGING_IN_HARDWARE (OFFLOAD_BIT(OFFLOAD_LRO) | OFFLOAD_BIT(OFFLOAD_HARDWARE_GRO))

static struct card *card_for(card_vec *cards, const interface_vec *interfaces,
                             const struct interface *interface, const struct interface *bond)
{
    vec_each (card, cards) {
        if (card->interface == interface)
            return card;
    }
    vec_push(cards, (struct card){interfaces, interface, bond,
                                  .hook = bond && bond->has_xdp ? bond : interface});
    return vec_last(cards);
}

static void add_port(struct card *card, const struct port *port)
{
    card->is_host = port->role == FIB_PORT_HOST;
    if (port->device.flags & FIB_PORT_UNTAG)
        card->unlisted_vlan = port->vlan;
    card->vlan = port->vlan ?: card->vlan;
    vec_each (upper, card->interfaces) {
        if (!card->vlan && upper->parent == port->device.ifindex)
            card->vlan = upper->vlan;
    }
}

card_vec cards_of(const struct survey *survey)
{
    const interface_vec *interfaces = &survey->interfaces;
    card_vec cards = {0};

    vec_each (port, &survey->ports) {
        const struct interface *own = interface_numbered(interfaces, port->device.ifindex);
        const struct interface *bond = own && interface_is(own, "bond") ? own : NULL;

        if (port->device.flags & FIB_PORT_TUNNEL)
            continue;
        vec_each (interface, interfaces) {
            if (bond ? interface->master == bond->ifindex : interface == own)
                add_port(card_for(&cards, interfaces, interface, bond), port);
        }
    }
    return cards;
}

void cards_keep(card_vec *cards, const interface_vec *interfaces, unsigned ifindex, unsigned bond)
{
    const struct interface *interface = interface_numbered(interfaces, ifindex);

    vec_each (card, cards) {
        if (card->interface == interface)
            return;
    }
    if (interface && (!bond || interface->master == bond) && attach_present(ifindex, NULL))
        card_for(cards, interfaces, interface, interface_numbered(interfaces, bond));
}

unsigned card_offloads_to_flip(const struct card *card, struct offloads offloads,
                               enum xdp_mode mode)
{
    /* XDP would take a frame without its tag for untagged, and cannot forward merged ones. */
    unsigned off =
        OFFLOAD_BIT(OFFLOAD_RX_VLAN) | OFFLOAD_BIT(OFFLOAD_RX_OUTER_VLAN) | MERGING_IN_HARDWARE;
    unsigned on = 0;

    if (card->is_host)
        return 0;
    if (interface_is(card->interface, "veth")) {
        /* It would hand the tag to its peer beside the frame. */
        off |= OFFLOAD_BIT(OFFLOAD_TX_VLAN) | OFFLOAD_BIT(OFFLOAD_TX_OUTER_VLAN);
        /* So that a native neighbour can redirect to it. That takes effect only while it is up. */
        if (mode == MODE_GENERIC && card->interface->up)
            on |= OFFLOAD_BIT(OFFLOAD_GRO);
    }
    if (card->unlisted_vlan) {
        off |= OFFLOAD_BIT(OFFLOAD_VLAN_FILTER);
        /* Promiscuous mode opens a filter that cannot be turned off. */
        if (offloads.on & ~offloads.changeable & OFFLOAD_BIT(OFFLOAD_VLAN_FILTER))
            on |= OFFLOAD_BIT(OFFLOAD_PROMISCUOUS);
    }
    return ((off & offloads.on) | (on & ~offloads.on)) & offloads.changeable;
}

/* These get their frames from another device, after the kernel has taken the tag off. */
static bool is_stacked(const struct interface *interface)
{
    return interface_is(interface, "bridge") || interface_is(interface, "macvlan") ||
           interface_is(interface, "ipvlan") || interface_is(interface, "team");
}

bool card_hides_tags(const struct card *card, unsigned on)
{
    return !card->is_host && (on & OFFLOAD_BIT(OFFLOAD_RX_VLAN) || is_stacked(card->interface));
}

int card_check_tags(const struct card *card, unsigned on, struct error *err)
{
    const char *name = (card->bond ?: card->interface)->name;

    if (!card->vlan || !card_hides_tags(card, on))
        return 0;
    return fail_system(err, 0,
                       "%s carries VLAN %u and always takes tags off before XDP, which would mix "
                       "its VLANs up; give each link or edge on it a VLAN device as its interface, "
                       "and no vlan: ip link add link %s name vlan%u up type vlan id %u",
                       card->interface->name, card->vlan, name, card->vlan, card->vlan);
}

static bool is_right_below(const struct interface *lower, const struct interface *upper)
{
    if (lower->master == upper->ifindex)
        return !interface_is(upper, "vrf");
    return upper->parent == lower->ifindex && upper != lower && !upper->parent_is_elsewhere &&
           (upper->vlan || is_stacked(upper));
}

static void find_mergers(const struct card *card, struct netlink *netlink,
                         const struct interface *upper, merger_vec *found)
{
    vec_each (lower, card->interfaces) {
        /* Linux merges nothing on a device with generic XDP, the only mode of such a router. */
        if (!is_right_below(lower, upper) || lower->has_xdp)
            continue;
        struct merger merger = {lower, offloads_read(netlink, lower)};

        merger.offloads.on &= MERGING_IN_HARDWARE | OFFLOAD_BIT(OFFLOAD_GRO);
        if (merger.offloads.on)
            vec_push(found, merger);
        find_mergers(card, netlink, lower, found);
    }
}

merger_vec card_mergers(const struct card *card, struct netlink *netlink)
{
    merger_vec found = {0};

    find_mergers(card, netlink, card->interface, &found);
    return found;
}

/* A veth has GRO on only because someone wanted it to take redirects, so that is left to doctor. */
static int stop_mergers(const struct card *card, struct netlink *netlink, struct error *err)
{
    merger_vec mergers = card_mergers(card, netlink);
    int result = 0;

    vec_each (merger, &mergers) {
        if (!interface_is(merger->interface, "veth"))
            result |= offloads_flip(netlink, merger->interface,
                                    merger->offloads.on & merger->offloads.changeable, err);
    }
    vec_free(&mergers);
    return result;
}

int card_prepare(const struct card *card, struct netlink *netlink, enum xdp_mode mode,
                 struct error *err)
{
    struct offloads offloads = offloads_read(netlink, card->interface);
    unsigned flips = card_offloads_to_flip(card, offloads, mode);

    if (offloads_flip(netlink, card->interface, flips, err) || stop_mergers(card, netlink, err))
        return -1;
    return card_check_tags(card, (flips ? offloads_read(netlink, card->interface) : offloads).on,
                           err);
}
