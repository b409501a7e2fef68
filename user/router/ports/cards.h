/* The network cards behind a router's ports, and how each must be set so that XDP sees frames as
 * they are on the wire.
 *
 * A card is a port's interface, or a member of it if that is a bond. The program runs on the
 * members and sends to the bond, which picks one. On the bond itself, generic XDP would see a frame
 * only after the kernel had taken its VLAN tag off. */
#pragma once

#include "router/kernel/attach.h"
#include "router/kernel/offloads.h"
#include "router/ports/survey.h"

/* It points into a survey. */
struct card {
    const interface_vec *interfaces; /* all of the host's */
    const struct interface *interface;
    const struct interface *bond; /* or NULL */
    const struct interface *hook; /* where the program goes: the card, unless its bond has one */
    bool is_host;                 /* the host's own veth */
    uint16_t vlan;                /* one that a port or a device of the kernel uses on it, or 0 */
    uint16_t unlisted_vlan;       /* a port's that has no device, which a VLAN filter would drop */
};
typedef VEC(struct card) card_vec;

/* Each once, in the order of the ports. */
card_vec cards_of(const struct survey *survey);
/* Adds a card that may have no port now, unless it has gone, has lost its program, or has left its
 * BOND, which is 0 for none. */
void cards_keep(card_vec *cards, const interface_vec *interfaces, unsigned ifindex, unsigned bond);

/* The OFFLOAD_BITs that must be reversed, of those that can be. */
unsigned card_offloads_to_flip(const struct card *card, struct offloads offloads,
                               enum xdp_mode mode);
/* Whether frames of every VLAN look untagged to XDP, given the OFFLOAD_BITs that are on. */
bool card_hides_tags(const struct card *card, unsigned on);
/* Fails, with the cure, if that is so and the card carries a VLAN. */
int card_check_tags(const struct card *card, unsigned on, struct error *err);

/* A VLAN device, a bridge or a macvlan gets its frames from devices below, where the program does
 * not run. A merger is one of those that merges packets first. */
struct merger {
    const struct interface *interface;
    struct offloads offloads; /* of those that are on, only the ones that merge */
};
typedef VEC(struct merger) merger_vec;

merger_vec card_mergers(const struct card *card, struct netlink *netlink);

/* Sets the offloads, noting the old values, and checks the tags. */
int card_prepare(const struct card *card, struct netlink *netlink, enum xdp_mode mode,
                 struct error *err);
