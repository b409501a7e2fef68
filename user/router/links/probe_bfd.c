/* Runs a single-hop BFD session with the neighbour (RFC 5881).
 *
 * A neighbour keeps one session for a pair of addresses. If another daemon on this host has that
 * session, a second speaker would break it. So where BFD is only on offer, this one gives way. */
#include <sys/param.h>

#include "router/links/probes.h"

/* Long enough for another daemon to answer first, as it sends once a second. */
#define COURTESY_NS (1500 * MILLISECOND)
#define GIVE_WAY_NS (600 * SECOND)

/* RFC 5882 section 3.2: a neighbour that turns BFD off has not lost the link. */
static void follow_session(struct neighbour *neighbour, uint64_t now)
{
    struct neighbour_bfd *bfd = &neighbour->bfd;
    bool up = bfd->session.local.state == BFD_UP;

    if (up ||
        (bfd->session.remote.state == BFD_ADMIN_DOWN && !neighbour_is_questioned(neighbour))) {
        neighbour->alive = true;
        bfd->expected = up;
        bfd->due_at = 0;
    } else if (bfd->expected && now >= bfd->due_at) {
        neighbour->alive = false;
    }
}

static void give_way(struct port *port, uint64_t now)
{
    struct neighbour_bfd *bfd = &port->neighbour.bfd;

    bfd_init(&bfd->session, bfd->session.local.my_discriminator, port->liveness.interval_us,
             port->liveness.multiplier);
    port->neighbour.alive |= bfd->expected;
    bfd->expected = false;
    bfd->speaks_at = now + GIVE_WAY_NS;
}

/* The XDP program changes the last byte of the address; see bpf/probes.h. */
static bool is_for_port(const struct port *port, const struct frame_in *frame)
{
    uint8_t last = frame->to[ETH_ALEN - 1] ^ port->device.mac[ETH_ALEN - 1];

    return probe_is_from_neighbour(port, frame) && (!last || last == 0xff) &&
           !memcmp(frame->to, port->device.mac, ETH_ALEN - 1);
}

/* FRR says Down when its IGP deletes a session, and so does a BFD daemon that has restarted.
 * Neither claims that the link has failed, so ARP is left to judge it. */
static bool ends_session(const struct bfd_packet *packet)
{
    return packet->state == BFD_DOWN &&
           (packet->diagnostic == BFD_NO_DIAGNOSTIC || packet->diagnostic == BFD_NEIGHBOUR_DOWN);
}

void probe_bfd_take(struct port *port, const struct frame_in *frame, uint64_t now)
{
    struct neighbour_bfd *bfd = &port->neighbour.bfd;
    const struct bfd_packet *local = &bfd->session.local, *packet = &frame->bfd;
    bool same_addresses = address_equal(&frame->source, &bfd->remote) &&
                          address_equal(&frame->destination, &bfd->local);
    bool for_another =
        packet->your_discriminator && packet->your_discriminator != local->my_discriminator;

    /* The session moves to whichever addresses the neighbour uses, unless it has a partner. */
    if (!is_for_port(port, frame) || (!same_addresses && local->your_discriminator))
        return;
    if (for_another) {
        if (port->neighbour.bfd_offered && packet->state >= BFD_INIT && now >= bfd->due_at)
            give_way(port, now);
        return;
    }
    if (bfd->speaks_at == NEVER)
        bfd->speaks_at = now + COURTESY_NS;
    if (now < bfd->speaks_at)
        return;
    bfd->local = frame->destination;
    bfd->remote = frame->source;
    if (port->neighbour.bfd_offered && local->state == BFD_UP && ends_session(packet))
        bfd->expected = false;
    bfd_receive(&bfd->session, packet, now);
    follow_session(&port->neighbour, now);
}

static void send_due(const struct links *links, struct port *port, uint64_t now)
{
    struct neighbour_bfd *bfd = &port->neighbour.bfd;
    struct bfd_packet packet;

    while (bfd_advance(&bfd->session, now, &packet)) {
        if (bfd->local.version && bfd->remote.version && now >= bfd->speaks_at)
            probe_send(links, port, frame_bfd(port, &packet));
    }
}

/* Returns when to look again. */
static uint64_t look_for_other_frames(struct links *links, struct port *port, uint64_t now)
{
    struct bfd_session *session = &port->neighbour.bfd.session;
    uint64_t overdue_at = bfd_overdue_at(session);

    if (!port->neighbour.bfd.expected)
        return NEVER;
    session->last_arrival = records_take_arrival(links, port) ?: session->last_arrival;
    records_await(links, port, now >= overdue_at, now);
    return now < overdue_at ? overdue_at : now + session->interval * 1000ULL / 2;
}

uint64_t probe_bfd_tend(struct links *links, struct port *port, uint64_t now)
{
    struct neighbour *neighbour = &port->neighbour;
    struct bfd_session *session = &neighbour->bfd.session;

    session->local.my_discriminator = FIB_FIRST_DISCRIMINATOR + port->health.slot;
    if (!port->health.drained) {
        bfd_release(session);
    } else if (!session->held) {
        bfd_hold(session, BFD_DOWN);
        neighbour->bfd.expected &= !neighbour->alive;
    }
    uint64_t look_at = look_for_other_frames(links, port, now);
    send_due(links, port, now);
    follow_session(neighbour, now);
    return MIN(look_at, bfd_deadline(session));
}

void probe_bfd_leave(const struct links *links, struct port *port)
{
    if (port->neighbour.bfd.session.local.state != BFD_UP)
        return;
    bfd_hold(&port->neighbour.bfd.session, BFD_ADMIN_DOWN);
    send_due(links, port, clock_ns());
}
