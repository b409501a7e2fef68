#include "router/doctor/cards.h"

#include <sys/param.h>

#include "router/kernel/driver.h"

/* Returns whether there is one. */
static bool report_obstacle(struct examination *exam, const char *name,
                            struct driver_obstacle obstacle)
{
    if (*obstacle.why)
        doctor_find(exam, "driver", name, GRADE_NOTE,
                    TEXT("%s, which means generic mode on every interface", obstacle.why),
                    *obstacle.cure ? obstacle.cure : "generic mode works, but is slower");
    return *obstacle.why;
}

/* Returns whether native mode is in doubt. */
static bool foresee_mode(struct examination *exam, const struct card *card)
{
    struct driver driver = driver_of(&exam->netlink, card->interface);
    const char *name = card->interface->name;

    if (report_obstacle(exam, name, driver_foresee(&driver, card->interface)))
        return true;
    if (driver.native == NATIVE_UNKNOWN)
        doctor_find(
            exam, "driver", name, GRADE_NOTE,
            TEXT("before Linux 6.3, only attaching shows whether %s has native XDP", driver.name),
            NULL);
    else
        doctor_find(exam, "driver", name, GRADE_OK, TEXT("%s has native XDP", driver.name), NULL);
    return false;
}

static enum xdp_mode check_mode(struct examination *exam, const card_vec *cards)
{
    const struct hooks *hooks = exam->witness ? exam->witness->hooks : NULL;
    const struct interface *bond = NULL;
    bool generic = false;

    if (hooks)
        doctor_find(exam, "mode", NULL, hooks->mode == MODE_NATIVE ? GRADE_OK : GRADE_NOTE,
                    TEXT("XDP runs in %s mode%s%s", xdp_mode_names[hooks->mode],
                         *hooks->fallback.message ? ": " : "", hooks->fallback.message),
                    "native mode is faster; it needs support in the driver of every interface");
    if (hooks && hooks->mode == MODE_NATIVE)
        return MODE_NATIVE;
    vec_each (card, cards) {
        if (card->bond && card->bond != bond)
            generic |= report_obstacle(exam, card->bond->name, driver_foresee_bond(card->bond));
        bond = card->bond;
        generic |= !card->is_host && foresee_mode(exam, card);
    }
    return hooks || generic ? MODE_GENERIC : MODE_NATIVE;
}

static const char *describe_flips(struct examination *exam, unsigned flips, unsigned on)
{
    const char *text = "";

    for (enum offload offload = 0; offload < OFFLOAD_COUNT; offload++) {
        if (flips & OFFLOAD_BIT(offload))
            text = TEXT("%s%s%s %s", text, *text ? ", " : "", offload_names[offload],
                        on & OFFLOAD_BIT(offload) ? "off" : "on");
    }
    return text;
}

static void check_offloads(struct examination *exam, const struct card *card, enum xdp_mode mode)
{
    const char *name = card->interface->name;
    struct offloads offloads = offloads_read(&exam->netlink, card->interface);
    unsigned flips = card_offloads_to_flip(card, offloads, mode);
    unsigned in_the_end = exam->witness ? offloads.on : offloads.on ^ flips;
    const char *changes = describe_flips(exam, flips, offloads.on);
    struct error refusal;

    if (card_check_tags(card, in_the_end, &refusal))
        doctor_find(exam, "offload", name, GRADE_PROBLEM, refusal.message, NULL);
    else if (in_the_end & OFFLOAD_BIT(OFFLOAD_LRO))
        doctor_find(exam, "offload", name, GRADE_PROBLEM,
                    "LRO merges packets, which XDP cannot forward",
                    TEXT("ethtool -K %s lro off", name));
    else if (card_hides_tags(card, in_the_end))
        doctor_find(exam, "offload", name, GRADE_NOTE, "it always takes VLAN tags off before XDP",
                    "let no tagged frames reach it");
    else if (flips && exam->witness)
        doctor_find(exam, "offload", name, GRADE_NOTE,
                    TEXT("the driver has not taken: %s", changes), NULL);
    else if (flips)
        doctor_find(exam, "offload", name, GRADE_OK,
                    TEXT("sidestepd will set, until detach: %s", changes), NULL);
    else
        doctor_find(exam, "offload", name, GRADE_OK, "no offload is in the way", NULL);
}

static void check_mergers(struct examination *exam, const struct card *card)
{
    merger_vec mergers = card_mergers(card, &exam->netlink);

    vec_each (merger, &mergers) {
        const char *name = merger->interface->name;
        const char *changes = describe_flips(exam, merger->offloads.on, merger->offloads.on);

        if (exam->witness || interface_is(merger->interface, "veth"))
            doctor_find(
                exam, "offload", name, GRADE_PROBLEM,
                TEXT("it merges packets for %s, which XDP cannot forward", card->interface->name),
                TEXT("ethtool -K %s %s", name, changes));
        else
            doctor_find(exam, "offload", name, GRADE_OK,
                        TEXT("sidestepd will set, until detach: %s", changes), NULL);
    }
    vec_free(&mergers);
}

/* Every card may be the one that receives, and every card the one that sends. */
static void check_headroom(struct examination *exam, const card_vec *cards, enum xdp_mode mode)
{
    unsigned room = FRAME_HEADROOM, kept = 0;
    unsigned needed = summary_headroom(&exam->config->summary, exam->config->topology);
    unsigned budget = config_router(exam->config)->headroom;

    vec_each (card, cards) {
        struct driver driver = driver_of(&exam->netlink, card->interface);

        if (mode == MODE_NATIVE) {
            room = MIN(room, driver.headroom);
            kept = MAX(kept, driver.own_header);
        }
    }
    room -= kept;
    if (needed <= room && budget > room)
        doctor_find(exam, "headroom", NULL, GRADE_NOTE,
                    TEXT("the drivers leave %u bytes for new headers, and the file counts on %u",
                         room, budget),
                    TEXT("give this router headroom: %u", room));
    else
        doctor_find(
            exam, "headroom", NULL, problem_if(needed > room),
            TEXT("the drivers leave %u bytes for new headers, and up to %u are needed", room,
                 needed),
            TEXT("compress the SIDs or shorten the policies; with headroom: %u in the file, "
                 "verify shows what is lost",
                 room));
}

static void check_bond(struct examination *exam, const struct interface *bond)
{
    unsigned members = 0, working = 0;

    vec_each (member, &exam->survey.interfaces) {
        members += member->master == bond->ifindex;
        working += member->master == bond->ifindex && member->carrier;
    }
    if (!bond->bond.failover_ms)
        doctor_find(exam, "bond", bond->name, GRADE_PROBLEM,
                    "it does not watch its members, and would go on sending on a dead one",
                    TEXT("ip link set %s type bond miimon 10", bond->name));
    else
        doctor_find(exam, "bond", bond->name, working < members ? GRADE_NOTE : GRADE_OK,
                    TEXT("%u of %u members have a carrier; it leaves a dead one within %u ms",
                         working, members, bond->bond.failover_ms),
                    "check the cables and the far end");
}

/* A Sidestep neighbour sets its own end of a veth right. */
static void check_veth_peer(struct examination *exam, const struct port *port,
                            const struct interface *veth, enum xdp_mode mode)
{
    struct driver driver = driver_of(&exam->netlink, veth);
    const char *advice =
        "on the peer, unless it runs Sidestep: ethtool -K PEER tx off txvlan off gro on";

    if (exam->witness && mode == MODE_NATIVE && port->role == FIB_PORT_CORE && veth->carrier &&
        driver.reports && !driver.takes_redirects)
        doctor_find(exam, "offload", veth->name, GRADE_PROBLEM,
                    "the veth's peer takes no redirected frames", advice);
    else if (port->liveness.detection != DETECT_ECHO)
        doctor_find(exam, "offload", veth->name, GRADE_NOTE,
                    "a veth's peer must finish checksums, and take redirected frames", advice);
}

static void check_interface(struct examination *exam, const struct port *port,
                            const struct interface *interface, enum xdp_mode mode)
{
    const struct interface *master =
        interface_numbered(&exam->survey.interfaces, interface->master);
    const char *name = interface->name;

    if (master && interface_is(master, "bond"))
        doctor_find(exam, "bond", name, GRADE_PROBLEM, TEXT("it is a member of %s", master->name),
                    TEXT("name %s in the file", master->name));
    if (interface_is(interface, "bond"))
        check_bond(exam, interface);
    if (interface_is(interface, "veth"))
        check_veth_peer(exam, port, interface, mode);
    if (port->device.flags & FIB_PORT_UNTAG)
        doctor_find(exam, "vlan", name, port->role == FIB_PORT_EDGE ? GRADE_PROBLEM : GRADE_NOTE,
                    TEXT("the kernel has no device for VLAN %u, so it sends untagged", port->vlan),
                    TEXT("ip link add link %s up type vlan id %u", name, port->vlan));
}

void doctor_check_cards(struct examination *exam)
{
    card_vec cards = cards_of(&exam->survey);
    enum xdp_mode mode = check_mode(exam, &cards);

    if (exam->witness && exam->witness->losses_trouble->status != STATUS_OK)
        doctor_find(exam, "kernel", NULL, GRADE_NOTE, exam->witness->losses_trouble->message,
                    "the counter \"driver\" needs CONFIG_DEBUG_INFO_BTF and CONFIG_BPF_EVENTS");
    check_headroom(exam, &cards, mode);
    vec_each (card, &cards) {
        if (!card->is_host)
            check_offloads(exam, card, mode);
        check_mergers(exam, card);
    }
    vec_each (port, &exam->survey.ports) {
        const struct interface *interface =
            interface_numbered(&exam->survey.interfaces, port->device.ifindex);

        if (interface && port->role != FIB_PORT_HOST)
            check_interface(exam, port, interface, mode);
    }
    vec_free(&cards);
}
